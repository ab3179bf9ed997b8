"""The Farrow structure while the order moves, and one FIR filter while it does not."""

from fracdsp.design import FarrowDesign
from fracdsp.filters.kernels.direct import plan_taps
from fracdsp.filters.kernels.farrow import farrow
from fracdsp.filters.layout import Layout
from fracdsp.filters.ramp import Order, for_kernel, moves
from fracdsp.filters.scaling import Scaling
from fracdsp.typing import Array

from .base import KernelRunner
from .fir import FirRunner
from .tables import padded, tap_radii


class FarrowRunner(FirRunner, KernelRunner):
    def __init__(self, design: FarrowDesign, layout: Layout, scaling: Scaling, decim: int) -> None:
        super().__init__(design, layout, scaling, decim)
        plan = plan_taps(design.ntaps, layout.stride, layout.real)
        table = padded(design.coefficients[:, plan.indices].astype(layout.real)).ravel()
        radii = tap_radii(design.coefficients, 1, layout.real)
        self._constants = (layout.stride, table, radii, plan.reads, design.order_map())
        self._kernel = farrow(layout.real)

    def run(self, values: Array, order: Order, skip: int, out: Array) -> None:
        if moves(order):
            self._run_kernel(values, order, skip, out)
        else:
            super().run(values, order, skip, out)

    def _filter(self, window: Array, order: Order, out: Array) -> None:
        self._kernel(window, *self._constants, for_kernel(order), out)
