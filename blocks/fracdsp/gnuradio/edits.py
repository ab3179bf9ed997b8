"""Changes to a block while it runs: a new design, gain or order, from any thread."""

import math
import threading
import time
from collections.abc import Callable

from fracdsp import checks
from fracdsp.design import Design
from fracdsp.design.cautions import warn_if_poor, warn_of_another_rate, warn_of_unity_outside
from fracdsp.filters.stream import Stream

from .designer import Designer, any_busy
from .recipe import Recipe

_EDIT_SECONDS = 0.5  # within which the new rate and the new design of one edit both set out


class LiveEdits:
    """`name` gives the block's name for the log. `aligned` says that the block removes its delay."""

    def __init__(self, stream: Stream, name: Callable[[], str], aligned: bool) -> None:
        self._stream, self._name, self._aligned = stream, name, aligned
        self._made_with_a_rate = stream.fs is not None
        self._designer = Designer(meanwhile=self._clamping_text)
        self._has_started = False
        self._order_lock = threading.Lock()
        self._order_asked = math.nan  # by set_order, before any clamping
        self._check_at = 0.0
        self._checked_design: Design | None = None
        self._checked_rates: object = None
        self._checked_unity: object = None

    def start(self) -> None:
        """Before a run's first sample, which must have every edit made so far."""
        self.wait()
        self._has_started = True
        self.check()

    def wait(self) -> None:
        self._designer.wait()

    def attempt(self, edit: Callable[[], object]) -> None:
        self._designer.attempt(self._name(), edit)

    def set_scaling(self, dt: float, unity_at: float | None, fs: float | None) -> None:
        if fs is None and self._made_with_a_rate:
            fs = self._stream.fs
        self._stream.set_scaling(dt, unity_at, fs)
        self._check_at = time.monotonic() + _EDIT_SECONDS

    def set_order(self, order: float) -> None:
        with self._order_lock:
            self._order_asked = checks.as_float(order)
            if self._designer.busy and math.isfinite(self._order_asked):  # the design on its way may serve it
                order = self._stream.design.clamp(self._order_asked)
            self._stream.set_order(order)

    def set_order_from(self, pmt: bytes) -> None:
        with self._order_lock:
            if self._stream.set_order_from(pmt):
                self._order_asked = math.nan

    def redesign(self, source: Recipe | Design, install: Callable[[Design], None]) -> None:
        """Make the design, in the background once the block has started, and pass it to `install`."""
        running = self._has_started

        def edit() -> None:
            if isinstance(source, Recipe):
                source._make_for(self._stream.design if running else None, install, self._name(), self._aligned)
            else:
                install(source)

        self._designer.submit(self._name(), edit, running)

    def swap(self, design: Design) -> None:
        """Run this design, and take up an order that the old one had to clamp."""
        old = self._stream.design
        if design != old or design.fs != old.fs:
            self._stream.set_design(design)
            self._check_at = time.monotonic() + _EDIT_SECONDS
        with self._order_lock:
            if math.isfinite(self._order_asked) and not old.serves(self._order_asked):
                order = self._order_asked  # a still newer design may serve it, so do not yet warn of clamping
                self._stream.set_order(design.clamp(order) if self._designer.outdated else order)
        self._check_accuracy()

    def check(self) -> None:
        """Warn of what does not suit the design, once for each state of affairs."""
        design, fs, unity_at = self._stream.design, self._stream.fs, self._stream.unity_at
        self._check_at = 0.0
        self._check_accuracy()
        if self._checked_rates != (design.fs, fs):
            self._checked_rates = (design.fs, fs)
            warn_of_another_rate(design, fs, self._name())
        if self._checked_unity != (design.band, unity_at, fs):
            self._checked_unity = (design.band, unity_at, fs)
            warn_of_unity_outside(design, unity_at, fs, self._name())

    def check_if_due(self) -> None:
        """A new rate, gain and design arrive one by one, and are judged together once all have."""
        if self._check_at and time.monotonic() > self._check_at and not any_busy():
            self.check()

    def _check_accuracy(self) -> None:
        design, before = self._stream.design, self._checked_design
        if design is not before:
            self._checked_design = design
            warn_if_poor(design, self._stream.fs, self._name(), before)

    def _clamping_text(self) -> str:
        design, order = self._stream.design, self._order_asked
        if math.isfinite(order) and not design.serves(order):
            return f", at order {design.clamp(order):g} in place of {order:g}"
        return ""
