"""The filter behind the blocks and `fracdsp stream`: it takes changes from any thread and carries tags."""

import logging
import math
import reprlib
import threading
from collections import deque
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from .. import _checks, _limits
from .._checks import Array
from ..design import Design
from .engine import Engine, checked_design, starting_order
from .glide import Glide, checked_ramp
from .layout import Layout
from .scaling import Scaling

_log = logging.getLogger("fracdsp")


class Tag(NamedTuple):
    frame: int  # counted from the start of the chunk
    payload: Any  # handed back untouched
    order: object = None  # what an `order` tag asks for; None for any other tag


class LiveFilter:
    """One thread calls `process`; any thread may call the setters, which never wait for it.

    A setter only replaces `_wanted_engine` or `_request`. `process` notices the new object on its next call.
    """

    def __init__(
        self,
        name: str,
        design: Design,
        order: float | None,
        layout: Layout,
        decim: int = 1,
        ramp: int = 0,
        dt: float = 1.0,
        unity_at: float | None = None,
        fs: float | None = None,
    ) -> None:
        self._name, self._layout = name, layout
        self.decim = _checks.integer("decim", decim, 1, _limits.DECIMATION)
        self.ramp = checked_ramp(ramp)
        self._glide = Glide(starting_order(checked_design(design), order))
        self._request = self._served = [self._glide.target]
        self._setters = threading.Lock()
        self._warned: set[str] = set()
        self._rebuild(design, (dt, unity_at, fs))
        self._engine = self._wanted_engine
        self._position = 0
        self._tags: deque[tuple[int, Any]] = deque()
        self._changes: deque[tuple[int, float]] = deque()
        self._order_line: Array = np.empty(0)

    @property
    def design(self) -> Design:
        return self._wanted_engine.design

    def order(self) -> float | None:
        if self.design.orders is None:
            return None
        request, (low, high) = self._request, self.design.orders
        return min(max(self._glide.target if request is self._served else request[0], low), high)

    def set_order(self, order: object) -> bool:
        """Returns whether the order was well formed."""
        admitted = self._admit(order)
        if admitted is not None:
            self._request = [admitted]
        return admitted is not None

    def set_design(self, design: Design) -> None:
        with self._setters:
            self._rebuild(checked_design(design), self._scaling)

    def set_scaling(self, dt: float, unity_at: float | None, fs: float | None) -> None:
        with self._setters:
            self._rebuild(self.design, (dt, unity_at, fs))

    def restart(self) -> None:
        """Forget the past samples and waiting tags. Not while `process` runs."""
        if self._position:
            self.set_design(self.design)
            self._engine, self._position, self._order_line = self._wanted_engine, 0, np.empty(0)
            self._glide.jump(self._glide.target)
            self._glide.confine(*self._range())
            self._tags.clear()
            self._changes.clear()

    def frames_for(self, outputs: int) -> int:
        """The most input frames that give no more than this many outputs."""
        return self._engine.skip + outputs * self.decim

    def process(
        self, values: Array, out: Array, orders: Array | None = None, tags: Iterable[Tag] = ()
    ) -> tuple[int, list[Tag]]:
        """Filter flat `values` into `out`. Returns the count of output frames and the tags that fall on them.

        `tags` are in order of frame. They and `orders` travel with their samples, through the design's delay.
        """
        self._catch_up()
        engine, frames = self._engine, values.size // self._layout.lanes
        delay, skip, count = int(engine.design.delay), engine.skip, engine.outputs_for(frames)
        for tag in tags:
            self._tags.append((self._position + tag.frame, tag.payload))
            if tag.order is not None and orders is None and (order := self._admit(tag.order)) is not None:
                self._changes.append((self._position + tag.frame, order))
        first = self._position - delay  # the input frame that comes out first
        engine.run(values, self._scheduled(first, frames) if orders is None else self._delayed(orders, delay), out)
        self._position += frames
        due = []
        while self._tags and (frame := max(0, -((first + skip - self._tags[0][0]) // self.decim))) < count:
            due.append(Tag(frame, self._tags.popleft()[1]))
        return count, due

    def _rebuild(self, design: Design, scaling: tuple[float, float | None, float | None]) -> None:
        self._wanted_engine = Engine(design, self._layout, Scaling.of(design, *scaling), self.decim)
        self._scaling = scaling

    def _range(self) -> tuple[float, float]:
        return self._engine.design.orders or (0.0, 0.0)

    def _catch_up(self) -> None:
        request, engine = self._request, self._wanted_engine
        if engine is not self._engine:
            engine.adopt(self._engine)
            self._engine = engine
            self._glide.confine(*self._range())
        if request is not self._served:
            self._aim(request[0])
            self._served = request

    def _aim(self, order: float) -> None:
        low, high = self._range()  # the design may have changed since the order was admitted
        self._glide.aim(min(max(order, low), high), self.ramp)

    def _scheduled(self, first: int, frames: int) -> float | Array:
        """The orders of the next outputs, with the changes that tags have asked for."""
        if not self._changes or self._changes[0][0] >= first + frames:
            return self._glide.take(frames)
        orders, done = np.empty(frames), 0
        while self._changes and self._changes[0][0] < first + frames:
            position, order = self._changes.popleft()
            until = max(position - first, done)
            orders[done:until] = self._glide.take(until - done)
            self._aim(order)
            done = until
        orders[done:] = self._glide.take(frames - done)
        return orders

    def _delayed(self, incoming: Array, delay: int) -> Array:
        line = self._order_line[max(0, len(self._order_line) - delay) :]
        if len(line) < delay:
            line = np.concatenate([np.full(delay - len(line), self._glide.target), line])
        with np.errstate(invalid="ignore"):
            line = np.concatenate([line, incoming], dtype=np.float64)
        orders, self._order_line = line[: len(incoming)], line[len(incoming) :]
        low, high = self._range()
        if not low <= orders.min() <= orders.max() <= high:
            good = np.isfinite(orders)
            if not good.all():
                self._admit(orders[~good][0])
                latest_good = np.maximum.accumulate(np.where(good, np.arange(1, len(orders) + 1), 0))
                orders = np.append(self._glide.target, orders)[latest_good]
            self._admit(orders.min())
            self._admit(orders.max())
            orders = orders.clip(low, high)
        self._glide.jump(float(orders[-1]))
        return orders

    def _admit(self, order: object) -> float | None:
        """The order clamped to the design's range, or None if it is malformed."""
        value = _checks.as_float(order)
        if not math.isfinite(value):
            self._warn_once("malformed", f"ignored the malformed order {reprlib.repr(order)}: not a finite number")
            return None
        low, high = self.design.orders or (0.0, 0.0)
        clamped = min(max(value, low), high)
        if abs(clamped - value) > 1e-6:
            self._warn_once(
                "clamped", f"order {value:g} is outside the design's {low:g} to {high:g}; clamped to {clamped:g}"
            )
        return clamped

    def _warn_once(self, kind: str, text: str) -> None:
        if kind not in self._warned:
            self._warned.add(kind)
            _log.warning("%s: %s (further cases are not reported)", self._name, text)
