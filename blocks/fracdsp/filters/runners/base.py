"""The protocol between the engine and a structure's kernels."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np

from fracdsp.filters.layout import History, Layout, decimate
from fracdsp.filters.scaling import Scaling
from fracdsp.typing import Array

_SPARE_HISTORY = 256  # frames kept even by a short filter, so that a swap to a longer one does not click


class Runner(ABC):
    """One design's memory of a stream. It compiles every kernel that it can need on construction."""

    def __init__(self, design: Any, layout: Layout, scaling: Scaling, decim: int) -> None:
        self._design, self._layout, self._scaling, self._decim = design, layout, scaling, decim
        self._history = History(layout, design.reach, _SPARE_HISTORY)

    @abstractmethod
    def run(self, values: Array, order: float | Array, skip: int, out: Array) -> None:
        """Filter flat `values` at one order, or one per frame. `out` takes every decim-th frame from number `skip`."""

    def settling(self, order: float) -> int:
        """For how many more frames the output at this order will differ from the steady filter's."""
        return 0

    def hold(self, frame: Array) -> None:
        """Take the past to have been this flat frame for ever."""
        self._history.past().reshape(-1, frame.size)[:] = frame

    def clear(self) -> None:
        """Forget the past."""
        self._history.past()[:] = 0

    def rewind(self, frames: int) -> Array:
        """Take back the latest frames, at most `delay`, for a runner that adopts this one to filter again."""
        return self._history.rewind(frames * self._layout.stride)

    def adopt(self, other: "Runner") -> None:
        """Carry on from where another runner stopped."""
        self._history.adopt(other._history)

    def _run_unscaled(
        self, kernel: Callable[[Array, Array], object], values: Array, orders: Array, skip: int, out: Array
    ) -> None:
        """Scale and decimate for a `kernel(window, out)` that does neither."""
        stride = self._layout.stride
        every = out if self._decim == 1 else np.empty_like(values)
        kernel(self._history.extend(values), every)
        if self._scaling != Scaling():
            frames = every.reshape(-1, stride)
            frames *= self._scaling.gain(orders).astype(out.dtype)[:, None]
        if self._decim > 1:
            decimate(every, stride, skip, self._decim, out)
