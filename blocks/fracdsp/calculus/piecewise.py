"""Riemann–Liouville and Caputo on any times, for a signal that is interpolated between its samples."""

import math
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from fracdsp.filters.scaling import Scaling
from fracdsp.typing import Array, Pair

from . import curves
from .curves import Curve, Nodes
from .memory import Memory, Stretches
from .rows import Rows

Interpolator = Callable[[Nodes, int, bool], list[Curve]]  # the signal is the sum of the curves
_CONTEXT = 2 * curves.FURTHEST  # nodes kept behind the next result


class Piecewise:
    """`steps` is the record's shortest step and its length, or bounds on them."""

    def __init__(
        self, interpolate: Interpolator, ahead: int, orders: Pair, caputo: bool, steps: Pair, scaling: Scaling
    ) -> None:
        self._interpolate, self._ahead, self._caputo = interpolate, ahead, caputo
        self._orders = orders
        # In this unit no power of a step overflows, and dividing by it is exact.
        self._unit = 2.0 ** round((math.log2(steps[0]) + math.log2(steps[1])) / 2)
        self._steps = steps[0] / self._unit, steps[1] / self._unit
        self._scaling = Scaling(scaling.constant, scaling.rate - math.log(self._unit))
        self._memories: dict[tuple[int, int], Memory] = {}

    def run(self, chunks: Iterable[Rows]) -> Iterator[Array]:
        window, done = None, 0  # the rows in hand, and how many of them have their results
        for rows in chunks:
            window = rows if window is None else Rows.joined([window, rows])
            firsts = _first_rows(window.times)
            # The first result needs the first step.
            if len(firsts) > max(self._ahead, 1):
                ready = int(firsts[-self._ahead]) if self._ahead else len(window.times)
                if ready > done:
                    yield self._results(window, firsts, slice(done, ready))
                dropped = int(firsts[max(len(firsts) - self._ahead - _CONTEXT, 0)])
                window, done = window.part(slice(dropped, None)), ready - dropped
        if window is not None and done < len(window.times):
            yield self._results(window, _first_rows(window.times), slice(done, len(window.times)))

    def _results(self, window: Rows, firsts: Array, due: slice) -> Array:
        """A window starts like a record. Unless it is the first, that spoils only rows that are not due."""
        nodes, node_of_row, is_first = _nodes(window, firsts, self._unit)
        orders = self._orders[0] if window.orders is None else window.orders[due]
        y = np.zeros(window.samples[due].shape)
        for whole in range(math.ceil(self._orders[0]), math.ceil(self._orders[1]) + 1):
            own = np.clip(orders, whole - 1, whole)
            for k, curve in enumerate(self._interpolate(nodes, whole, self._caputo)):
                if (whole, k) not in self._memories:
                    self._memories[whole, k] = Memory(whole, *self._steps, y.shape[1])
                taken, newest = self._stretches(nodes.times, curve, node_of_row[due], is_first[due], own)
                result = self._memories[whole, k].run(taken, newest, own)
                y += result if window.orders is None else np.where((np.ceil(orders) == whole)[:, None], result, 0)
        y *= self._scaling.gain(orders if window.orders is None else np.asarray(orders)[:, None])
        np.copyto(y, window.samples[due], where=np.isnan(window.samples[due]) | np.reshape(orders == 0, (-1, 1)))
        return y

    def _stretches(
        self, times: Array, curve: Curve, at: Array, is_first: Array, orders: float | Array
    ) -> tuple[Stretches, Stretches]:
        """For rows on the nodes `at`: the step that each adds to the past, if it is its node's first, and its newest.

        A row that repeats a time so gets the result from just before its jump, which is finite.
        """
        joint = np.maximum(at - curve.lag, 0)
        start = times.take(joint)
        lengths = (start - times.take(np.maximum(joint - 1, 0))) * is_first
        taken = Stretches(lengths, [term.take(joint, axis=0) for term in curve.steps])
        newest = Stretches(times.take(at) - start, [term.take(at, axis=0) for term in curve.newest])
        # At t = 0, a term that is infinite takes the value that it has one step later, and a higher one is 0.
        opening = slice(int(np.searchsorted(at, 1)))
        newest.lengths[opening] = times[1] - times[0] if len(times) > 1 else self._steps[0]
        for j, term in enumerate(newest.terms):
            term[opening][np.broadcast_to(orders, len(at))[opening] < j] = 0
        return taken, newest


def _first_rows(times: Array) -> Array:
    """Of each distinct time."""
    return np.flatnonzero(np.diff(times, prepend=-np.inf))


def _nodes(window: Rows, firsts: Array, unit: float) -> tuple[Nodes, Array, Array]:
    """Also each row's node, and whether the row is that node's first."""
    times, x, count = window.times / unit, window.samples, len(window.times)
    if len(firsts) == count:
        return Nodes(times, x, x, np.zeros(count, bool)), firsts, np.ones(count, bool)
    lasts, is_first = np.append(firsts[1:], count) - 1, np.zeros(count, bool)
    is_first[firsts] = True
    return Nodes(times[firsts], x[firsts], x[lasts], lasts > firsts), np.cumsum(is_first) - 1, is_first
