"""The Farrow structure while the order moves, and one FIR filter while it does not."""

import numpy as np

from fracdsp.design import FarrowDesign
from fracdsp.filters.kernels.direct import plan_taps
from fracdsp.filters.kernels.farrow import farrow
from fracdsp.filters.layout import Layout
from fracdsp.filters.scaling import Scaling
from fracdsp.typing import Array

from .fir import FirRunner


class FarrowRunner(FirRunner):
    def __init__(self, design: FarrowDesign, layout: Layout, scaling: Scaling, decim: int) -> None:
        super().__init__(design, layout, scaling, decim)
        plan = plan_taps(design.ntaps, layout.stride, layout.real)
        self._filters = (plan.arrange(design.coefficients, layout.real), plan.offsets, plan.pairs, layout.stride)
        self._order_map = design.order_map()
        self._kernel = farrow(layout.real)

    def run(self, values: Array, order: float | Array, skip: int, out: Array) -> None:
        if isinstance(order, np.ndarray):
            arguments = (*self._filters, order, *self._order_map)
            self._run_unscaled(lambda window, every: self._kernel(window, *arguments, every), values, order, skip, out)
        else:
            super().run(values, order, skip, out)
