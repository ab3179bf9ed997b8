"""Finding where a record is not the smooth signal that it was taken for."""

from typing import NamedTuple

import numpy as np

from fracdsp.filters.kernels.peaks import REACH, fourth_differences, standing_out
from fracdsp.typing import Array, DType

from .quanta import Quanta
from .rows import Rows

_QUANTA = 18  # rounding alone gives fourth differences of up to 8 quanta, and sparse counts more
_LONE_QUANTA = 5  # but a lone step from one steady level to another is of one quantum, which gives 3
_WORTH_A_SEARCH = 4096  # values; fewer wait for more, or for the end
_EVIDENCE = 10_000  # frames around peaks that show whether a signal is quantised, besides those around its plainest


class Edge(NamedTuple):
    row: float
    size: float  # its fourth difference: three times a jump, or twice the change of a kink's step
    step: float  # of time
    order: float
    quantum: float  # the least by which rounding could explain it


_SIZE, _QUANTUM = Edge._fields.index("size"), Edge._fields.index("quantum")  # in a row of its fields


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

    @property
    def ranges(self) -> Array:
        """Of each channel's samples so far."""
        return np.asarray(np.fmax(self._highest - self._lowest, 0))

    def see(self, rows: Rows) -> None:
        self._lowest = np.fmin(self._lowest, np.fmin.reduce(rows.samples))
        self._highest = np.fmax(self._highest, np.fmax.reduce(rows.samples))
        self._window = window = rows if self._window is None else Rows.joined([self._window, rows])
        if (stop := len(window.times) - 4 - REACH) > 2 * REACH and window.samples.size > _WORTH_A_SEARCH:
            self._search(window, stop)
            self._window, self._judged = window.part(slice(stop - REACH, None)), REACH

    def finish(self) -> list[tuple[int, Edge]]:
        """Each channel that has any, with its plainest."""
        if self._window is not None and len(self._window.times) > 4:
            self._search(self._window, len(self._window.times) - 4)
        edges = [(k, Edge(*self._largest[k])) for k in map(int, np.flatnonzero(self._largest[:, _SIZE]))]
        return [
            (k, edge) for k, edge in edges if edge.quantum > self._quanta.found(k, self._lowest[k], self._highest[k])
        ]

    def _search(self, window: Rows, stop: int) -> None:
        x, floor = np.ascontiguousarray(window.samples), self._rounding * np.fmax(-self._lowest, self._highest)
        if self._uneven:
            sizes = np.ascontiguousarray(np.abs(_scaled_differences(window.times, x)))
        else:
            sizes = np.empty_like(x[4:])
            fourth_differences(x.dtype)(x.reshape(-1), x.shape[1], sizes.reshape(-1))
        found = np.empty(sizes.size, np.intp)
        count = standing_out(x.dtype)(sizes.reshape(-1), (self._judged, stop), floor, found)
        if not count:
            return
        at, channel = np.divmod(found[:count], x.shape[1])
        larger = sizes[at, channel] / _LONE_QUANTA > self._largest[channel, _QUANTUM]
        noted = larger.any() and self._note(window, sizes, at[larger], channel[larger])
        if noted or self._quanta.frames < _EVIDENCE:
            self._quanta.see(x, floor)

    def _note(self, window: Rows, sizes: Array, at: Array, channel: Array) -> bool:
        """Whether any of these peaks is a plainer edge than its channel has had."""

        def around(values: Array, offsets: Array) -> Array:
            return np.asarray(values[np.clip(at + offsets[:, None], 0, len(values) - 1), channel])

        size, near = sizes[at, channel], around(np.pad(sizes, ((2, 2), (0, 0))), np.arange(5))
        spike = np.minimum(near[1], near[3]) >= 0.6 * size  # its differences go 1, −4, 6, −4, 1
        before, after = around(window.samples, -np.arange(10)), around(window.samples, 4 + np.arange(10))
        lone = (np.ptp(before, axis=0) == 0) & (np.ptp(after, axis=0) == 0) & (before[0] != after[0])
        quantum = size / np.where(lone, _LONE_QUANTA, _QUANTA)
        orders = np.nan if window.orders is None else window.orders[at + 2]
        steps = (window.times[at + 4] - window.times[at]) / 4
        edges = np.column_stack(np.broadcast_arrays(window.numbers[at + 2], size, steps, orders, quantum))
        keep = np.flatnonzero((near.max(axis=0) <= size) & ~spike & (quantum > self._largest[channel, _QUANTUM]))
        keep = keep[np.lexsort((-at[keep], quantum[keep]))]
        self._largest[channel[keep]] = edges[keep]  # the last for each channel stays
        return len(keep) > 0


def _scaled_differences(times: Array, x: Array) -> Array:
    """Divided differences, with weights that add up to 16 in size as on even steps. NaN across a repeated time."""
    signs = np.where(np.arange(len(times)) % 2, -1.0, 1.0)
    table = np.column_stack([signs, x])
    with np.errstate(all="ignore"):
        for k in range(1, 5):
            table = np.diff(table, axis=0) / (times[k:] - times[:-k])[:, None]
        return np.asarray(16 * table[:, 1:] / np.abs(table[:, :1]))
