"""Telling the steps of a quantised signal from true jumps."""

import numpy as np

from fracdsp.precision import printed_digits
from fracdsp.typing import Array


class Quanta:
    """A quantised signal steps by its smallest move, and either has four levels or more, or flickers."""

    def __init__(self, channels: int) -> None:
        # The smallest move; the smallest step off a straight line; and the smallest spike out of rest.
        self._move, self._step, self._flicker = np.full((3, channels), np.inf)
        self.frames = 0
        self._rests = np.zeros(channels, bool)
        self._excerpt: Array = np.zeros((0, channels))

    def see(self, x: Array, floor: Array) -> None:
        self.frames += len(x)
        moves = np.diff(x, axis=0)
        turns, rests = np.diff(moves, axis=0), moves == 0

        def smallest(so_far: Array, values: Array, counts: Array | bool) -> Array:
            sizes = np.abs(values)
            return np.asarray(np.minimum(so_far, sizes.min(axis=0, initial=np.inf, where=counts & (sizes > floor))))

        def undone(values: Array) -> Array:
            return np.asarray(np.abs(values[:-1] + values[1:]) < 0.3 * np.abs(values[:-1]))

        self._move = smallest(self._move, moves, True)
        self._step = smallest(self._step, turns[:-1], undone(turns))
        self._flicker = smallest(self._flicker, moves[1:-1], rests[:-2] & undone(moves[1:]))
        self._rests |= rests.any(axis=0)
        if not len(self._excerpt):
            self._excerpt = x[:: len(x) // 200 + 1].copy()

    def found(self, channel: int, lowest: float, highest: float) -> float:
        """The quantum of a channel with that range, or 0."""
        move, flicker = self._move[channel], self._flicker[channel]
        step = min(self._step[channel], flicker)
        if not (step <= 2.5 * move and (highest - lowest >= 2.5 * step or flicker <= 1.5 * move)):
            return 0
        quantum = move if self._rests[channel] else step
        # A fixed count of printed digits rounds a signal's large values more coarsely than its small ones.
        digits = printed_digits(self._excerpt[:, channel]) or 0
        if digits >= 3:
            quantum = max(quantum, 10 ** (np.floor(np.log10(max(-lowest, highest))) + 1 - digits))
        return float(quantum)
