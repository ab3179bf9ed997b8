"""The Farrow structure while the order moves, and one FIR filter while it does not."""

from fracdsp.filters.kernels.direct import plan_taps
from fracdsp.filters.kernels.farrow import farrow
from fracdsp.filters.ramp import Order, for_kernel, moves
from fracdsp.typing import Array

from .base import KernelRunner, Use
from .fir import FirRunner
from .tables import padded, tap_radii


class FarrowRunner(FirRunner, KernelRunner):
    by_steps = True

    def prepare(self, use: Use) -> None:
        super().prepare(use)
        if use is Use.MOVING and self.by_steps:
            design, (real, stride, _) = self._design, self._layout
            plan = plan_taps(design.ntaps, stride, real)
            table = padded(design.coefficients[:, plan.indices].astype(real)).ravel()
            self._constants = (stride, table, tap_radii(design.coefficients, 1, real), plan.reads, design.order_map())
            self._compile(farrow)
            self.by_steps = False

    def run(self, values: Array, order: Order, skip: int, out: Array) -> None:
        if moves(order):
            self.prepare(Use.MOVING)  # a runner that is about to be replaced may have missed it
            self._run_kernel(values, order, skip, out)
        else:
            super().run(values, order, skip, out)

    def _filter(self, window: Array, order: Order, out: Array) -> None:
        self._kernel(window, *self._constants, for_kernel(order), out)
