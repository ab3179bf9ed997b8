"""Finding where a record is not the smooth signal that it was taken for."""

from typing import NamedTuple

import numpy as np

from fracdsp.typing import Array, DType

from .rows import Rows

_NEIGHBOURS = np.arange(4, 20)  # on each side of an edge, whose own fourth differences are up to five wide
_REACH = int(_NEIGHBOURS[-1])
_STANDS_OUT = 30  # Gaussian noise does that about once in 10¹⁰ samples
_QUANTA = 18  # rounding alone gives fourth differences of up to 8 quanta, and sparse counts more


class Edge(NamedTuple):
    row: int
    size: float  # its fourth difference: three times a jump, or twice the change of a kink's step
    step: float  # of time
    order: float


class EdgeWatch:
    """A jump or a kink is a fourth difference that is far above most of those on each side of it.

    Noise, random walks and tones have none. Nor does it count a spike of one sample, or the steps of quantised data.
    """

    def __init__(self, channels: int, real: DType, uneven: bool) -> None:
        self._rounding, self._uneven = max(64 * float(np.finfo(real).eps), 1e-12), uneven
        self._window: Rows | None = None
        self._first_row = self._judged = 0  # of the window; and the differences in it that have been judged
        self._lowest, self._highest = np.full(channels, np.inf), np.full(channels, -np.inf)
        self._largest = np.zeros((channels, len(Edge._fields)))
        self._quanta = _Quanta(channels)

    def see(self, rows: Rows) -> None:
        self._lowest = np.fmin(self._lowest, np.fmin.reduce(rows.samples))
        self._highest = np.fmax(self._highest, np.fmax.reduce(rows.samples))
        self._window = window = rows if self._window is None else Rows.joined([self._window, rows])
        if (stop := len(window.times) - 4 - _REACH) > 2 * _REACH:
            self._search(window, stop)
            self._window = window.part(slice(stop - _REACH, None))
            self._first_row, self._judged = self._first_row + stop - _REACH, _REACH

    def finish(self) -> list[Edge | None]:
        """The largest in each channel."""
        if self._window is not None and len(self._window.times) > 4:
            self._search(self._window, len(self._window.times) - 4)
        excused = _QUANTA * self._quanta.found(self._highest - self._lowest)
        edges = (Edge(int(row), *rest) for row, *rest in self._largest.tolist())
        return [edge if edge.size > limit else None for edge, limit in zip(edges, excused, strict=True)]

    def _search(self, window: Rows, stop: int) -> None:
        x, floor = window.samples, self._rounding * np.fmax(-self._lowest, self._highest)
        differences = _scaled_differences(window.times, x) if self._uneven else np.diff(x, 4, axis=0)
        sizes = np.empty((len(differences) + 2 * _REACH, x.shape[1]))
        sizes[:_REACH] = sizes[-_REACH:] = 0
        np.abs(differences, out=sizes[_REACH:-_REACH])
        at, channel = _candidates(sizes, slice(_REACH + self._judged, _REACH + stop), floor)
        if not (len(at) and (found := _stands_out(sizes, at, channel)).any()):
            return
        at, channel = at[found] - _REACH, channel[found]
        self._quanta.see(x, floor)
        size = sizes[at + _REACH, channel]
        # A spike's differences go 1, −4, 6, −4, 1.
        beside = np.minimum(sizes[at + _REACH - 1, channel], sizes[at + _REACH + 1, channel])
        tallest = np.max([sizes[at + _REACH + k, channel] for k in (-2, -1, 1, 2)], axis=0) <= size
        orders = np.nan if window.orders is None else window.orders[at + 2]
        steps = (window.times[at + 4] - window.times[at]) / 4
        edges = np.column_stack(np.broadcast_arrays(self._first_row + at + 2, size, steps, orders))
        keep = np.flatnonzero(tallest & (beside < 0.6 * size) & (size > self._largest[channel, 1]))
        keep = keep[np.lexsort((-at[keep], size[keep]))]
        self._largest[channel[keep]] = edges[keep]  # the last for each channel stays


def _scaled_differences(times: Array, x: Array) -> Array:
    """Divided differences, with weights that add up to 16 in size as on even steps. NaN across a repeated time."""
    signs = np.where(np.arange(len(times)) % 2, -1.0, 1.0)
    table = np.column_stack([signs, x])
    with np.errstate(all="ignore"):
        for k in range(1, 5):
            table = np.diff(table, axis=0) / (times[k:] - times[:-k])[:, None]
        return np.asarray(16 * table[:, 1:] / np.abs(table[:, :1]))


def _candidates(sizes: Array, rows: slice, floor: Array) -> tuple[Array, ...]:
    """A quick first test, which nearly all of a smooth or a noisy signal fails."""
    possible = sizes[rows] > floor
    if possible.any():
        quiet = sizes[rows] * (1 / _STANDS_OUT)
        for side in (-1, 1):
            a, b, c = (sizes[rows.start + side * k : rows.stop + side * k] < quiet for k in (4, 9, 14))
            possible &= a | b | c
    at, channel = np.divmod(np.flatnonzero(possible), sizes.shape[1])
    return at + rows.start, channel


def _stands_out(sizes: Array, at: Array, channel: Array) -> Array:
    """`sizes` has `_REACH` rows of zeros at each end. Near those there are fewer neighbours, so it asks for more."""
    counts = [
        np.clip(room - _NEIGHBOURS[0] + 1, 0, len(_NEIGHBOURS)) for room in (at - _REACH, len(sizes) - _REACH - 1 - at)
    ]
    quiet = sizes[at, channel] / _STANDS_OUT / 10.0 ** (2 * len(_NEIGHBOURS) / np.maximum(sum(counts), 1) - 1)
    found = sum(counts) > 0
    for side, count in zip((-1, 1), counts, strict=True):
        loud = ~(sizes[at + side * _NEIGHBOURS[:, None], channel] < quiet)
        found &= 2 * loud.sum(axis=0) < np.maximum(count, 1)
    return np.asarray(found)


class _Quanta:
    """Tells the steps of a quantised signal from true jumps. They are its smallest moves, and it has many levels."""

    def __init__(self, channels: int) -> None:
        # The smallest move; the smallest step off a straight line; and the smallest spike out of rest.
        self._move, self._step, self._flicker = np.full((3, channels), np.inf)
        self._rests = np.zeros(channels, bool)

    def see(self, x: Array, floor: Array) -> None:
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

    def found(self, ranges: Array) -> Array:
        """Each channel's quantum, or 0."""
        step = np.minimum(self._step, self._flicker)
        quantised = (step <= 1.5 * self._move) & np.isfinite(step)
        quantised &= (ranges >= 2.5 * step) | (self._flicker <= 1.5 * self._move)
        # Six printed digits round a signal's large values more coarsely than its small ones.
        return np.where(quantised, np.fmax(np.where(self._rests, self._move, step), 1e-5 * ranges), 0)


class SwingWatch:
    """A spline carries the slope of a short step across a long one beside it, and so can swing far from the samples."""

    def __init__(self, channels: int) -> None:
        self._latest: Rows | None = None
        self._rows = 0
        self._lowest, self._highest = np.full(channels, np.inf), np.full(channels, -np.inf)
        self._swings, self._places = np.zeros(channels), np.zeros(channels, int)

    def see(self, rows: Rows) -> None:
        from scipy.ndimage import maximum_filter1d

        window = rows if self._latest is None else Rows.joined([self._latest, rows])
        self._latest, self._rows = window.part(slice(-2, None)), self._rows + len(rows.times)
        self._lowest = np.fmin(self._lowest, np.fmin.reduce(rows.samples))
        self._highest = np.fmax(self._highest, np.fmax.reduce(rows.samples))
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
            self._places[larger] = self._rows - len(window.times) + 1 + at[swings.argmax(axis=0)][larger]

    def finish(self) -> tuple[int, float] | None:
        """The row and the size of one that is over 1 % of its channel's range."""
        notable = np.flatnonzero(self._swings > 0.01 * np.fmax(self._highest - self._lowest, 0))
        return (int(self._places[notable[0]]), float(self._swings[notable[0]])) if len(notable) else None
