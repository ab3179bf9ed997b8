"""Checking the arrays that users hand in."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from fracdsp import checks, limits
from fracdsp.design import Design
from fracdsp.typing import Array


def working_type(dtype: DTypeLike) -> np.dtype[Any]:
    """The type in which samples are filtered and returned."""
    given = np.dtype(dtype)
    if given.kind not in "biufc":
        raise checks.refuse("x.dtype", given, "a real or complex number type")
    if given.kind == "c":
        return np.dtype(np.complex64 if given.itemsize == 8 else np.complex128)
    return np.dtype(np.float32 if given.kind == "f" and given.itemsize <= 4 else np.float64)


def checked_samples(x: ArrayLike) -> Array:
    samples = np.asarray(x)
    if samples.ndim == 0:
        raise checks.refuse("x", x, "an array, with time on axis 0")
    checks.integer("channels of x (time is axis 0)", math.prod(samples.shape[1:]), 1, limits.CHANNELS)
    return np.require(samples, working_type(samples.dtype), ["C", "A"])


def checked_orders(design: Design, order: ArrayLike, count: int) -> float | Array:
    """One order, or one for each of `count` samples, within the design's range."""
    if np.ndim(order) == 0:
        return design.checked_order(order)
    orders = checks.real_array("order", order)
    if orders.shape != (count,):
        raise checks.refuse("order.shape", orders.shape, f"({count},), one order for each sample")
    if count:
        ends = orders.min(), orders.max()
        allowed = design.checked_order(ends[0]), design.checked_order(ends[1])
        if allowed != ends:
            orders = orders.clip(*allowed)
    return np.require(orders, requirements=["C", "A"])
