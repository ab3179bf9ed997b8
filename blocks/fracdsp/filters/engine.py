"""A design's running state. It picks the cheapest way to compute each piece of the stream."""

import numpy as np

from .. import _checks, _limits
from .._checks import Array
from ..design import Design, FarrowDesign, HyperbolicDesign, PoleBankDesign
from .convolver import Convolver, decimate
from .farrow import FarrowStructure
from .hyperbolic import HyperbolicStructure
from .layout import History, Layout
from .pole_bank import PoleBank
from .scaling import Scaling

_PIECE_BYTES = 1 << 19  # larger pieces fall out of the cache
_SPARE_HISTORY = 256  # frames kept even by a short filter, so that a swap to a longer one does not click


def checked_design(design: object) -> Design:
    if not isinstance(design, Design):
        raise _checks.refuse("design", design, "a design, from a function of fracdsp.design or from design.load")
    return design


def starting_order(design: Design, order: float | None) -> float:
    """The order asked for; by default the design's own, or the nearest to 0 in its range."""
    if order is None and design.orders is not None:
        return min(max(0.0, design.orders[0]), design.orders[1])
    return design._checked_order(order)


class Engine:
    """Every kernel that the design can need is compiled on construction. Orders must be within its range."""

    def __init__(self, design: Design, layout: Layout, scaling: Scaling, decim: int = 1) -> None:
        if design.reach * layout.lanes > _limits.HISTORY_VALUES:
            raise ValueError(
                f"{design.reach + 1} taps on {layout.lanes} real channels need more history than the limit of "
                f"{_limits.HISTORY_VALUES} values: use fewer taps or channels"
            )
        self.design, self._layout, self._scaling, self._decim = design, layout, scaling, decim
        self._reach = design.reach * layout.lanes
        self._piece = max(_PIECE_BYTES // (layout.lanes * layout.real.itemsize), 1 << (6 * design.reach).bit_length())
        self._history = History(layout, max(design.reach, _SPARE_HISTORY))
        self.skip = 0  # input frames before the next one that gives an output

        self._bank = PoleBank(design, layout) if isinstance(design, PoleBankDesign) else None
        self._convolver = None if self._bank else Convolver(design.reach + 1, layout, decim)
        self._collapsed_order: float | None = None
        self._structure: FarrowStructure | HyperbolicStructure | None = None
        if isinstance(design, FarrowDesign):
            self._structure = FarrowStructure(design, layout)
        elif isinstance(design, HyperbolicDesign):
            self._structure = HyperbolicStructure(design, layout)
        self._memory = self._structure.past_orders if self._structure else 0
        self._past_orders: Array | None = None

    def adopt(self, other: "Engine") -> None:
        """Carry on from where another engine stopped."""
        self._history.adopt(other._history)
        self.skip = other.skip
        if self._bank and other._bank:
            self._bank.adopt(other._bank)

    def outputs_for(self, frames: int) -> int:
        return (frames - self.skip + self._decim - 1) // self._decim

    def run(self, values: Array, order: float | Array, out: Array) -> None:
        """Filter flat `values` at one order, or one per frame, into the start of `out`."""
        if self._convolver and not self._memory and not isinstance(order, np.ndarray):
            self._collapse(self._convolver, order)
            if self._convolver.run_in_place(self._history.past(), values, out):
                return
        lanes = self._layout.lanes
        done = written = 0
        while done < values.size:
            frames = min(self._piece, (values.size - done) // lanes)
            current = order
            if isinstance(order, np.ndarray):
                current = order[done // lanes :][:frames]
                if current[0] == current[-1] and (current == current[0]).all():
                    current = float(current[0])
            if self._memory and self._unsettled(current):
                if not isinstance(current, np.ndarray):
                    frames = min(frames, self._memory)
                    current = np.full(frames, current)
                current = self._after_past_orders(current)
            window = self._history.extend(values[done : done + frames * lanes], self._reach)
            part = out[written : written + self.outputs_for(frames) * lanes]
            if self._convolver and not isinstance(current, np.ndarray):
                self._collapse(self._convolver, current)
                if part.size:
                    self._convolver.run(window, self.skip, part)
            else:
                self._run_structure(window, np.atleast_1d(current), part)
            self.skip = (self.skip - frames) % self._decim
            done, written = done + frames * lanes, written + part.size

    def _unsettled(self, order: float | Array) -> bool:
        """Whether a cascade's output would differ from the steady filter's."""
        if self._past_orders is None:
            self._past_orders = np.full(self._memory, np.ravel(order)[0])
        return isinstance(order, np.ndarray) or bool((self._past_orders != order).any())

    def _after_past_orders(self, orders: Array) -> Array:
        joined = np.append(self._past_orders, orders)  # type: ignore[arg-type]
        self._past_orders = joined[-self._memory :]
        return joined

    def _collapse(self, convolver: Convolver, order: float) -> None:
        if order != self._collapsed_order:
            taps = self.design.taps(order if self.design.variable else None)
            convolver.set_taps(taps * self._scaling.gain(order))
            self._collapsed_order = order

    def _run_structure(self, window: Array, orders: Array, out: Array) -> None:
        structure, lanes = self._bank or self._structure, self._layout.lanes
        assert structure is not None
        every = out if self._decim == 1 else np.empty(window.size - self._reach, out.dtype)
        structure.run(window, orders, every)
        if self._scaling.rate:
            frames = every.reshape(-1, lanes)
            frames *= self._scaling.gain(orders[self._memory :]).astype(out.dtype)[:, None]
        if self._decim > 1:
            decimate(every, lanes, self.skip, self._decim, out)
