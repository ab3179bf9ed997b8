"""The protocol between the engine and a structure's kernels."""

import enum
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np

from fracdsp.filters.kernels.gain import amplify
from fracdsp.filters.kernels.jit import Kernel
from fracdsp.filters.layout import History, Layout, decimate
from fracdsp.filters.ramp import Order, after, for_kernel
from fracdsp.filters.scaling import Scaling
from fracdsp.typing import Array, DType

_SPARE_HISTORY = 256  # frames kept even by a short filter, so that a swap to a longer one does not click


class Use(enum.Enum):
    """What a stream may do beyond filtering one signal at an order that changes in steps."""

    MOVING = enum.auto()  # a ramp, or an order for each sample
    PACKETS = enum.auto()


class Runner(ABC):
    """One design's memory of a stream. Its kernels compile on construction and in `prepare`, not while it runs."""

    by_steps = False  # whether an array of orders should be cut into steady stretches, to spare compiling a kernel
    _extra_overlap = 0  # frames that the kernel reads before those that the filter does

    def __init__(self, design: Any, layout: Layout, scaling: Scaling, decim: int) -> None:
        self._design, self._layout, self._scaling, self._decim = design, layout, scaling, decim
        self._history = History(layout, design.reach + self._extra_overlap, max(_SPARE_HISTORY, int(design.delay)))

    @abstractmethod
    def run(self, values: Array, order: Order, skip: int, out: Array) -> None:
        """Filter flat `values` at an order. `out` takes every decim-th frame from number `skip`."""

    def prepare(self, use: Use) -> None:  # noqa: B027
        """Compile what this use needs."""

    def run_packets(self, values: Array, edges: Array, order: float, out: Array) -> bool:
        """Filter the values between each two edges alone, with the delay removed, if it has a quick way to."""
        return False

    def settling(self, order: float) -> int:
        """For how many more frames the output at this order will differ from the steady filter's."""
        return 0

    def hold(self, frame: Array) -> None:
        """Take the past to have been this flat frame for ever."""
        self._history.past().reshape(-1, frame.size)[:] = frame

    def fill_with_noise(self, generator: np.random.Generator) -> None:
        """Take the past to have been white noise of unit variance for ever."""
        self._history.past()[:] = generator.standard_normal(self._history.past().size)

    def clear(self) -> None:
        """Forget the past."""
        self._history.past()[:] = 0

    def memory(self) -> dict[str, Any]:
        """A copy of all that it knows of the past."""
        return {"history": self._history.past().copy()}

    def recall(self, memory: dict[str, Any]) -> None:
        """Take on the `memory` of a runner that was made in the same way."""
        self._history.past()[:] = memory["history"]

    def rewind(self, frames: int) -> Array:
        """Take back the latest frames, at most `delay`, for a runner that adopts this one to filter again."""
        return self._history.rewind(frames * self._layout.stride)

    def adopt(self, other: "Runner") -> None:
        """Carry on from where another runner stopped."""
        self._history.adopt(other._history)


class KernelRunner(Runner):
    """For a kernel that neither scales nor decimates."""

    def _compile(self, kernel: Callable[[DType], Kernel]) -> None:
        self._kernel = kernel(self._layout.real)
        self._amplify = None if self._scaling == Scaling() else amplify(self._layout.real)

    @abstractmethod
    def _filter(self, window: Array, order: Order, out: Array) -> None: ...

    def _run_kernel(self, values: Array, order: Order, skip: int, out: Array) -> None:
        stride, every = self._layout.stride, out if self._decim == 1 else np.empty_like(values)
        for window, start, stop in self._history.windows(values):
            self._filter(window, after(order, start // stride), every[start:stop])
        if self._amplify:
            self._amplify(every, stride, for_kernel(order), self._scaling.constant, self._scaling.rate)
        if self._decim > 1:
            decimate(every, stride, skip, self._decim, out)
