"""The differintegrals that look back to the first sample: Riemann–Liouville, Caputo and Grünwald–Letnikov."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from fracdsp.filters.chunks import Chunk, with_head
from fracdsp.filters.scaling import Scaling
from fracdsp.typing import Array, Pair

from .branch import BranchRunner
from .coefficients import LOOK_AHEAD, Branch


class _Gaps:
    """Takes missing samples out, and puts NaN in each output that would have depended on one."""

    def __init__(self, branch: Branch) -> None:
        self._ahead, self._behind = branch.look_ahead, LOOK_AHEAD if branch.smooth else 0
        self._read = self._written = 0
        self._latest: Array | None = None  # the index of the latest missing sample, as of each sample just read

    def remove(self, x: Array) -> Array:
        missing, first = ~np.isfinite(x), self._read
        self._read += len(x)
        if self._latest is None and not missing.any():
            return x
        latest = np.where(missing, np.arange(first, self._read)[:, None], -np.inf)
        if self._latest is not None:
            latest = np.maximum(latest, self._latest[-1])
        self._latest = np.maximum.accumulate(latest)
        return np.where(missing, 0, x)

    def mark(self, y: Array, orders: Array) -> Array:
        first, self._written = self._written, self._written + len(y)
        if self._latest is not None:
            index = np.arange(first, self._written)
            # Only a whole-order derivative forgets.
            oldest = np.where((orders >= 0) & (orders % 1 == 0), index - orders - self._behind, 0)
            y[self._latest[np.minimum(index + self._ahead - self._read, -1)] >= oldest[:, None]] = np.nan
        return y


def one_sided(
    chunks: Iterable[Chunk], orders: Pair, definition: str, causal: bool, scaling: Scaling
) -> Iterator[Array]:
    """Chunks are float64 (frames, channels), with an order for each frame unless `orders` is one order."""
    wholes = range(math.ceil(orders[0]), math.ceil(orders[1]) + 1)
    branches = [Branch(whole, definition != "grunwald_letnikov", causal) for whole in wholes]
    runners = [BranchRunner(branch, orders, definition == "caputo") for branch in branches]
    ahead, head = branches[0].look_ahead, runners[0].head
    gaps, started, steady_gain = _Gaps(branches[0]), False, scaling.gain(orders[0])
    waiting: Array = np.empty(0)  # the orders of the outputs still to come

    def chosen(outputs: Iterable[Array], due: Array) -> Array:
        y, *higher = outputs
        for whole, output in zip(wholes, higher, strict=False):
            np.copyto(y, output, where=(due > whole)[:, None])
        y *= steady_gain if orders[0] == orders[1] else scaling.gain(due[:, None])
        return gaps.mark(y, due)

    for x, moving in with_head(chunks, head):
        x = gaps.remove(x)
        waiting = np.full(len(waiting) + len(x), orders[0]) if moving is None else np.append(waiting, moving)
        if not started and len(x) < head:
            yield chosen((runner.whole(x, waiting) for runner in runners), waiting)
            return
        due, waiting = waiting[: len(waiting) - ahead], waiting[len(waiting) - ahead :]
        yield chosen([(runner.step if started else runner.start)(x, due) for runner in runners], due)
        started = True
    if len(waiting):
        yield chosen((runner.finish(waiting) for runner in runners), waiting)
