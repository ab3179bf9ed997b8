"""The blocks: ports, tags, messages and buffer sizes around a Stream."""

import math
import mmap
import operator
import time
from typing import Any, ClassVar

import numpy as np
import pmt
from gnuradio import gr
from numpy.typing import DTypeLike

from fracdsp import checks, limits, pmts
from fracdsp.design import Design, FarrowDesign, HyperbolicDesign, PoleBankDesign
from fracdsp.design.structures.base import checked_design
from fracdsp.filters.layout import Layout
from fracdsp.filters.orders import OrderControl, checked_ramp
from fracdsp.filters.stream import Stream, Tag
from fracdsp.typing import Array

from .gateway import GatewayBlock

_ORDER = pmt.intern("order")
_FAST_BUFFER_BYTES = 1 << 20
_STOCK_BUFFER_BYTES = 1 << 16
_BUFFER_SECONDS = 0.015
_GATHER_SECONDS = 1e-4


def _order_in(message: Any) -> float | str:
    try:
        return pmts.order_in(pmt.serialize_str(message))
    except (RuntimeError, ValueError):  # a C++ object inside a PMT has no serialised form
        return "a PMT that cannot be serialised"


def _sample_type(dtype: DTypeLike) -> np.dtype[Any]:
    try:
        if np.dtype(dtype) in (np.float32, np.complex64):
            return np.dtype(dtype)
    except TypeError:
        pass
    raise checks.refuse("dtype", dtype, "numpy.float32 or numpy.complex64")


class _Block(GatewayBlock):
    _design_type: ClassVar[type] = Design
    _live_order: ClassVar[bool] = True

    def __init__(
        self,
        design: Design,
        order: float | None = None,
        dtype: DTypeLike = np.complex64,
        vlen: int = 1,
        decim: int = 1,
        order_input: bool = False,
        ramp: int = 0,
        dt: float = 1.0,
        unity_at: float | None = None,
        *,
        fs: float | None = None,
        buffer: int | None = None,
    ) -> None:
        name, sample = f"fracdsp.{type(self).__name__}", _sample_type(dtype)
        vlen = checks.integer("vlen", vlen, 1, limits.CHANNELS)
        item = np.dtype((sample, (vlen,))) if vlen > 1 else sample
        if buffer is not None:
            buffer = checks.integer("buffer", buffer, 1, limits.BUFFER_BYTES // item.itemsize)
        layout = Layout.of(sample, vlen)
        self._stride, self._fs, self._buffers = layout.stride, fs, None
        self._stream = Stream(OrderControl(self._suitable(design), order, ramp, name), layout, decim, dt, unity_at, fs)
        super().__init__(name, [item, np.float32] if order_input else [item], [item])
        # The scheduler's own propagation knows neither a delay that changes nor the true rate (see below).
        self.set_tag_propagation_policy(gr.TPP_DONT)
        items = self._automatic_buffer(item.itemsize) if buffer is None else buffer
        self._size_buffers(item.itemsize, items, chosen=buffer is not None)
        self._worthwhile_values = items * layout.stride // 4 if items * item.itemsize >= _FAST_BUFFER_BYTES else 0
        self._waited = False
        if self._live_order:
            self.message_port_register_in(_ORDER)
            self.set_msg_handler(_ORDER, self._on_order_message)

    def design(self) -> Design:
        return self._stream.design

    def set_design(self, design: Design) -> None:
        """Swap the design without losing a sample. An order outside its range is clamped."""
        self._stream.set_design(self._suitable(design))

    def set_scaling(self, dt: float = 1.0, unity_at: float | None = None, *, fs: float | None = None) -> None:
        """Change `dt` or `unity_at`. Without `fs`, the sample rate given to the block still holds."""
        self._stream.set_scaling(dt, unity_at, self._fs if fs is None else fs)

    def order(self) -> float | None:
        """The order last set, by whatever means."""
        return self._stream.order()

    def start(self) -> bool:
        # Fresh buffers mean a new run. After lock() and unlock() the stream goes on, and so does the filter.
        buffers = self.detail()
        if buffers is not self._buffers:
            self._buffers = buffers
            self._stream.restart()
        # GNU Radio records the size it allocated as a maximum, which would shrink the buffer on the next run.
        if 0 < self.min_output_buffer(0) <= self.max_output_buffer(0):
            self.set_max_output_buffer(0, -1)
        return True

    def _suitable(self, design: Design) -> Design:
        if not isinstance(checked_design(design), self._design_type):
            allowed = f"a {self._design_type.__name__} for {type(self).__name__}; Differintegrator runs any design"
            raise checks.refuse("design", design.method, allowed)
        return design

    def _automatic_buffer(self, item_bytes: int) -> int:
        """The cost of a Python block is per call, so ask for buffers that make the calls long."""
        overlap = self.design().reach
        items = min(max(_FAST_BUFFER_BYTES, 16 * overlap * item_bytes), limits.BUFFER_BYTES) // item_bytes
        return items if self._fs is None else min(items, max(int(self._fs * _BUFFER_SECONDS), overlap))

    def _size_buffers(self, item_bytes: int, items: int, chosen: bool) -> None:
        # The upstream buffer is made 2 / relative_rate items long. Unlike a long history, which would do the
        # same, this is harmless when the block is added to a running flowgraph whose buffers are already made.
        self.set_relative_rate(1, max(items // 2, 1))
        outputs = max(items // self._stream.decim, 2)
        if outputs * item_bytes >= _STOCK_BUFFER_BYTES:
            self.set_min_output_buffer(0, _whole_pages(outputs, item_bytes))
        elif chosen:
            self.set_max_output_buffer(0, _whole_pages(outputs, item_bytes))

    def _on_order_message(self, message: Any) -> None:
        self._stream.set_order(None if message is None else _order_in(message))

    def _filter(self, inputs: list[Array], out: Array) -> int:
        gateway, stride = self.gateway, self._stride
        # A short wait lets a fast source fill the buffer, instead of waking us for each of its small pieces.
        if inputs[0].size < self._worthwhile_values and not self._waited:
            self._waited = True
            time.sleep(_GATHER_SECONDS)
            return 0
        self._waited = False
        frames = min(inputs[0].size // stride, self._stream.frames_for(out.size // stride))
        orders = None
        if len(inputs) > 1:
            frames = min(frames, inputs[1].size)
            orders = inputs[1][:frames]
        tags = gateway.get_tags_in_window(0, 0, frames)
        if tags:
            first = gateway.nitems_read(0)
            tags = [
                Tag(
                    tag.offset - first,
                    tag,
                    _order_in(tag.value) if self._live_order and pmt.eq(tag.key, _ORDER) else None,
                )
                for tag in sorted(tags, key=operator.attrgetter("offset"))
            ]
        count, due = self._stream.process(inputs[0][: frames * stride], out, orders, tags)
        for frame, tag, _ in due:
            gateway.add_item_tag(0, gateway.nitems_written(0) + frame, tag.key, tag.value, tag.srcid)
        gateway.consume_each(frames)
        return count


def _whole_pages(items: int, item_bytes: int) -> int:
    """GNU Radio rounds a buffer up to whole pages anyway, but warns when it has to."""
    step = mmap.PAGESIZE // math.gcd(mmap.PAGESIZE, item_bytes)
    return math.ceil(items / step) * step


class Differintegrator(_Block):
    """Runs any design, with an order that can change while it runs.

    The order changes by `set_order`, by the message port `order`, by a stream tag `order`, or per sample on
    a second input. A tag or an order sample travels with its signal sample. An order outside the design's
    range is clamped and a malformed one ignored, each with one warning. Setters are safe from any thread.

    Args:
        dtype: numpy.float32 or numpy.complex64.
        vlen: channels in an item; each is filtered along time.
        decim: keep every decim-th output, starting with the first. There is no anti-alias filter.
        order_input: add a float input with an order for each item. It overrides the other three ways.
        ramp, dt, unity_at: as for `fracdsp.Filter`.
        fs: the sample rate. It puts `unity_at` in hertz and keeps the buffers from growing past 15 ms.
        buffer: input items to buffer on each side, instead of the automatic size.
    """

    def set_order(self, order: float) -> None:
        self._stream.set_order(order)

    def set_ramp(self, ramp: int) -> None:
        self._stream.orders.ramp = checked_ramp(ramp)


class Farrow(Differintegrator):
    """A `Differintegrator` for designs from `design.farrow`."""

    _design_type = FarrowDesign


class Hyperbolic(Differintegrator):
    """A `Differintegrator` for designs from `design.hyperbolic`."""

    _design_type = HyperbolicDesign


class LongMemory(Differintegrator):
    """A `Differintegrator` for pole banks: `design.long_memory`, `design.wideband` and `design.oustaloup`."""

    _design_type = PoleBankDesign


class FixedOrder(_Block):
    """Runs a design at one order. The options are `Differintegrator`'s; a variable design needs `order`."""

    _live_order = False

    def __init__(
        self,
        design: Design,
        dtype: DTypeLike = np.complex64,
        vlen: int = 1,
        decim: int = 1,
        dt: float = 1.0,
        unity_at: float | None = None,
        *,
        order: float | None = None,
        fs: float | None = None,
        buffer: int | None = None,
    ) -> None:
        checked_design(design).checked_order(order)
        super().__init__(design, order, dtype, vlen, decim, dt=dt, unity_at=unity_at, fs=fs, buffer=buffer)

    def set_design(self, design: Design, order: float | None = None) -> None:
        """Swap the design without losing a sample. A variable design needs an order."""
        order = checked_design(design).checked_order(order)
        super().set_design(design)
        self._stream.set_order(order)
