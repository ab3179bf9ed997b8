"""An order that moves along a straight line, without an array of its values."""

from typing import NamedTuple

import numpy as np

from fracdsp.typing import Array


class Ramp(NamedTuple):
    """Frame i has the order start + slope·(step + i), until that step is `length`; from then on, `target`."""

    start: float
    target: float
    length: int
    step: int

    @property
    def slope(self) -> float:
        return (self.target - self.start) / self.length

    @property
    def remaining(self) -> int:
        """The frames before the first one at the target."""
        return self.length - self.step


Order = float | Ramp | Array  # steady, along a line, or one for each frame


def moves(order: Order) -> bool:
    return isinstance(order, Ramp | np.ndarray)


def after(order: Order, frames: int) -> Order:
    """What is left after so many frames."""
    if isinstance(order, Ramp):
        return Ramp(*order[:3], order.step + frames) if frames < order.remaining else order.target
    return order[frames:] if isinstance(order, np.ndarray) else order


def between(order: Order, start: int, stop: int) -> Array:
    """The orders of these frames."""
    if not isinstance(order, Ramp):
        return order[start:stop] if isinstance(order, np.ndarray) else np.full(stop - start, order)
    steps = np.arange(order.step + start, order.step + stop)
    line = (order.start + order.slope * steps).clip(min(order.start, order.target), max(order.start, order.target))
    return np.where(steps < order.length, line, order.target)


def for_kernel(order: Order) -> tuple[Array, float, int]:
    """As kernels/glide.py takes it. A ramp must not reach its target."""
    if isinstance(order, Ramp):
        return np.array([order.start]), order.slope, order.step
    values = order if isinstance(order, np.ndarray) else np.array([order], float)
    return values, 0.0, 0
