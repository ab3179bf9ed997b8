"""A pole bank's states for a past that it did not see: another filter's, or endless white noise.

States are real lanes (see `design.responses.in_lanes`), with a row for each channel.
"""

import numpy as np

from fracdsp.design import PoleBankDesign
from fracdsp.design.responses import around_resonances, in_lanes, pole_responses
from fracdsp.typing import Array

_FREQUENCIES = 240
_RANK_TOLERANCE = 1e-7  # about the rounding of states that single-precision blocks have fed
_EMPHASIS_AT_0_HZ = 100


def _recent(design: PoleBankDesign, frames: int) -> Array:
    """What each of the latest frames, oldest first, has left in each state."""
    lags = np.arange(frames)[::-1, None] - design.ntaps + 1
    decays = np.where(lags >= 0, design.poles ** lags.clip(0), 0)
    return np.asarray(decays.real - decays.imag)


def _earlier(design: PoleBankDesign, frames: int, freqs: Array) -> Array:
    """The response of each state to the frames before those."""
    poles = design.poles
    return in_lanes(pole_responses(freqs, poles, 0) * poles ** (frames - design.ntaps + 1), poles)


def inherited(new: PoleBankDesign, past: Array, bank: tuple[PoleBankDesign, Array] | None) -> Array:
    """The `past` frames give their share exactly. What came before is estimated from an old bank and its states.

    The estimate is the linear one with the least relative error in the new output, over frequency.
    """
    frames, past = len(past), np.where(np.isfinite(past), past, 0)
    result = past.T @ _recent(new, frames)
    if bank is None or frames < new.ntaps:
        return np.asarray(result)
    old, states = bank
    lowest, both = (1 - np.abs(new.poles).max()) / 30, np.append(old.poles, new.poles)
    freqs = np.concatenate([[0], np.geomspace(lowest, 1, _FREQUENCIES), around_resonances(both, 16)])
    scale = 1 / (np.abs(new.responses(freqs.clip(*new.band), np.array(new.order_range[:1]))) + 1e-300)
    scale[0] *= _EMPHASIS_AT_0_HZ
    known, wanted = (_earlier(design, frames, freqs) * scale for design in (old, new))
    # Scaled by the whole state, so that one which has nothing left but rounding is not relied on.
    sizes = np.linalg.norm(pole_responses(freqs, old.poles, 0) * scale, axis=0)
    known, wanted = (np.vstack([part.real, part.imag]) for part in (known / sizes, wanted))
    left, singular, right = np.linalg.svd(known, full_matrices=False)
    estimate = (right.T * singular / (singular**2 + _RANK_TOLERANCE**2)) @ (left.T @ wanted)
    return np.asarray(result + (states - past.T @ _recent(old, frames)) / sizes @ estimate)


def after_white_noise(poles: Array, normal: Array) -> Array:
    """The states of real poles whose input has always been white, from independent normal values, one for each.

    Their covariance, 1 / (1 − a·b), is too ill-conditioned to factor numerically, but its Cholesky factor has a
    closed form: that of the Takenaka–Malmquist basis.
    """
    gaps = (1 - poles)[:, None] + np.outer(poles, 1 - poles)
    passed = np.cumprod((poles[:, None] - poles) / gaps, axis=1)
    factor = np.sqrt(gaps.diagonal()) / gaps * np.column_stack([np.ones(len(poles)), passed[:, :-1]])
    return np.asarray(normal @ factor.T)
