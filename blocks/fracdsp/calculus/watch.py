"""Warns of what would otherwise pass unseen in a whole record's result."""

import math

import numpy as np

from fracdsp.filters.layout import Layout
from fracdsp.filters.scaling import Scaling
from fracdsp.log import log
from fracdsp.precision import rounding_rms
from fracdsp.typing import Array, Pair

from .edges import EdgeWatch, SwingWatch
from .ends import END_SAMPLES
from .method import Method
from .rows import Rows

_NOTABLE_ROUNDING, _NOTABLE_RINGING = 0.01, 0.001  # of the result's RMS


class Watch:
    def __init__(self, method: Method, orders: Pair, scaling: Scaling, layout: Layout) -> None:
        self._method, self._orders, self._scaling, self._real = method, orders, scaling, layout.real
        self._frames, self._gap_reported = 0, False
        self._amplified, self._energy_out = 0.0, np.zeros(layout.stride)
        smooth = method.interpolation == "smooth" and not method.plain and orders != (0, 0)
        self._edges = EdgeWatch(layout.stride, layout.real, method.uneven) if smooth else None
        self._swings = SwingWatch(layout.stride) if smooth and method.uneven else None
        self._checks_rounding = 0 < orders[0] == orders[1] and not method.causal and method.interpolation != "hold"

    def input(self, rows: Rows) -> Rows:
        """The same, with NaN for infinity."""
        x = rows.samples
        energy = float(np.einsum("ij,ij", x, x))
        if not math.isfinite(energy):
            known = np.isfinite(x)
            self._warn_of_a_gap(known)
            rows, x = rows._replace(samples=np.where(known, x, np.nan)), np.where(known, x, 0)
            energy = float(np.einsum("ij,ij", x, x))
        if self._checks_rounding:
            self._amplified += self._over_steps(x, rows.times) if self._method.uneven else energy
        if self._edges:
            self._edges.see(rows)
        if self._swings:
            self._swings.see(rows)
        self._frames += len(x)
        return rows

    def output(self, y: Array) -> Array:
        energies = np.einsum("ij,ij->j", y, y)
        if np.isnan(energies).any():
            energies = np.nansum(np.square(y), axis=0)
        self._energy_out += energies
        return y

    def finish(self) -> None:
        if self._checks_rounding:
            self._check_rounding(self._orders[0])
        if self._edges:
            self._check_edges(self._edges)
        if self._swings and (swing := self._swings.finish()):
            log.warning(
                "near sample %d (from 0), a short step lies beside a long one, and the smooth curve swings by about "
                "%.2g beyond the samples; use %s",
                *(*swing, self._method.spell("interpolation", "linear")),
            )

    def _warn_of_a_gap(self, known: Array) -> None:
        method = self._method
        if method.missing == "nan" and not (self._gap_reported or known.all()):
            self._gap_reported = True
            log.warning(
                "sample %d (from 0) is missing or infinite, so every output that depends on it is NaN; "
                "%s carries on across gaps",
                *(self._frames + known.all(axis=1).argmin(), method.spell("missing", "skip")),
            )

    def long_gap(self, row: int, length: int) -> None:
        """One that is filled in with kinks at its ends."""
        if not self._gap_reported:
            self._gap_reported = True
            log.warning(
                "the gap of %d samples from sample %d (from 0) is too long to bridge smoothly, so the result may "
                "ring beside it; %s does not",
                *(length, row, self._method.spell("interpolation", "linear")),
            )

    def _over_steps(self, x: Array, times: Array) -> float:
        """The energy of x / step^p. One difference is over a sample's own step, and the others are over ⌈p⌉ steps."""
        order, count = self._orders[0], math.ceil(self._orders[0])
        steps, spans = np.diff(times)[count - 1 :], (times[count:] - times[:-count]) / count
        with np.errstate(all="ignore"):
            squared_gains = np.where(steps > 0, spans ** (2 - 2 * order) / (steps * steps), 0)
            return float(np.einsum("ij,ij,i", x[count:], x[count:], squared_gains))

    def _check_rounding(self, order: float) -> None:
        # Rounding is white, and the RMS of ω^p from 0 to π is π^p / √(2p + 1).
        white_gain = float(self._scaling.gain(order)) * math.pi**order / math.sqrt(2 * order + 1)
        noise = rounding_rms(self._real) * math.sqrt(self._amplified) * white_gain
        result = math.sqrt(self._energy_out.sum())
        if 0 < _NOTABLE_ROUNDING * result < noise:
            log.warning(
                "order %g amplifies the rounding of these %s samples to about %.0f %% of the result; "
                "unless the exact result is 0, use samples that are more precise, or further apart",
                *(order, self._real.name, min(100, 100 * noise / result)),
            )

    def _check_edges(self, watch: EdgeWatch) -> None:
        for edge, energy in zip(watch.finish(), self._energy_out, strict=True):
            if edge is None:
                continue
            order = self._orders[0] if math.isnan(edge.order) else edge.order
            # As measured beside a jump and a kink, to within a factor of 3 from order −1 to 4.
            ringing = 0.03 * edge.size * (2 / edge.step) ** order * self._scaling.gain(order)
            if ringing > _NOTABLE_RINGING * math.sqrt(energy / self._frames):
                self._warn_of_an_edge(edge.row, order)
                return

    def _warn_of_an_edge(self, row: int, order: float) -> None:
        method, harm = self._method, "makes the result ring"
        if method.definition == "caputo" and order > 1 and row < END_SAMPLES:
            harm = "spoils Caputo's initial derivatives, and with them the whole result"
        linear, hold = method.spell("interpolation", "linear"), method.spell("interpolation", "hold")
        remedy = f"use {linear}, or {hold} if it is switched"
        if method.definition == "riesz":
            remedy = f"smooth it first, since riesz cannot take {linear}"
        log.warning("the signal has a jump or a kink near sample %d (from 0), which %s; %s", row, harm, remedy)
