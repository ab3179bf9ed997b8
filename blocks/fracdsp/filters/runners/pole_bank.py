"""A pole bank, at a steady or a moving order."""

import math
from typing import Any

import numpy as np

from fracdsp.design import PoleBankDesign
from fracdsp.design.responses import lane_of
from fracdsp.filters.kernels.bank import LEVEL_FRAMES
from fracdsp.filters.kernels.pole_bank import memory_for, pole_bank
from fracdsp.filters.layout import Layout, propagate_nan
from fracdsp.filters.ramp import Order, for_kernel
from fracdsp.filters.scaling import Scaling
from fracdsp.typing import Array

from .bank_memory import after_white_noise, inherited
from .bank_tables import kernel_bank
from .base import KernelRunner, Runner
from .tables import padded


class PoleBankRunner(KernelRunner):
    _extra_overlap = LEVEL_FRAMES

    def __init__(self, design: PoleBankDesign, layout: Layout, scaling: Scaling, decim: int) -> None:
        super().__init__(design, layout, scaling, decim)
        self._bank = kernel_bank(design, layout.real)
        self._scratch = memory_for(self._bank, layout.stride)
        self._states = padded(np.zeros((layout.stride, len(design.poles)))).ravel()
        self._lanes = self._states.reshape(layout.stride, -1)[:, : len(design.poles)]
        self._compile(pole_bank)
        self._age = 0.0  # frames in the memory

    def run(self, values: Array, order: Order, skip: int, out: Array) -> None:
        self._age += values.size // self._layout.stride
        self._run_kernel(values, order, skip, out)

    def _filter(self, window: Array, order: Order, out: Array) -> None:
        stride = self._layout.stride
        if not self._kernel(window, stride, self._bank, for_kernel(order), self._scratch, self._states, out):
            propagate_nan(window[LEVEL_FRAMES * stride :], stride, out)

    def hold(self, frame: Array) -> None:
        super().hold(frame)
        self._age = math.inf
        self._lanes[:] = np.outer(np.where(np.isfinite(frame), frame, 0), lane_of(1 / (1 - self._design.poles)))

    def fill_with_noise(self, generator: np.random.Generator) -> None:
        super().fill_with_noise(generator)
        self._age = math.inf
        self._lanes[:] = after_white_noise(self._design.poles, generator.standard_normal(self._lanes.shape))

    def clear(self) -> None:
        super().clear()
        self._states[:], self._age = 0, 0

    def memory(self) -> dict[str, Any]:
        return super().memory() | {"lanes": self._lanes.copy(), "age": self._age}

    def recall(self, memory: dict[str, Any]) -> None:
        super().recall(memory)
        self._lanes[:], self._age = memory["lanes"], memory["age"]

    def adopt(self, other: Runner) -> None:
        """Also keep another bank's memory: as it is if its states mean the same, or else as well as can be."""
        super().adopt(other)
        ours, theirs = self._design, other._design
        bank = other if isinstance(other, PoleBankRunner) else None
        past = other._history.past().reshape(-1, self._layout.stride)
        self._age = bank._age if bank else len(past)
        if bank and theirs.ntaps == ours.ntaps and np.array_equal(theirs.poles, ours.poles):
            self._lanes[:] = bank._lanes
        elif ours.target.is_system:
            self._lanes[:] = inherited(ours, past, (theirs, bank._lanes) if bank else None, self._age)
