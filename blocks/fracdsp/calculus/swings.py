"""Finding where a spline on uneven times leaves its samples."""

import numpy as np

from fracdsp.typing import Array

from .rows import Rows


class SwingWatch:
    """A spline carries the slope of a short step across a long one beside it, and so can swing far from the samples."""

    def __init__(self, channels: int) -> None:
        self._latest: Rows | None = None
        self._swings, self._places = np.zeros(channels), np.zeros(channels, np.int64)

    def see(self, rows: Rows) -> None:
        from scipy.ndimage import maximum_filter1d

        window = rows if self._latest is None else Rows.joined([self._latest, rows])
        self._latest = window.part(slice(-2, None))
        steps, moves = np.diff(window.times), np.diff(window.samples, axis=0)
        longer, shorter = np.maximum(steps[:-1], steps[1:]), np.minimum(steps[:-1], steps[1:])
        at = np.flatnonzero((longer > 10 * shorter) & (shorter > 0))
        if len(at):
            turns = moves[at + 1] / steps[at + 1, None] - moves[at] / steps[at, None]
            swings = np.abs(turns) * longer[at, None] / 4
            usual = maximum_filter1d(np.abs(np.nan_to_num(moves)), 17, axis=0)[at]
            swings = np.where(swings > 2 * usual, swings, 0)
            larger = swings.max(axis=0) > self._swings
            self._swings[larger] = swings.max(axis=0)[larger]
            self._places[larger] = window.numbers[1 + at[swings.argmax(axis=0)][larger]]

    def finish(self, ranges: Array) -> tuple[int, float] | None:
        """The row and the size of one that is over 1 % of its channel's range."""
        notable = np.flatnonzero(self._swings > 0.01 * ranges)
        return (int(self._places[notable[0]]), float(self._swings[notable[0]])) if len(notable) else None
