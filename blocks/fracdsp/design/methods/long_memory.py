"""The Grünwald–Letnikov operator at a cost that grows with the logarithm of its memory."""

import math

import numpy as np

from fracdsp import checks, limits
from fracdsp.design.storage import recipe
from fracdsp.design.structures.pole_bank import PIECES_PER_ORDER, PoleBankDesign, tabulate
from fracdsp.typing import Array, Pair

from .fit import degree_for
from .series import binomial_series

_EXACT_TAPS = 16
_FASTEST_DECAY = 0.6
_POLES_PER_NEPER = 2.1
_EMPHASIS_BEYOND_MEMORY = 1e-6


def long_memory(orders: Pair = (-0.9, 0.9), memory: int = 10**7) -> PoleBankDesign:
    """The plain fractional difference (1 − z⁻¹)^p, with a variable order, a long memory and no delay.

    Args:
        orders: (low, high), within −2…2.
        memory: in samples. Every weight up to this lag is within 2e-5 of its own size; older samples fade out.

    Returns:
        A pole bank, whose cost grows with the logarithm of `memory`.

    Raises:
        ValueError: naming the argument that is not allowed.

    Examples:
        >>> d, x = design.long_memory(), np.arange(1000.0)
        >>> back = fracdsp.apply(fracdsp.apply(x, d, 0.5), d, -0.5)  # the opposite order undoes it
        >>> np.allclose(back, x, rtol=1e-4)
        True
    """
    orders = checks.orders(orders)
    if max(map(abs, orders)) > limits.LONG_MEMORY_ORDER:
        raise checks.refuse("orders", orders, f"within -{limits.LONG_MEMORY_ORDER} to {limits.LONG_MEMORY_ORDER}")
    memory = checks.integer("memory", memory, 1, limits.MEMORY if orders[0] >= -1 else limits.GROWING_MEMORY)
    span = max(memory, 1000)
    slowest = 0.1 / span
    count = math.ceil(_POLES_PER_NEPER * math.log(_FASTEST_DECAY / slowest))
    decays = np.geomspace(slowest, _FASTEST_DECAY, count)
    # A few far slower poles carry the weights near order −1, which barely decay.
    poles = np.exp(-np.append(slowest * np.array([1e-5, 1e-2, 0.1, 0.4]), decays))
    poles = np.minimum(poles, np.nextafter(1, 0))  # some processors round the slowest up to 1
    within = np.unique(np.round(np.geomspace(_EXACT_TAPS, span, 12 * count)))
    beyond = np.geomspace(1.2 * span, 1e6 * span, 60)
    lags = np.append(within, beyond)
    # Lags past the memory count a little: left free, their weights grow huge and a long stream drifts.
    emphasis = np.where(lags <= span, 1, _EMPHASIS_BEYOND_MEMORY)
    basis = poles ** (lags[:, None] - _EXACT_TAPS) * emphasis[:, None]

    degree = degree_for(np.array([math.log(span)]), 0.5 / PIECES_PER_ORDER, 1e-7)
    coefficients = tabulate(orders, degree, lambda order: _coefficients(order, lags, basis, emphasis))
    # Any Grünwald–Letnikov filter lags (jω)^p by p·ω/2 radians, which the band holds to 1 %.
    band = (min(10 / memory, 1e-3), 0.02 / max(2, math.pi * max(map(abs, orders))))
    return PoleBankDesign(recipe("long_memory", orders=orders, memory=memory), 0, band, orders, poles, coefficients)


def _coefficients(order: float, lags: Array, basis: Array, emphasis: Array) -> Array:
    """The exact taps, then pole weights fitted to Γ(k − p) / (Γ(−p)·Γ(k + 1)) in relative error."""
    from scipy.special import poch, rgamma

    relative = basis / poch(lags + 1, -order - 1)[:, None]
    norms = np.linalg.norm(relative, axis=0)
    rank_tolerance = 1e-12 if order > -1.07 else 1e-15  # growing weights need every small difference between poles
    weights = np.linalg.lstsq(relative / norms, emphasis, rcond=rank_tolerance)[0] / norms
    return np.concatenate([binomial_series(order, _EXACT_TAPS), rgamma(-order) * weights])
