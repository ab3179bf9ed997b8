"""Argument checks. Each error names the argument, its value and what is allowed."""

import contextlib
import math
import numbers
import reprlib
from collections.abc import Collection
from typing import Any, TypeVar

import numpy as np
from numpy.typing import DTypeLike

from . import limits
from .typing import Array, DType, Pair

HERTZ_HINT = "; give the sample rate to use hertz: fs=, or --rate"
DEFINITIONS = ("riemann_liouville", "caputo", "grunwald_letnikov", "riesz")  # the first is the default
_T = TypeVar("_T")


class _Fractions(tuple[float, float]):
    """A default band, which stays in fractions of Nyquist even when `fs` is given."""


def default_band(low: float, high: float) -> Pair:
    return _Fractions((low, high))


PAPER_BAND = default_band(0.05, 0.95)
WIDE_BAND = default_band(1e-6, 0.9)


def refuse(name: str, value: object, allowed: str) -> ValueError:
    shown = value.item() if isinstance(value, np.generic) and not isinstance(value, np.timedelta64) else value
    return ValueError(f"{name}={' '.join(reprlib.repr(shown).split())}: must be {allowed}")


def as_float(value: object) -> float:
    """The value as a float, or NaN if it is not a real number."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool | np.timedelta64) or not isinstance(value, numbers.Real):
        return math.nan
    try:
        return float(value)
    except OverflowError:
        return math.nan


def number(name: str, value: object, low: float = -math.inf, high: float = math.inf) -> float:
    result = as_float(value)
    if math.isfinite(result) and low <= result <= high:
        return result
    if math.isfinite(high):
        raise refuse(name, value, f"a number from {low:g} to {high:g}")
    raise refuse(name, value, "a finite number" + (f", at least {low:g}" if math.isfinite(low) else ""))


def positive(name: str, value: object) -> float:
    result = as_float(value)
    if not 0 < result < math.inf:
        raise refuse(name, value, "a finite number above 0")
    return result


def integer(name: str, value: object, low: int, high: int) -> int:
    result = as_float(value)
    if not (low <= result <= high and result.is_integer()):
        raise refuse(name, value, f"a whole number from {low} to {high}")
    return int(result)


def choice(name: str, value: _T, options: Collection[object]) -> _T:
    if not isinstance(value, str | numbers.Real | np.bool_) or value not in options:
        raise refuse(name, value, "one of " + ", ".join(map(repr, options)))
    return value


def items(name: str, value: Any, allowed: str, fewest: int, most: int) -> list[Any]:
    """The members of a sequence of bounded length."""
    try:
        if not isinstance(value, str | bytes) and fewest <= len(value) <= most:
            return list(value)
    except TypeError:
        pass
    raise refuse(name, value, allowed)


def pairs(name: str, value: Any, allowed: str, most: int) -> list[list[Any]]:
    """The members of a sequence of at least one pair."""
    members = items(name, value, allowed, 1, most)
    if any(map(np.isscalar, members)):
        raise refuse(name, value, allowed)
    return [items(name, member, allowed, 2, 2) for member in members]


def order(value: object) -> float:
    return number("order", value, -limits.ORDER, limits.ORDER)


def orders(value: object) -> Pair:
    """A range of orders. A single number is a range of one."""
    allowed = f"(low, high) with -{limits.ORDER} <= low <= high <= {limits.ORDER}"
    ends = [value] * 2 if isinstance(value, numbers.Real) else items("orders", value, allowed, 2, 2)
    low, high = map(as_float, ends)
    if not -limits.ORDER <= low <= high <= limits.ORDER:
        raise refuse("orders", value, allowed)
    return low, high


def nyquist(fs: float | None) -> float:
    return 1.0 if fs is None else positive("fs", fs) / 2


def band(value: object, fs: float | None, name: str = "band", *, center: float | None = None) -> Pair:
    """Band edges as fractions of Nyquist. With a `center` they are offsets from it, and may be negative."""
    top = nyquist(fs)
    if isinstance(value, _Fractions):
        return value[0], value[1]
    unit = f"fractions of Nyquist{HERTZ_HINT}" if fs is None else "hertz"
    bottom, form = (0, "(low, high)") if center is None else (-top, "offsets from the carrier, (low, high)")
    allowed = f"{form} with {bottom:g} <= low < high <= {top:g} ({unit})"
    low, high = map(as_float, items(name, value, allowed, 2, 2))
    if not bottom <= low < high <= top:
        raise refuse(name, value, allowed)
    return low / top, high / top


def center(value: object, fs: float | None) -> float | None:
    """A carrier, in the unit in which it was given."""
    if value is None:
        return None
    carrier = number("center", value)
    if fs is None and abs(carrier) > 1:
        raise refuse("center", value, f"from -1 to 1, as a fraction of Nyquist{HERTZ_HINT}")
    return carrier


def grid(value: object) -> tuple[int, int]:
    """Counts of frequencies and of orders."""
    frequencies, order_count = items("grid", value, "(frequencies, orders)", 2, 2)
    return (
        integer("grid[0]", frequencies, 2, limits.GRID_FREQUENCIES),
        integer("grid[1]", order_count, 1, limits.GRID_ORDERS),
    )


def sample_type(dtype: DTypeLike, allowed: Collection[type]) -> DType:
    with contextlib.suppress(TypeError):
        if np.dtype(dtype) in allowed:
            return np.dtype(dtype)
    raise refuse("dtype", dtype, " or ".join(f"numpy.{each.__name__}" for each in allowed))


def real_array(name: str, value: Any) -> Array:
    """A float64 copy or view of finite real numbers."""
    try:
        result = np.asarray(value)
    except ValueError:
        raise refuse(name, value, "an array of finite real numbers") from None
    if result.dtype.kind not in "fiu" or not np.isfinite(result).all() or np.ma.is_masked(value):
        raise refuse(name, value, "an array of finite real numbers")
    return result.astype(np.float64, copy=False)
