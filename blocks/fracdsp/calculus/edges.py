"""Finding where a record is not the smooth signal that it was taken for."""

from typing import NamedTuple

import numpy as np

from fracdsp.typing import Array, DType

from .quanta import Quanta
from .rows import Rows

_NEIGHBOURS = np.arange(4, 20)  # on each side of an edge, whose own fourth differences are up to five wide
_REACH = int(_NEIGHBOURS[-1])
_STANDS_OUT = 30  # Gaussian noise does that about once in 10¹⁰ samples
_QUANTA = 18  # rounding alone gives fourth differences of up to 8 quanta, and sparse counts more
_LONE_QUANTA = 5  # but a lone step from one steady level to another is of one quantum, which gives 3


class Edge(NamedTuple):
    row: float
    size: float  # its fourth difference: three times a jump, or twice the change of a kink's step
    step: float  # of time
    order: float
    quantum: float  # the least by which rounding could explain it


class EdgeWatch:
    """A jump or a kink is a fourth difference that is far above most of those on each side of it.

    Noise, random walks and tones have none. Nor does it count a spike of one sample, or the steps of quantised data.
    """

    def __init__(self, channels: int, real: DType, uneven: bool) -> None:
        self._rounding, self._uneven = max(64 * float(np.finfo(real).eps), 1e-12), uneven
        self._window: Rows | None = None
        self._judged = 0  # of the window's differences
        self._lowest, self._highest = np.full(channels, np.inf), np.full(channels, -np.inf)
        self._largest = np.zeros((channels, len(Edge._fields)))
        self._quanta = Quanta(channels)

    def see(self, rows: Rows) -> None:
        self._lowest = np.fmin(self._lowest, np.fmin.reduce(rows.samples))
        self._highest = np.fmax(self._highest, np.fmax.reduce(rows.samples))
        self._window = window = rows if self._window is None else Rows.joined([self._window, rows])
        if (stop := len(window.times) - 4 - _REACH) > 2 * _REACH:
            self._search(window, stop)
            self._window, self._judged = window.part(slice(stop - _REACH, None)), _REACH

    def finish(self) -> list[tuple[int, Edge]]:
        """Each channel that has any, with its plainest."""
        if self._window is not None and len(self._window.times) > 4:
            self._search(self._window, len(self._window.times) - 4)
        edges = [(k, Edge(*self._largest[k])) for k in map(int, np.flatnonzero(self._largest[:, 1]))]
        return [
            (k, edge) for k, edge in edges if edge.quantum > self._quanta.found(k, self._lowest[k], self._highest[k])
        ]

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
        sides = [x[np.clip(at + 2 + side * np.arange(2, 12)[:, None], 0, len(x) - 1), channel] for side in (-1, 1)]
        lone = (np.ptp(sides, axis=1) == 0).all(axis=0) & (sides[0][0] != sides[1][0])
        quantum = size / np.where(lone, _LONE_QUANTA, _QUANTA)
        edges = np.column_stack(np.broadcast_arrays(window.numbers[at + 2], size, steps, orders, quantum))
        keep = np.flatnonzero(tallest & (beside < 0.6 * size) & (quantum > self._largest[channel, -1]))
        keep = keep[np.lexsort((-at[keep], quantum[keep]))]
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
