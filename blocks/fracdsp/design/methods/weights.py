"""Weights on a fit's error, over frequency or over frequency and order."""

import inspect
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fracdsp import checks
from fracdsp.typing import Array

Weight = Callable[..., ArrayLike] | ArrayLike | str | None

_MOST_POINTS = 1 << 20  # the sampled weight is kept in the design file


def sampled_weight(name: str, weight: Weight, freqs: Array, orders: Array | None = None) -> Array:
    """A value for each frequency or, for a weight that also takes the order, a row for each.

    A function is called on the grid. Values are spread evenly over it, and joined by straight lines.
    """
    if callable(weight) and not _takes_order(weight):
        weight = _called(weight, freqs)
    elif callable(weight):
        if orders is None:
            raise ValueError(f"{name} takes two arguments, but here it must be a function of frequency alone")
        _check_size(name, freqs, orders)
        weight = _called(weight, *np.meshgrid(freqs, orders, indexing="ij"))
    values = np.atleast_1d(checks.real_array(name, weight))
    if values.ndim > (1 if orders is None else 2) or not values.any() or values.min() < 0:
        shape = "one value per frequency"
        if orders is not None:
            shape += ", or a row over the orders for each"
        raise checks.refuse(name, weight, f"{shape}, none negative and not all zero")
    if values.ndim == 2 and orders is not None:
        _check_size(name, freqs, orders)
        values = np.apply_along_axis(_spread, 1, values, len(orders))
    values = np.apply_along_axis(_spread, 0, values, len(freqs))
    if not values.any():
        raise checks.refuse(name, weight, "above zero somewhere on the grid")
    return values


def order_projection(weight: Array, degree: int) -> Array:
    """A matrix for each frequency, which turns the errors at evenly spaced orders into degree + 1 residuals.

    For a response that is a polynomial of that degree in the order, their squares sum to Σ weight·|error|² less a
    constant. So a fit's size does not grow with the count of orders.
    """
    roots = np.sqrt(weight)[:, :, None]
    polynomials = np.polynomial.legendre.legvander(np.linspace(-1, 1, weight.shape[1]), degree)
    bases = np.array([np.linalg.qr(each)[0] for each in roots * polynomials])  # NumPy 1.21 takes no stack of them
    return np.asarray((bases * roots).transpose(0, 2, 1))


def _takes_order(function: Callable[..., Any]) -> bool:
    def accepts(count: int) -> bool:
        try:
            inspect.signature(function).bind(*range(count))
        except (TypeError, ValueError):
            return False
        return True

    return accepts(2) and not accepts(1)


def _called(function: Callable[..., Any], *grids: Array) -> Any:
    try:
        values = function(*grids)
    except (TypeError, ValueError):  # a function written for one point at a time
        return np.vectorize(function, otypes=[float])(*grids)
    return values.astype(float) if getattr(values, "dtype", None) == np.bool_ else values  # a mask, such as f < 0.3


def _spread(values: Array, count: int) -> Array:
    return np.asarray(np.interp(np.linspace(0, 1, count), np.linspace(0, 1, len(values)), values))


def _check_size(name: str, freqs: Array, orders: Array) -> None:
    if len(freqs) * len(orders) > _MOST_POINTS:
        raise checks.refuse("grid", (len(freqs), len(orders)), f"at most {_MOST_POINTS} points for a {name} by order")
