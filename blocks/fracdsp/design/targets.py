"""What a design approximates, apart from the structure that runs it. Frequencies are fractions of Nyquist."""

import dataclasses
from abc import ABC, abstractmethod
from typing import Any, ClassVar

import numpy as np

from fracdsp import checks, limits
from fracdsp.typing import Array

from .responses import delays

STENCIL = 6


class Target(ABC):
    """An ideal response with no delay. Unless `has_order`, it ignores the order that it is given."""

    has_order: ClassVar[bool] = False
    # A system changes by a new design, and not by an order. So that design takes over its memory, and fades in.
    is_system: ClassVar[bool] = False

    @abstractmethod
    def response(self, freqs: Array, orders: Array | float) -> Array:
        """A row per frequency and, for an array of orders, a column per order."""

    def phase(self, freqs: Array, order: float) -> Array:
        """In radians."""
        return np.asarray(np.angle(self.response(freqs, order)))

    def integrates(self, order: float) -> bool:
        """Whether the response to an endless constant is infinite."""
        return not np.isfinite(self.response(np.zeros(1), order)).all()

    def log_per_order(self, freqs: Array) -> Array:
        """How much the response's logarithm grows for each unit of order."""
        return np.zeros(np.shape(freqs), complex)

    def stored(self) -> dict[str, Any]:
        """What a design file must hold of it, beyond what the structure tells."""
        return {}


@dataclasses.dataclass(frozen=True)
class FractionalPower(Target):
    """(jω)^p, with ω in radians per sample."""

    has_order = True

    def response(self, freqs: Array, orders: Array | float) -> Array:
        with np.errstate(divide="ignore", invalid="ignore"):
            magnitude = np.power.outer(np.pi * np.abs(freqs), orders)
            return np.asarray(magnitude * np.exp(0.5j * np.pi * np.multiply.outer(np.sign(freqs), orders)))

    def phase(self, freqs: Array, order: float) -> Array:
        return np.asarray(np.sign(freqs) * np.pi / 2 * order)  # not wrapped, for orders beyond ±2

    def log_per_order(self, freqs: Array) -> Array:
        return np.asarray(np.log(1j * np.pi * freqs))


@dataclasses.dataclass(frozen=True)
class RootOperator(Target):
    """gain·∏(1 − z⁻¹/root)^power"""

    gain: float
    roots: tuple[complex, ...]
    powers: tuple[float, ...]

    def response(self, freqs: Array, orders: Array | float) -> Array:
        with np.errstate(divide="ignore", invalid="ignore"):
            terms = (1 - delays(freqs, 1.0)[..., None] / np.array(self.roots)) ** np.array(self.powers)
            return np.asarray(np.multiply.outer(self.gain * terms.prod(axis=-1), np.ones(np.shape(orders))))


@dataclasses.dataclass(frozen=True, repr=False)
class Tabulated(Target):
    """Any response, from a table. Unlike a function, a table can be compared, saved, and loaded without running code.

    It is NaN beyond the table, and between 0 Hz and the first frequency above that.
    """

    is_system = True

    _rows: bytes  # of (frequency, Re, Im)

    @classmethod
    def of(cls, rows: object) -> "Tabulated":
        table = checks.real_array("ideal", rows)
        sized = table.shape[1:] == (3,) and STENCIL < len(table) <= limits.RESPONSE_POINTS
        if not (sized and table[0, 0] >= 0 and (np.diff(table[:, 0]) > 0).all()):
            raise checks.refuse("ideal", rows, "rows of (frequency, Re, Im), in rising order")
        return cls(table.tobytes())

    @property
    def table(self) -> Array:
        return np.frombuffer(self._rows).reshape(-1, 3)

    def stored(self) -> dict[str, Any]:
        return {"ideal": self.table.tolist()}

    @property
    def points(self) -> tuple[Array, Array]:
        """The frequencies above 0 Hz, and their values."""
        rows = self.table[self.table[:, 0] > 0]
        return rows[:, 0], rows[:, 1] + 1j * rows[:, 2]

    def response(self, freqs: Array, orders: Array | float) -> Array:
        (known, values), size, first = self.points, np.abs(freqs), self.table[0]
        result = interpolate(known, values, np.clip(size, known[0], known[-1]))
        result = np.where((size >= known[0]) & (size <= known[-1]), result, np.nan)
        result = np.where(size == first[0], complex(*first[1:]), result)
        return np.asarray(np.multiply.outer(np.where(freqs < 0, result.conj(), result), np.ones(np.shape(orders))))


def interpolate(known: Array, values: Array, freqs: Array) -> Array:
    """By the polynomial in log frequency through the nearest few points."""
    first = np.clip(np.searchsorted(known, freqs) - STENCIL // 2, 0, len(known) - STENCIL)
    offsets = [np.log(known[first + k] / freqs) for k in range(STENCIL)]
    estimates = [values[first + k] for k in range(STENCIL)]
    for span in range(1, STENCIL):  # Neville's rule
        for k in range(STENCIL - span):
            estimates[k] = estimates[k] + (estimates[k + 1] - estimates[k]) * (
                offsets[k] / (offsets[k] - offsets[k + span])
            )
    return np.asarray(estimates[0])


FRACTIONAL_POWER = FractionalPower()
