"""`differintegrate` on a record that comes in chunks."""

import functools
import math
from collections.abc import Iterable, Iterator

import numpy as np

from fracdsp.filters.chunks import Chunk, frames_per_chunk
from fracdsp.filters.layout import Layout
from fracdsp.filters.scaling import Scaling
from fracdsp.log import log
from fracdsp.typing import Array, DType, Pair

from . import curves, gaps, splines
from .coefficients import LOOK_AHEAD
from .method import Method
from .one_sided import one_sided
from .piecewise import Piecewise
from .riesz import riesz
from .rows import Queue, Rows
from .watch import Watch

_INTERPOLATORS = {"smooth": splines.smooth, "linear": curves.straight, "hold": curves.held}
_EVEN_STEPS = (1.0, 1e13)  # a stream does not say how long it will be


class WholeRecord:
    """On uneven times, the scaling must leave out `dt`."""

    def __init__(self, orders: Pair, method: Method, scaling: Scaling) -> None:
        self._orders, self._method, self._scaling = orders, method, scaling
        self._piecewise = method.uneven or method.interpolation != "smooth"
        if method.interpolation == "hold" and orders[0] == orders[1] and orders[0] > 0 and orders[0] % 1 == 0:
            log.warning(
                "a signal that holds its value has a derivative of 0 between its jumps, so that is the whole result "
                "at order %g; use %s",
                *(orders[0], method.spell("interpolation", "linear")),
            )

    @property
    def look_ahead(self) -> float:
        method = self._method
        if method.causal or method.plain or method.interpolation != "smooth" or self._orders == (0, 0):
            return 0
        if method.definition == "riesz":
            return math.inf
        return splines.LOOK_AHEAD if method.uneven else LOOK_AHEAD

    def run(self, chunks: Iterable[Chunk], dtype: DType, channels: int, memory: int = 0) -> Iterator[Array]:
        """Outputs of shape (frames, channels), computed in double precision. `memory` is as for `riesz`."""
        method, layout = self._method, Layout.of(dtype, channels)
        watch = Watch(method, self._orders, self._scaling, layout)
        rows = map(watch.input, self._rows(chunks, layout))
        if self._orders == (0, 0):
            outputs: Iterator[Array] = (each.samples for each in rows)
        elif method.missing == "skip":
            reals = layout.stride // channels
            operator: gaps.Operator = functools.partial(self._operate, reals, memory and max(memory // channels, 1))
            if not self._piecewise:
                operator = functools.partial(gaps.bridging, operator, not method.plain, method.causal, watch.long_gap)
            outputs = gaps.skipping(operator, rows, channels, reals)
        else:
            outputs = self._operate(layout.stride, memory, rows)
        for y in outputs:
            yield np.ascontiguousarray(watch.output(y), layout.real).view(dtype)
        watch.finish()

    def _rows(self, chunks: Iterable[Chunk], layout: Layout) -> Iterator[Rows]:
        times = Queue(self._method.times.chunks()) if self._method.times else None
        done, most = 0, frames_per_chunk(layout.stride * (4 if self._piecewise else 1))  # which has more arrays in hand
        for x, moving in chunks:
            reals = layout.flat(np.ascontiguousarray(x)).reshape(-1, layout.stride)
            for start in range(0, len(reals), most):
                samples = reals[start : start + most].astype(np.float64, copy=False)
                yield Rows(
                    samples,
                    None if moving is None else moving[start : start + most],
                    times.take(len(samples)) if times else np.arange(done, done + len(samples), dtype=float),
                )
                done += len(samples)

    def _operate(self, stride: int, memory: int, rows: Iterable[Rows]) -> Iterator[Array]:
        method, orders, scaling = self._method, self._orders, self._scaling
        if self._piecewise:
            steps = (method.times.shortest, method.times.span) if method.times else _EVEN_STEPS
            interpolate, caputo = _INTERPOLATORS[method.interpolation], method.definition == "caputo"
            return Piecewise(interpolate, int(self.look_ahead), orders, caputo, steps, scaling).run(rows)
        chunks = ((each.samples, each.orders) for each in rows)
        if method.definition == "riesz":
            return riesz(chunks, orders, stride, scaling, memory)
        return one_sided(chunks, orders, method.definition, method.causal, scaling)
