"""An order that moves to each new value along a straight line."""

import numpy as np

from .. import _checks, _limits
from .._checks import Array


def checked_ramp(ramp: int) -> int:
    return _checks.integer("ramp", ramp, 0, _limits.RAMP)


class Glide:
    def __init__(self, order: float) -> None:
        self.jump(order)

    def jump(self, order: float) -> None:
        self.target = self._start = order
        self._length = self._done = 0

    def aim(self, order: float, ramp: int) -> None:
        """Reach the order on the ramp-th sample from now."""
        if order != self.target:
            self._start = self._present()
            self.target, self._length, self._done = order, ramp, 0

    def confine(self, low: float, high: float) -> None:
        self._start, self.target = (min(max(order, low), high) for order in (self._start, self.target))

    def take(self, count: int) -> float | Array:
        """The orders of the next samples: a single number if it is steady."""
        if self._done >= self._length:
            return self.target
        steps = np.arange(self._done + 1, self._done + count + 1)
        self._done += count
        orders = np.interp(steps, (0, self._length), (self._start, self.target))
        return np.asarray(np.clip(orders, min(self._start, self.target), max(self._start, self.target)))

    def _present(self) -> float:
        if self._done >= self._length:
            return self.target
        return self._start + (self.target - self._start) * self._done / self._length
