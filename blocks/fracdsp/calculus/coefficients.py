"""The filters behind `differintegrate`: (jω)^p = (1 − z⁻¹)^m · (1 − z⁻¹)^f · C, with m whole and f in −1…0.

Differences or running sums do the first factor exactly. The second is a sum of decaying exponentials, all
with positive weights, so nothing cancels. C = (jω / (1 − e^(−jω)))^p is smooth, and a short FIR filter follows it.
"""

import dataclasses
import functools
import math

import numpy as np

from fracdsp.design.methods.fit import constrained_fit
from fracdsp.design.methods.series import binomial_series, polynomial_power
from fracdsp.design.responses import delays
from fracdsp.design.storage import recipe
from fracdsp.design.structures.pole_bank import PoleBankDesign, tabulate
from fracdsp.typing import Array, Pair

from .ends import END_SAMPLES, prediction_weights

LOOK_AHEAD = END_SAMPLES - 1
_TOP = 0.9  # of Nyquist
_FLAT_TERMS = 10  # of C's Taylor series at 0 Hz, which the filter matches exactly
_EXACT_WEIGHTS = 16
_TABLE_DEGREE = 12
_STEP = 0.35  # between the logarithms of the decay rates; the weights' relative error is about exp(−π² / step)
_RATES = 6 * np.exp(-_STEP * np.arange(91))[::-1]  # down to 1e-13 a sample
_POLES = np.append(np.nextafter(1, 0), 1 / (1 + _RATES))


def _pole_weights(fraction: float) -> Array:
    """Σ weights·poles^k is the k-th Grünwald–Letnikov weight, −sin(πf)/π·∫ σ^f·(1 + σ)^(−k−1) dσ, by trapezoids."""
    rise = 1 + fraction
    sine = math.sin(math.pi * min(rise, -fraction)) / math.pi
    weights = _STEP * sine * _RATES**rise * _POLES[1:]
    # The endless run of slower poles is shared between the slowest and one that never decays, keeping two moments.
    slope = weights[0] / math.expm1(_STEP * (1 + rise))
    total = weights[0] / math.expm1(_STEP * rise) if rise else 1.0
    weights[0] += slope
    return np.append(total - slope, weights)


@functools.cache
def _decays(length: int) -> Array:
    return np.asarray(_POLES ** np.arange(length)[:, None])


@functools.cache
def _smooth_fit(odd: int) -> tuple[Array, Array]:
    """(frequencies, the matrix that gives C's taps from its real parts, imaginary parts and Taylor terms).

    The taps lie evenly about an advance of odd / 2, so that at that order the phase is exact.
    """
    freqs, lags = _TOP * np.sin(np.linspace(0, np.pi / 2, 200)), np.arange(-LOOK_AHEAD, LOOK_AHEAD + 1 - odd)
    powers = np.arange(_FLAT_TERMS)
    scales = np.array([math.factorial(k) / LOOK_AHEAD**k for k in range(_FLAT_TERMS)])
    count, inputs = len(freqs), np.eye(2 * len(freqs) + _FLAT_TERMS)
    wanted, taylor = inputs[:count] + 1j * inputs[count : 2 * count], scales[:, None] * inputs[2 * count :]
    return freqs, constrained_fit(delays(freqs, lags), wanted, (-lags / LOOK_AHEAD) ** powers[:, None], taylor)


@dataclasses.dataclass(frozen=True)
class Branch:
    """The filters for the orders from whole − 1 to `whole`. Without `smooth`, C is left out."""

    whole: int
    smooth: bool
    causal: bool

    @property
    def look_ahead(self) -> int:
        return LOOK_AHEAD if self.smooth and not self.causal else 0

    def correction(self, order: float) -> Array:
        """The taps of C = (e^(jω/2) / sinc(ω/2))^p, the first of which reads `look_ahead` samples ahead.

        A causal filter has the same taps, with each later sample replaced by its prediction from the past.
        """
        if not self.smooth:
            return np.ones(1)
        freqs, to_taps = _smooth_fit(self.whole - 1 + self.whole % 2)
        excess = np.expm1(order * (0.5j * np.pi * freqs - np.log(np.sinc(freqs / 2))))
        difference_over_s = np.array([(-1) ** k / math.factorial(k + 1) for k in range(_FLAT_TERMS)])
        taylor = polynomial_power(difference_over_s, -order, _FLAT_TERMS)
        taps = to_taps @ np.concatenate([excess.real, excess.imag, [0], taylor[1:]])
        taps[LOOK_AHEAD] += 1  # fitting C − 1 keeps order 0 exact
        if not self.causal:
            return np.asarray(taps)
        past = np.pad(taps[LOOK_AHEAD:], (0, max(0, END_SAMPLES + LOOK_AHEAD - len(taps))))
        past[:END_SAMPLES] += (taps[LOOK_AHEAD - 1 :: -1] @ prediction_weights(END_SAMPLES, LOOK_AHEAD))[::-1]
        return past

    def impulse_response(self, order: float, length: int) -> Array:
        """That of the bank at one order."""
        taps, weights = np.split(self._sections(order - self.whole), [-len(_POLES)])
        return np.append(taps, _decays(length) @ weights)[:length]

    @functools.lru_cache(maxsize=16)  # noqa: B019 (a branch is three small values)
    def bank(self, orders: Pair) -> PoleBankDesign:
        """(1 − z⁻¹)^f · C, for those of the orders that are in this branch. Its own order is f."""
        low, high = (min(max(order - self.whole, -1.0), 0.0) for order in orders)
        table = tabulate((low, high), _TABLE_DEGREE, self._sections)
        return PoleBankDesign(recipe("differintegrate"), self.look_ahead, (0, _TOP), (low, high), _POLES, table)

    def _sections(self, fraction: float) -> Array:
        """The first taps of C·(1 − z⁻¹)^f. After them, C scales each pole's weight by Σ c[k]·pole^(head − k)."""
        correction = self.correction(self.whole + fraction)
        head = len(correction) - 1 + _EXACT_WEIGHTS
        taps = np.convolve(correction, binomial_series(fraction, head))[:head]
        through_correction = np.power.outer(_POLES, head - np.arange(len(correction))) @ correction
        return np.append(taps, _pole_weights(fraction) * through_correction)
