"""The stream core under `Filter`, `apply`, the records, the noise, the blocks and the relay."""

import itertools
import threading

import numpy as np

from fracdsp import checks, limits
from fracdsp.design.structures.base import Design, checked_design
from fracdsp.typing import Array

from .engine import Engine
from .layout import Layout
from .orders import OrderControl, checked_ramp
from .runners.base import Runner, Use
from .scaling import Scaling


class Stream:
    """Runs the design of `orders` on samples of one layout.

    One thread filters; any thread may call the setters, which never wait for it. A setter only replaces
    `_wanted_engine` or `_request`, and `catch_up` notices the new object.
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
        self._uses = {Use.MOVING} if orders.ramp else set()
        self._rebuild(orders.design, (dt, unity_at, fs))
        self._engine = self._wanted_engine
        self._position, self._aligned = 0, False

    @property
    def design(self) -> Design:
        return self._wanted_engine.design

    @property
    def fs(self) -> float | None:
        return self._scaling[2]

    @property
    def unity_at(self) -> float | None:
        return self._scaling[1]

    @property
    def lag(self) -> int:
        """The whole samples in the delay of the design that is running."""
        return int(self._engine.design.delay)

    def order(self) -> float | None:
        design, request = self.design, self._request
        order = self.orders.target if request is self._served else request[0]
        return design.order_or_none(design.clamp(order))

    def set_order(self, order: object) -> bool:
        """Returns whether the order was well formed."""
        return self._ask_for(self.orders.admit(order, self.design))

    def set_order_from(self, pmt: bytes) -> bool:
        return self._ask_for(self.orders.read(pmt, self.design))

    def set_ramp(self, ramp: int) -> None:
        if ramp := checked_ramp(ramp):
            self.prepare(Use.MOVING)
        self.orders.ramp = ramp

    def prepare(self, use: Use) -> None:
        """Compile now what this use needs, and do so for each later design."""
        with self._setters:
            self._uses.add(use)
            self._wanted_engine.runner.prepare(use)

    def set_design(self, design: Design) -> None:
        with self._setters:
            self._rebuild(checked_design(design), self._scaling)

    def set_scaling(self, dt: float, unity_at: float | None, fs: float | None) -> None:
        with self._setters:
            self._rebuild(self.design, (dt, unity_at, fs))

    def restart(self, aligned: bool = False, lead_in: int = 0) -> None:
        """Forget the past samples. Not while filtering.

        If `aligned`, the delay is dropped, so that the first output belongs to the first input after `lead_in` frames.
        """
        self._engine.clear()
        self._engine.unwanted = self.lag + lead_in if aligned else 0
        self._engine.skip = 0
        self._position, self._aligned = 0, aligned
        self.orders.restart()

    def catch_up(self) -> Array | None:
        """Act on the setters. If an aligned stream's delay has shrunk, returns input that must be run again."""
        request, engine, again = self._request, self._wanted_engine, None
        if engine is not (old := self._engine):
            unwanted = old.unwanted
            if self._aligned:
                unwanted += int(engine.design.delay) - self.lag
            if unwanted < 0:
                again, self._position = old.runner.rewind(-unwanted), self._position + unwanted
            engine.adopt(old)
            self._engine, engine.unwanted = engine, max(unwanted, 0)
            self.orders.follow(engine.design)
        if request is not self._served:
            self.orders.aim(request[0])
            self._served = request
        return again

    @property
    def runner(self) -> Runner:
        """The one that is running."""
        return self._engine.runner

    def hold(self, frame: Array) -> None:
        """Before the first sample: take the input to have been this flat frame for ever."""
        self._engine.runner.hold(frame)

    def fill_with_noise(self, generator: np.random.Generator) -> None:
        """Before the first sample: take the input to have been white noise of unit variance for ever."""
        self._engine.runner.fill_with_noise(generator)

    def frames_for(self, outputs: int) -> int:
        """The most input frames that give no more than this many outputs."""
        return self._engine.unwanted + self._engine.skip + outputs * self.decim

    def outputs_for(self, frames: int) -> int:
        return self._engine.outputs_for(frames)

    def run(self, values: Array, out: Array, order: float | Array | None = None) -> None:
        """Filter flat `values` into `out`. An `order` is for the outputs, within range, and its last value stays."""
        frames = values.size // self.layout.stride
        if order is None:
            self._engine.run(values, self.orders.take(self._position - self.lag, frames), out)
        else:
            self.orders.jump(float(np.ravel(order)[-1]))
            self._engine.run(values, order, out)
        self._position += frames

    def process(self, values: Array, out: Array, orders: Array | None = None) -> None:
        """As `run`, but `orders` are for the inputs, and travel with them through the design's delay."""
        self.run(values, out, None if orders is None else self.orders.delayed(orders))

    def run_packets(self, values: Array, bounds: list[int], out: Array) -> None:
        """Filter the frames between each two bounds alone, aligned and at the present order. There is no decimation."""
        stride = self.layout.stride
        values = values[bounds[0] * stride : bounds[-1] * stride]
        edges = (np.array(bounds, np.intp) - bounds[0]) * stride
        if not self.runner.run_packets(values, edges, self.orders.target, out):
            zeros = np.zeros(self.lag * stride, values.dtype)
            for start, stop in itertools.pairwise(map(int, edges)):
                self.restart()
                late = np.empty(stop - start + zeros.size, out.dtype)
                self.run(np.concatenate([values[start:stop], zeros]), late)
                out[start:stop] = late[zeros.size :]

    def _ask_for(self, order: float | None) -> bool:
        if order is not None:
            self._request = [order]
        return order is not None

    def _rebuild(self, design: Design, scaling: tuple[float, float | None, float | None]) -> None:
        engine = Engine(design, self.layout, Scaling.of(design, *scaling), self.decim)
        for use in self._uses:
            engine.runner.prepare(use)
        self._wanted_engine, self._scaling = engine, scaling
