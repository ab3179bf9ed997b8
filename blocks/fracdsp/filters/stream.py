"""The stream core under `Filter`, `apply`, the blocks and the relay."""

import threading
from collections import deque
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from fracdsp import checks, limits
from fracdsp.design.structures.base import Design, checked_design
from fracdsp.typing import Array

from .engine import Engine
from .layout import Layout
from .orders import OrderControl
from .scaling import Scaling


class Tag(NamedTuple):
    frame: int  # counted from the start of the chunk
    payload: Any  # handed back untouched
    order: object = None  # what an `order` tag asks for; None for any other tag


class Stream:
    """Runs the design of `orders` on samples of one layout, and carries their tags.

    One thread filters; any thread may call the setters, which never wait for it. A setter only replaces
    `_wanted_engine` or `_request`, and `process` notices the new object on its next call.
    """

    def __init__(
        self,
        orders: OrderControl,
        layout: Layout,
        decim: int = 1,
        dt: float = 1.0,
        unity_at: float | None = None,
        fs: float | None = None,
    ) -> None:
        self.orders, self.layout = orders, layout
        self.decim = checks.integer("decim", decim, 1, limits.DECIMATION)
        self._request = self._served = [orders.target]
        self._setters = threading.Lock()
        self._rebuild(orders.design, (dt, unity_at, fs))
        self._engine = self._wanted_engine
        self._position = 0
        self._tags: deque[tuple[int, Any]] = deque()

    @property
    def design(self) -> Design:
        return self._wanted_engine.design

    def order(self) -> float | None:
        design, request = self.design, self._request
        order = self.orders.target if request is self._served else request[0]
        return design.clamp(order) if design.target.has_order else None

    def set_order(self, order: object) -> bool:
        """Returns whether the order was well formed."""
        admitted = self.orders.admit(order, self.design)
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
        """Forget the past samples and waiting tags. Not while filtering."""
        if self._position:
            self.set_design(self.design)
            self._engine, self._position = self._wanted_engine, 0
            self.orders.follow(self._engine.design)
            self.orders.restart()
            self._tags.clear()

    def hold(self, frame: Array) -> None:
        """Before the first sample: take the input to have been this flat frame for ever."""
        self._engine.runner.hold(frame)

    def frames_for(self, outputs: int) -> int:
        """The most input frames that give no more than this many outputs."""
        return self._engine.skip + outputs * self.decim

    def run(self, values: Array, out: Array, order: float | Array | None = None) -> None:
        """Filter flat `values` into `out`. An `order` is for the outputs, within range, and its last value stays."""
        frames = values.size // self.layout.stride
        if order is None:
            order = self.orders.take(self._position - int(self._engine.design.delay), frames)
        else:
            self.orders.jump(float(np.ravel(order)[-1]))
        self._engine.run(values, order, out)
        self._position += frames

    def process(
        self, values: Array, out: Array, orders: Array | None = None, tags: Iterable[Tag] = ()
    ) -> tuple[int, list[Tag]]:
        """As `run`, but `orders` and `tags` are for the inputs, and travel with them through the design's delay.

        `tags` are in order of frame. Returns the count of output frames and the tags that fall on them.
        """
        self._catch_up()
        engine = self._engine
        for tag in tags:
            self._tags.append((self._position + tag.frame, tag.payload))
            if tag.order is not None and orders is None:
                self.orders.schedule(self._position + tag.frame, tag.order)
        count = engine.outputs_for(values.size // self.layout.stride)
        first = self._position - int(engine.design.delay) + engine.skip  # the input frame that comes out first
        self.run(values, out, None if orders is None else self.orders.delayed(orders))
        due = []
        while self._tags and (frame := max(0, -((first - self._tags[0][0]) // self.decim))) < count:
            due.append(Tag(frame, self._tags.popleft()[1]))
        return count, due

    def _rebuild(self, design: Design, scaling: tuple[float, float | None, float | None]) -> None:
        self._wanted_engine = Engine(design, self.layout, Scaling.of(design, *scaling), self.decim)
        self._scaling = scaling

    def _catch_up(self) -> None:
        request, engine = self._request, self._wanted_engine
        if engine is not self._engine:
            engine.adopt(self._engine)
            self._engine = engine
            self.orders.follow(engine.design)
        if request is not self._served:
            self.orders.aim(request[0])
            self._served = request
