"""A short FIR filter followed by one-pole sections whose poles do not depend on the order."""

import dataclasses
import math

import numpy as np

from .. import _checks, _limits
from .._checks import Array, Pair
from ._base import RangedDesign, delays, fir_response

# Pole weights go like t^p over many decades of t, too steep for one polynomial. Pieces centred on
# multiples of 1/8 need a low degree, and put every whole order on a centre, where the value is exact.
PIECES_PER_ORDER = 8


def piece_of(order: float) -> int:
    return math.floor(order * PIECES_PER_ORDER + 0.5)


def pieces(orders: Pair, degree: int) -> tuple[Array, Array]:
    """Chebyshev nodes within a piece, and the orders at those nodes with a row per piece."""
    if orders[0] == orders[1]:
        return np.zeros(1), np.array([[orders[0]]])
    positions = 0.5 * np.sin(np.pi * (np.arange(degree + 1) - degree / 2) / (degree + 1))
    centres = np.arange(piece_of(orders[0]), piece_of(orders[1]) + 1)
    return positions, np.add.outer(centres, positions) / PIECES_PER_ORDER


def pole_responses(freqs: Array, poles: Array, lag: float) -> Array:
    """z^(−lag) / (1 − pole·z⁻¹), arranged to stay accurate for poles near 1 at frequencies near 0."""
    difference = -np.expm1(-1j * np.pi * freqs)[..., None]
    return np.asarray(delays(freqs, lag)[..., None] / ((1 - poles) + poles * difference))


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class PoleBankDesign(RangedDesign):
    """H(z) = Σ taps[k]·z^(−k) + z^(−ntaps)·Σ weights[i] / (1 − poles[i]·z⁻¹).

    Only the taps and weights depend on the order, so it can change at any sample with no transient.
    `sections` gives all three.
    """

    poles: Array
    coefficients: Array  # [piece, power of (8·order − the piece's centre), taps then weights]

    def __post_init__(self) -> None:
        self._freeze("poles", _limits.POLES)
        low, high = _checks.orders(self.orders)
        count = piece_of(high) - piece_of(low) + 1
        self._freeze("coefficients", count, _limits.DEGREE + 1, _limits.MINIMAX_TAPS + len(self.poles))
        if len(self.coefficients) != count or self.ntaps < 1:
            raise _checks.refuse("coefficients.shape", self.coefficients.shape, "one piece per eighth of an order")
        if np.abs(self.poles).max() >= 1:
            raise _checks.refuse("poles", self.poles, "inside the unit circle")
        super().__post_init__()

    @property
    def ntaps(self) -> int:
        return int(self.coefficients.shape[2]) - len(self.poles)

    def sections(self, order: float | None = None) -> tuple[Array, Array, Array]:
        """(taps, poles, weights) at one order."""
        order = self._checked_order(order)
        piece = self.coefficients[piece_of(order) - piece_of(self.orders[0])]
        values = (order * PIECES_PER_ORDER - piece_of(order)) ** np.arange(len(piece)) @ piece
        return values[: self.ntaps], self.poles.copy(), values[self.ntaps :]

    def taps(self, order: float | None = None) -> Array:
        raise ValueError(
            f"this {self.method} design is recursive, so its impulse response has no end; "
            "use sections(order) or impulse_response(length, order)"
        )

    def impulse_response(self, length: int, order: float | None = None) -> Array:
        """The first `length` samples of the impulse response."""
        length = _checks.integer("length", length, 1, _limits.TAPS)
        taps, poles, weights = self.sections(order)
        lags = np.arange(max(0, length - len(taps)))
        tail = sum((weight * pole**lags for pole, weight in zip(poles, weights, strict=True)), np.zeros(len(lags)))
        return np.concatenate([taps[:length], tail])

    def _response(self, freqs: Array, order: float | None) -> Array:
        taps, poles, weights = self.sections(order)
        return np.asarray(fir_response(taps, freqs) + pole_responses(freqs, poles, len(taps)) @ weights)
