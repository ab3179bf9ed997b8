"""Any design with a finite impulse response, at a steady order."""

from typing import cast

from fracdsp.design import Design
from fracdsp.filters.layout import Layout
from fracdsp.filters.ramp import Order
from fracdsp.filters.scaling import Scaling
from fracdsp.typing import Array

from .base import Runner
from .convolver import Convolver


class FirRunner(Runner):
    def __init__(self, design: Design, layout: Layout, scaling: Scaling, decim: int) -> None:
        super().__init__(design, layout, scaling, decim)
        self._convolver = Convolver(design.reach + 1, layout, decim, design.center is not None)
        self._order_of_taps: float | None = None

    def run(self, values: Array, order: Order, skip: int, out: Array) -> None:
        if order != self._order_of_taps:
            taps = self._design.taps(order if self._design.variable else None)
            self._convolver.set_taps(taps * self._scaling.gain(order))
            self._order_of_taps = cast(float, order)
        self._convolver.run(self._history, values, skip, out)
