"""What every design has, and the plain FIR design."""

import dataclasses
import json
import math
from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks, _limits
from .._checks import Array, Pair
from .._files import PathLike


def recipe(method: str, /, **parameters: Any) -> str:
    """A design's origin as JSON text, which unlike a dict is immutable and picklable."""
    return json.dumps(
        {"method": method, "parameters": parameters}, sort_keys=True, default=lambda value: value.tolist()
    )


def ideal_response(freqs: Array, orders: Array | float) -> Array:
    """(jω)^p, with a row per frequency and, for an array of orders, a column per order."""
    with np.errstate(divide="ignore", invalid="ignore"):
        magnitude = np.power.outer(np.pi * np.abs(freqs), orders)
        return np.asarray(magnitude * np.exp(0.5j * np.pi * np.multiply.outer(np.sign(freqs), orders)))


def delays(freqs: Array, lags: Array | float) -> Array:
    """The responses of pure delays, with a row per frequency."""
    return np.asarray(np.exp(-1j * np.pi * np.multiply.outer(freqs, lags)))


def fir_response(taps: Array, freqs: Array) -> Array:
    # Folding the taps into a square needs 2·√ntaps exponentials a frequency instead of ntaps.
    side = math.isqrt(len(taps) - 1) + 1
    square = np.pad(taps, (0, side * side - len(taps))).reshape(side, side)
    lags = np.arange(side)
    return np.asarray(((delays(freqs, lags) @ square.T) * delays(freqs, side * lags)).sum(axis=-1))


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Design(ABC):
    """An immutable filter design. Get one from a function of `fracdsp.design`.

    Attributes:
        delay: in samples; may be fractional.
        band: where the design is meant to be accurate, in fractions of Nyquist.
        orders: the lowest and highest order it serves; None for a root operator, which has no order.
    """

    _recipe: str
    delay: float
    band: Pair
    orders: Pair | None

    def __post_init__(self) -> None:
        delay = _checks.number("delay", self.delay, 0, self.reach + 4)  # WSLD may be cut short of its shift
        object.__setattr__(self, "delay", int(delay) if delay.is_integer() else delay)
        object.__setattr__(self, "band", _checks.band(self.band, None))
        if self.orders is not None:
            object.__setattr__(self, "orders", _checks.orders(self.orders))

    def _freeze(self, field: str, *most: int, fewest: int = 1) -> None:
        """Make an array field read-only, after checking it against the largest shape allowed."""
        value = _checks.real_array(field, getattr(self, field)).copy()
        if value.ndim != len(most) or not all(fewest <= n <= m for n, m in zip(value.shape, most, strict=True)):
            raise _checks.refuse(f"{field}.shape", value.shape, f"at most {most}, and not empty")
        value.flags.writeable = False
        object.__setattr__(self, field, value)

    @property
    def method(self) -> str:
        """The name of the function that made the design."""
        return str(json.loads(self._recipe)["method"])

    @property
    def parameters(self) -> dict[str, Any]:
        """The arguments that made the design, with frequencies as fractions of Nyquist."""
        return dict(json.loads(self._recipe)["parameters"])

    @property
    def variable(self) -> bool:
        """Whether the order can change while the filter runs."""
        return self.orders is not None and self.orders[0] < self.orders[1]

    @property
    def order(self) -> float | None:
        """The order of a fixed-order design, otherwise None."""
        return None if self.orders is None or self.variable else self.orders[0]

    @property
    @abstractmethod
    def ntaps(self) -> int:
        """The length of the FIR filter, or of each sub-filter."""

    @property
    def reach(self) -> int:
        """How many past samples the FIR part of the filter reads."""
        return self.ntaps - 1

    @abstractmethod
    def taps(self, order: float | None = None) -> Array:
        """The float64 impulse response, with cascades multiplied out. A variable design needs an order."""

    def response(self, freqs: ArrayLike, order: float | None = None, *, fs: float | None = None) -> Array:
        """The complex frequency response, delay included."""
        return self._response(_checks.real_array("freqs", freqs) / _checks.nyquist(fs), order)

    def ideal(self, freqs: ArrayLike, order: float | None = None, *, fs: float | None = None) -> Array:
        """The response that the design approximates, delay included."""
        fractions = _checks.real_array("freqs", freqs) / _checks.nyquist(fs)
        with np.errstate(invalid="ignore"):
            return np.asarray(self._ideal(fractions, order) * delays(fractions, self.delay))

    def save(self, path: PathLike) -> None:
        """Write the design as versioned JSON, which `design.load` reads."""
        from ._file import save

        save(self, path)

    def export(self, path: PathLike, order: float | None = None) -> None:
        """Write the coefficients at one order for other programs: .csv (GNU Radio), .npy or .h (C)."""
        from ._export import export

        export(self, path, order)

    def _response(self, freqs: Array, order: float | None) -> Array:
        return fir_response(self.taps(order), freqs)

    def _ideal(self, freqs: Array, order: float | None) -> Array:
        return ideal_response(freqs, self._checked_order(order))

    def _checked_order(self, order: object) -> float:
        """The order asked for, or the design's own. A design without an order gives 0."""
        if self.orders is None:
            if order is not None:
                raise _checks.refuse("order", order, f"left out: a {self.method} design has no order")
            return 0.0
        low, high = self.orders
        if order is None and low == high:
            return low
        # The slack admits an end of the range that has been through float32 or arithmetic.
        value, slack = _checks.as_float(order), 1e-6
        if not low - slack <= value <= high + slack:
            allowed = f"a number from {low:g} to {high:g}" if low < high else f"{low:g}"
            raise _checks.refuse("order", order, f"{allowed} for this {self.method} design")
        return min(max(value, low), high)

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and all(
            np.array_equal(getattr(self, field.name), getattr(other, field.name)) for field in dataclasses.fields(self)
        )

    def __hash__(self) -> int:
        return hash(self._recipe)

    def __repr__(self) -> str:
        return f"<{self.method} design: ntaps={self.ntaps}, delay={self.delay}, orders={self.orders}>"


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class FirDesign(Design):
    """One FIR filter at a fixed order."""

    coefficients: Array

    def __post_init__(self) -> None:
        self._freeze("coefficients", _limits.TAPS)
        super().__post_init__()
        if self.variable:
            raise _checks.refuse("orders", self.orders, "a single order")

    @property
    def ntaps(self) -> int:
        return len(self.coefficients)

    def taps(self, order: float | None = None) -> Array:
        self._checked_order(order)
        return self.coefficients.copy()


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class RangedDesign(Design):
    """A design that always has a range of orders."""

    orders: Pair

    def __post_init__(self) -> None:
        _checks.orders(self.orders)
        super().__post_init__()
