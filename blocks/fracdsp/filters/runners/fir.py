"""Any design with a finite impulse response, at a steady order."""

from typing import cast

from fracdsp.design import Design
from fracdsp.filters.kernels.direct import packet_fir
from fracdsp.filters.layout import Layout
from fracdsp.filters.ramp import Order
from fracdsp.filters.scaling import Scaling
from fracdsp.typing import Array

from .base import Runner, Use
from .convolver import Convolver


class FirRunner(Runner):
    def __init__(self, design: Design, layout: Layout, scaling: Scaling, decim: int) -> None:
        super().__init__(design, layout, scaling, decim)
        self._convolver = Convolver(design.reach + 1, layout, decim, design.center is not None)
        self._order_of_taps: float | None = None

    def prepare(self, use: Use) -> None:
        if use is Use.PACKETS:
            packet_fir(self._layout.real)

    def run(self, values: Array, order: Order, skip: int, out: Array) -> None:
        self._convolver_at(cast(float, order)).run(self._history, values, skip, out)

    def run_packets(self, values: Array, edges: Array, order: float, out: Array) -> bool:
        return self._convolver_at(order).run_packets(values, edges, int(self._design.delay), out)

    def _convolver_at(self, order: float) -> Convolver:
        if order != self._order_of_taps:
            taps = self._design.taps(order if self._design.variable else None)
            self._convolver.set_taps(taps * self._scaling.gain(order))
            self._order_of_taps = order
        return self._convolver
