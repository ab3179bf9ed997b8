"""A pole bank's states for a past that it did not see: another filter's, or endless white noise.

States are real lanes (see `design.responses.lane_of`), with a row for each channel.
"""

import numpy as np

from fracdsp.design import PoleBankDesign
from fracdsp.design.responses import around_resonances, in_lanes, lane_of, pole_gaps, pole_responses
from fracdsp.typing import Array

_FREQUENCIES = 240
_RANK_TOLERANCE = 1e-7  # about the rounding of states that single-precision blocks have fed
_FORGETTING, _EXTRAPOLATION = 2, 3


def _recent(design: PoleBankDesign, frames: int) -> Array:
    """What each of the latest frames, oldest first, has left in each state."""
    lags = np.arange(frames)[::-1, None] - design.ntaps + 1
    return lane_of(np.where(lags >= 0, design.poles ** lags.clip(0), 0))


def inherited(new: PoleBankDesign, past: Array, bank: tuple[PoleBankDesign, Array] | None, age: float) -> Array:
    """The `past` frames give their share exactly. What came before is estimated from an old bank and its states.

    The estimate is the linear one with the least relative error in the new output, over frequency. It counts the
    past only as far back as the stream's `age` and the old bank's memory: beyond, it could only extrapolate.
    """
    frames, past = len(past), np.where(np.isfinite(past), past, 0)
    result = past.T @ _recent(new, frames)
    if bank is None or frames < new.ntaps or age <= frames:
        return np.asarray(result)
    old, states = bank
    forgetting = max(_FORGETTING / age, (1 - np.abs(old.poles).max()) / _EXTRAPOLATION)
    lowest, both = forgetting / np.pi, np.append(old.poles, new.poles) * np.exp(-forgetting)
    freqs = np.concatenate([[0], np.geomspace(lowest / 10, 1, _FREQUENCIES), around_resonances(both, 16)])
    scale = 1 / (np.abs(new.responses(freqs.clip(lowest).clip(*new.band), np.array(new.order_range[:1]))) + 1e-300)
    whole_old, whole_new = np.split(pole_responses(freqs, both, 0) * scale, [len(old.poles)], axis=1)
    # Scaled by the whole state, so that one which has nothing left but rounding is not relied on.
    sizes = np.linalg.norm(whole_old, axis=0)
    known, wanted = _earlier(old, frames, whole_old) / sizes, _earlier(new, frames, whole_new)
    left, singular, right = np.linalg.svd(known, full_matrices=False)
    estimate = (right.T * singular / (singular**2 + _RANK_TOLERANCE**2)) @ (left.T @ wanted)
    return np.asarray(result + (states - past.T @ _recent(old, frames)) / sizes @ estimate)


def _earlier(design: PoleBankDesign, frames: int, responses: Array) -> Array:
    """From the poles' responses, those of the states to what came before the latest frames, as real rows."""
    lanes = in_lanes(responses * design.poles ** (frames - design.ntaps + 1), design.poles)
    return np.vstack([lanes.real, lanes.imag])


def after_white_noise(poles: Array, normal: Array) -> Array:
    """The states of real poles whose input has always been white, from independent normal values, one for each.

    Their covariance, 1 / (1 − a·b), is too ill-conditioned to factor numerically, but its Cholesky factor has a
    closed form: that of the Takenaka–Malmquist basis.
    """
    gaps = pole_gaps(poles)
    passed = np.cumprod((poles[:, None] - poles) / gaps, axis=1)
    factor = np.sqrt(gaps.diagonal()) / gaps * np.column_stack([np.ones(len(poles)), passed[:, :-1]])
    return np.asarray(normal @ factor.T)
