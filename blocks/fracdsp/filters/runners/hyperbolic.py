"""The hyperbolic cascade until the order has been steady for ntaps − 1 samples, then one FIR filter."""

import numpy as np

from fracdsp.design import HyperbolicDesign
from fracdsp.filters.kernels.direct import plan_taps
from fracdsp.filters.kernels.hyperbolic import cascade
from fracdsp.filters.layout import Layout
from fracdsp.filters.scaling import Scaling
from fracdsp.typing import Array

from .fir import FirRunner


class HyperbolicRunner(FirRunner):
    def __init__(self, design: HyperbolicDesign, layout: Layout, scaling: Scaling, decim: int) -> None:
        super().__init__(design, layout, scaling, decim)
        plan = plan_taps(design.ntaps, layout.stride, layout.real)
        b, f = plan.arrange(design.b, layout.real), plan.arrange(design.f, layout.real)
        even, odd = (weights.astype(layout.real) for weights in design.weights)
        self._filters = (b, f, plan.offsets, plan.pairs, layout.stride, even, odd)
        self._kernel = cascade(layout.real)
        self._past_orders: Array | None = None

    def settling(self, order: float) -> int:
        if self._past_orders is None or (self._past_orders == order).all():
            return 0
        return len(self._past_orders)

    def clear(self) -> None:
        super().clear()
        self._past_orders = None

    def run(self, values: Array, order: float | Array, skip: int, out: Array) -> None:
        if self._past_orders is None:
            self._past_orders = np.full(self._design.ntaps - 1, np.ravel(order)[0])
        if not isinstance(order, np.ndarray):
            if not self.settling(order):
                super().run(values, order, skip, out)
                return
            order = np.full(values.size // self._layout.stride, order)
        joined = np.append(self._past_orders, order)
        self._past_orders = joined[len(order) :]
        self._run_unscaled(
            lambda window, every: self._kernel(window, *self._filters, joined, every), values, order, skip, out
        )
