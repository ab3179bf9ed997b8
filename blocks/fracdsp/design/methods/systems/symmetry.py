"""The warning for a response that real taps cannot have, because its two sides of 0 Hz differ."""

import numpy as np

from fracdsp.log import log
from fracdsp.typing import Array, Pair

from .sampling import Sampler

_PROBES = 256
_JUST_ABOVE_0_HZ = 1e-30


def warn_if_one_sided(sample: Sampler, band: Pair, tolerance: float) -> None:
    """Real taps give H(−jω) = conj H(jω). Many functions are not written for negative ω, and say nothing of them."""
    freqs = np.union1d(np.geomspace(*band, _PROBES), np.linspace(*band, _PROBES))
    positive = sample(freqs)
    try:
        negative = sample(-freqs)
    except Exception:  # such as a failed assertion that ω is positive
        return

    def gaps(other: Array) -> Array:
        with np.errstate(all="ignore"):
            return np.asarray(np.nan_to_num(np.abs(negative - other) / np.abs(positive)))

    ignores_the_sign = gaps(positive).max() <= tolerance
    held_below_a_table = (negative == sample.outside(np.array([_JUST_ABOVE_0_HZ]))).all()
    if ignores_the_sign or held_below_a_table or gaps(positive.conj()).max() <= tolerance:
        return
    worst = np.nanargmax(np.abs(negative - positive.conj()))
    log.warning(
        "for_response: the response is not conjugate-symmetric, so real taps are wrong at negative frequencies: at %s "
        "they give %s where it has %s; for I/Q samples give center, which may be 0",
        *(sample.text(-freqs[worst]), _polar(positive[worst].conj()), _polar(negative[worst])),
    )


def _polar(value: complex) -> str:
    return f"{abs(value):.3g} at {np.degrees(np.angle(value)):.0f} degrees"
