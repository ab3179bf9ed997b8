"""Closed-form families, each in O(ntaps): Grünwald–Letnikov, Lubich, Al-Alaoui and WSLD.

All follow Li, Zhou, He and Yuan (2023). Each is (1 − z⁻¹)^p times a series that dies away quickly.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from fracdsp import checks, limits
from fracdsp.design.responses import delays, fir_response
from fracdsp.design.storage import recipe
from fracdsp.design.structures import FirDesign
from fracdsp.design.targets import FRACTIONAL_POWER
from fracdsp.typing import Array

from .series import binomial_series, polynomial_power
from .truncation import FREQS, accurate_band

# Terms after which the Lubich correction of each accuracy is below rounding, for any allowed order.
_CORRECTION_TERMS = {1: 1, 2: 64, 3: 96, 4: 128, 5: 224, 6: 512}


def grunwald_letnikov(order: float, ntaps: int) -> FirDesign:
    """(1 − z⁻¹)^order. No delay; first-order accurate."""
    return _design("grunwald_letnikov", checks.order(order), ntaps, np.ones(1))


def lubich(order: float, ntaps: int, accuracy: int = 2) -> FirDesign:
    """(Σ (1 − z⁻¹)^i / i)^order, for i = 1…accuracy. No delay; the error falls as dt^accuracy (1 to 6)."""
    order, accuracy = checks.order(order), checks.integer("accuracy", accuracy, 1, 6)
    return _design("lubich", order, ntaps, _lubich_correction(order, accuracy), accuracy=accuracy)


def al_alaoui(order: float, ntaps: int) -> FirDesign:
    """(8·(1 − z⁻¹) / (7 + z⁻¹))^order. No delay; first-order accurate, with a close magnitude up to Nyquist."""
    order = checks.order(order)
    return _design("al_alaoui", order, ntaps, polynomial_power(np.array([7, 1]) / 8, -order, 48))


def wsld(order: float, ntaps: int, shifts: Sequence[int] | int = (-1, 0, 1, 2), base: int = 1) -> FirDesign:
    """A weighted sum of shifted Lubich operators of accuracy `base`. With n shifts, the error falls as dt^n.

    One shift gives the shifted operator alone (equation 6), which for base 1 is shifted Grünwald–Letnikov.
    The delay is the largest shift, or 0 if all are negative.
    """
    order, base = checks.order(order), checks.integer("base", base, 1, 6)
    allowed = f"one or more different whole numbers from -{limits.SHIFT} to {limits.SHIFT}"
    members = checks.items("shifts", [shifts] if np.isscalar(shifts) else shifts, allowed, 1, 2 * limits.SHIFT + 1)
    steps = [checks.as_float(shift) for shift in members]
    if len(set(steps)) < len(steps) or not all(abs(step) <= limits.SHIFT and step.is_integer() for step in steps):
        raise checks.refuse("shifts", shifts, allowed)
    whole = np.array(steps, dtype=int)
    delay = max(0, int(whole.max()))
    mixer = np.zeros(delay - whole.min() + 1)
    mixer[delay - whole] = _wsld_weights(order, whole, base)
    correction = np.convolve(mixer, _lubich_correction(order, base))
    return _design("wsld", order, ntaps, correction, delay, shifts=whole, base=base)


def _design(method: str, order: float, ntaps: int, correction: Array, delay: int = 0, **more: Any) -> FirDesign:
    ntaps = checks.integer("ntaps", ntaps, 1, limits.TAPS)
    taps = np.convolve(binomial_series(order, ntaps), correction[:ntaps])[:ntaps]
    untruncated = (-np.expm1(-1j * np.pi * FREQS)) ** order * fir_response(correction, FREQS)
    band = accurate_band(taps, untruncated, FRACTIONAL_POWER.response(FREQS, order) * delays(FREQS, delay))
    return FirDesign(recipe(method, order=order, ntaps=ntaps, **more), delay, band, (order, order), taps)


def _lubich_correction(order: float, accuracy: int) -> Array:
    """The series of (Lubich's polynomial / (1 − z⁻¹))^order."""
    quotient = np.sum([binomial_series(i, accuracy) / (i + 1) for i in range(accuracy)], axis=0)
    return polynomial_power(quotient, order, _CORRECTION_TERMS[accuracy])


def _wsld_weights(order: float, shifts: Array, base: int) -> Array:
    """n weights with Σ λ·e^(shift·s)·ρ(e^(−s))^order = s^order·(1 + O(sⁿ)), where ρ is Lubich's polynomial."""
    count = len(shifts)
    rho = np.sum([binomial_series(i, base + 1) / i for i in range(1, base + 1)], axis=0)
    lags = np.arange(base + 1.0)
    rho_over_s = np.array([rho @ (-lags) ** k / math.factorial(k) for k in range(1, count + 1)])
    moments = np.array([shifts**k / math.factorial(k) for k in range(count)])
    return np.linalg.solve(moments, polynomial_power(rho_over_s, -order, count))
