"""A pole bank, at a steady or a moving order."""

import numpy as np

from fracdsp.design.structures.pole_bank import PIECES_PER_ORDER, PoleBankDesign, piece_of
from fracdsp.filters.kernels.pole_bank import WIDTH, pole_bank
from fracdsp.filters.layout import Layout, propagate_nan
from fracdsp.filters.scaling import Scaling
from fracdsp.typing import Array

from .base import Runner


def _padded(values: Array, multiple: int, before: int = 0) -> Array:
    """Zeros after the last axis, so that `before` and its length add up to a multiple."""
    return np.pad(values, [(0, 0)] * (values.ndim - 1) + [(0, -(before + values.shape[-1]) % multiple)])


class PoleBankRunner(Runner):
    def __init__(self, design: PoleBankDesign, layout: Layout, scaling: Scaling, decim: int) -> None:
        super().__init__(design, layout, scaling, decim)
        taps = _padded(design.coefficients[..., design.ntaps - 1 :: -1], WIDTH)
        head = taps.shape[-1]
        weights = _padded(design.coefficients[..., design.ntaps :], 2 * WIDTH, head)
        poles = _padded(design.poles, 2 * WIDTH, head)
        table = np.concatenate([taps, weights], axis=-1)
        first_piece = piece_of(design.order_range[0])
        self._constants = (table.ravel(), table.shape[1], PIECES_PER_ORDER, first_piece, head, poles)
        self._states = np.zeros(layout.stride * len(poles))
        self._kernel = pole_bank(layout.real)

    def run(self, values: Array, order: float | Array, skip: int, out: Array) -> None:
        orders, stride = np.atleast_1d(order), self._layout.stride

        def kernel(window: Array, every: Array) -> None:
            if not self._kernel(window, stride, *self._constants, orders, self._states, every):
                propagate_nan(window, stride, every)

        self._run_unscaled(kernel, values, orders, skip, out)

    def hold(self, frame: Array) -> None:
        super().hold(frame)
        poles = self._design.poles
        self._states.reshape(frame.size, -1)[:, : len(poles)] = np.outer(
            np.where(np.isfinite(frame), frame, 0), 1 / (1 - poles)
        )

    def clear(self) -> None:
        super().clear()
        self._states[:] = 0

    def adopt(self, other: Runner) -> None:
        """Also keep another bank's memory, if its states mean the same."""
        super().adopt(other)
        ours, theirs = self._design, other._design
        if type(other) is type(self) and theirs.ntaps == ours.ntaps and np.array_equal(theirs.poles, ours.poles):
            self._states = other._states
