"""What a design approximates, apart from the structure that runs it. Frequencies are fractions of Nyquist."""

import dataclasses
from abc import ABC, abstractmethod
from typing import Any, ClassVar

import numpy as np

from fracdsp.typing import Array

from .responses import delays


class Target(ABC):
    """An ideal response with no delay. Unless `has_order`, it ignores the order that it is given."""

    has_order: ClassVar[bool] = False
    # A system changes by a new design, and not by an order. So that design takes over its memory, and fades in.
    is_system: ClassVar[bool] = False
    center: float | None = None  # the carrier, if frequencies are offsets from one. Only then do their signs matter.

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

    def known_at(self, freqs: Array) -> Array:
        """Where to compare a design with it: at these frequencies, unless it is known only at others among them."""
        return freqs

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


FRACTIONAL_POWER = FractionalPower()
