"""Closed-form families, each in O(ntaps): Grünwald–Letnikov, Lubich, Al-Alaoui and WSLD.

All follow Li, Zhou, He and Yuan (2023). Each is (1 − z⁻¹)^p times a series that dies away quickly.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from fracdsp import checks, limits
from fracdsp.design.responses import delays, difference, fir_response
from fracdsp.design.storage import recipe
from fracdsp.design.structures import FirDesign
from fracdsp.design.targets import FRACTIONAL_POWER
from fracdsp.typing import Array

from .series import binomial_series, polynomial_power
from .truncation import FREQS, accurate_band

# Terms after which the Lubich correction of each accuracy is below rounding, for any allowed order.
_CORRECTION_TERMS = {1: 1, 2: 64, 3: 96, 4: 128, 5: 224, 6: 512}


def grunwald_letnikov(order: float, ntaps: int) -> FirDesign:
    """The plain fractional difference (1 − z⁻¹)^order, with no delay. Its error falls as dt.

    Args:
        order: p, from −8 to 8.
        ntaps: where the series is cut. The longer it is, the lower the band reaches.

    Returns:
        An FIR design, whose `band` is where it is within 1 % of (jω)^p, or else where its error is least.

    Raises:
        ValueError: naming the argument that is not allowed.

    References:
        Li, Zhou, He and Yuan, Journal of Terahertz Science and Electronic Information Technology 21 (2023).

    Examples:
        >>> design.grunwald_letnikov(0.5, 4).taps().tolist()  # the binomial series
        [1.0, -0.5, -0.125, -0.0625]
    """
    return _design("grunwald_letnikov", checks.order(order), ntaps, np.ones(1))


def lubich(order: float, ntaps: int, accuracy: int = 2) -> FirDesign:
    """Lubich's operator (Σ (1 − z⁻¹)^i / i)^order, for i = 1…accuracy, with no delay.

    Args:
        order: p, from −8 to 8.
        ntaps: where the series is cut.
        accuracy: from 1 to 6. The error falls as dt^accuracy, but a high one rings at edges.

    Returns:
        An FIR design, whose `band` is where it is within 1 % of (jω)^p, or else where its error is least.

    Raises:
        ValueError: naming the argument that is not allowed.

    References:
        Li, Zhou, He and Yuan, Journal of Terahertz Science and Electronic Information Technology 21 (2023).

    Examples:
        >>> design.lubich(1, 3).taps().round(9).tolist()  # the second-order backward difference
        [1.5, -2.0, 0.5]
    """
    order, accuracy = checks.order(order), checks.integer("accuracy", accuracy, 1, limits.LUBICH_ACCURACY)
    return _design("lubich", order, ntaps, _lubich_correction(order, accuracy), accuracy=accuracy)


def al_alaoui(order: float, ntaps: int) -> FirDesign:
    """Al-Alaoui's operator (8·(1 − z⁻¹) / (7 + z⁻¹))^order, with no delay.

    Its magnitude is close up to Nyquist, but its phase error falls only as dt.

    Args:
        order: p, from −8 to 8.
        ntaps: where the series is cut.

    Returns:
        An FIR design, whose `band` is where it is within 1 % of (jω)^p, or else where its error is least.

    Raises:
        ValueError: naming the argument that is not allowed.

    References:
        Li, Zhou, He and Yuan, Journal of Terahertz Science and Electronic Information Technology 21 (2023).

    Examples:
        >>> gain = abs(design.al_alaoui(0.5, 1000).response(0.5))
        >>> print(np.isclose(gain, (0.5 * np.pi) ** 0.5, rtol=0.01))
        True
    """
    order = checks.order(order)
    return _design("al_alaoui", order, ntaps, polynomial_power(np.array([7, 1]) / 8, -order, 48))


def wsld(order: float, ntaps: int, shifts: Sequence[int] | int = (-1, 0, 1, 2), base: int = 1) -> FirDesign:
    """A weighted sum of shifted Lubich operators, Σ λ·z^shift·L(z)^order. With n shifts, the error falls as dt^n.

    Args:
        order: p, from −8 to 8.
        ntaps: where the series is cut.
        shifts: one to nine different whole numbers, from −4 to 4. One gives the shifted operator alone.
        base: the accuracy of the Lubich operator L, from 1 to 6. At 1 it is Grünwald–Letnikov's.

    Returns:
        An FIR design. Its delay is the largest shift, or 0 if all are negative.

    Raises:
        ValueError: naming the argument that is not allowed.

    References:
        Li, Zhou, He and Yuan, Journal of Terahertz Science and Electronic Information Technology 21 (2023).

    Examples:
        >>> d = design.wsld(1, 3, shifts=(0, 1))  # the central difference
        >>> print(d.delay, np.allclose(d.taps(), [0.5, 0, -0.5]))
        1 True
    """
    order, base = checks.order(order), checks.integer("base", base, 1, limits.LUBICH_ACCURACY)
    allowed = f"one or more different whole numbers from -{limits.SHIFT} to {limits.SHIFT}"
    members = checks.items("shifts", [shifts] if np.isscalar(shifts) else shifts, allowed, 1, 2 * limits.SHIFT + 1)
    steps = [checks.as_float(shift) for shift in members]
    if len(set(steps)) < len(steps) or not all(abs(step) <= limits.SHIFT and step.is_integer() for step in steps):
        raise checks.refuse("shifts", shifts, allowed)
    whole = np.array(steps, dtype=np.intp)
    delay = max(0, int(whole.max()))
    mixer = np.zeros(delay - whole.min() + 1)
    mixer[delay - whole] = _wsld_weights(order, whole, base)
    correction = np.convolve(mixer, _lubich_correction(order, base))
    return _design("wsld", order, ntaps, correction, delay, shifts=whole, base=base)


def _design(method: str, order: float, ntaps: int, correction: Array, delay: int = 0, **more: Any) -> FirDesign:
    ntaps = checks.integer("ntaps", ntaps, 1, limits.TAPS)
    taps = np.convolve(binomial_series(order, ntaps), correction[:ntaps])[:ntaps]
    untruncated = difference(FREQS) ** order * fir_response(correction, FREQS)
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
