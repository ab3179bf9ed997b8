"""Warns of what would otherwise pass unseen in a whole record's result."""

import math
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from fracdsp.filters.scaling import Scaling
from fracdsp.precision import printed_digits, rounding_rms
from fracdsp.typing import Array, DType, Pair

from .edges import EdgeWatch
from .ends import END_SAMPLES
from .gaps import Operator
from .method import Method
from .rows import Rows
from .swings import SwingWatch

Warn = Callable[[str, str], None]  # takes the kind of a fault, and what to say
_NOTABLE_ROUNDING, _NOTABLE_RINGING = 0.01, 0.001  # of the result's RMS
_FEWEST_DIGITS = 5  # that are taken for rounded
_SPLINE_GAIN = 30  # about how much more a spline's initial derivatives amplify noise than differences do


class Watch:
    """Watches an operator on channels that share their rows."""

    def __init__(self, method: Method, orders: Pair, scaling: Scaling, real: DType, channels: int, warn: Warn) -> None:
        self._method, self._orders, self._scaling, self._real, self._warn = method, orders, scaling, real, warn
        self._linear = method.spell("interpolation", "linear")
        self._frames = self._jumps = self._moves = 0
        self._amplified, self._energy_out = 0.0, np.zeros(channels)
        self._opening: Rows | None = None
        self._closing: Array = np.zeros((0, channels))  # the last outputs
        smooth = method.interpolation == "smooth" and not method.plain
        self._edges = EdgeWatch(channels, real, method.uneven or method.missing == "skip") if smooth else None
        self._swings = SwingWatch(channels) if smooth and method.uneven else None
        self._checks_rounding = 0 < orders[0] == orders[1] and not method.causal and method.interpolation != "hold"

    def run(self, operator: Operator, chunks: Iterable[Rows]) -> Iterator[Array]:
        for y in operator(map(self._see, chunks)):
            self._energy_out += _energies(y)
            self._closing = np.concatenate([self._closing, y[-END_SAMPLES:]])[-END_SAMPLES:]
            yield y

    def finish(self) -> None:
        if self._opening is None:
            return
        if self._checks_rounding:
            self._check_rounding(self._orders[0], self._opening)
        if self._edges:
            self._check_edges(self._edges)
        if self._edges and self._swings and (swing := self._swings.finish(self._edges.ranges)):
            self._warn(
                "swing",
                f"near sample {swing[0]} (from 0), a short step lies beside a long one, and the smooth curve swings "
                f"by about {swing[1]:.2g} beyond the samples; use {self._linear}",
            )
        if self._method.times and self._method.interpolation != "hold":
            self._check_shared_times()
            self._check_initial_derivatives(self._opening, self._method.times.span)

    def _see(self, rows: Rows) -> Rows:
        x, uneven = rows.samples, self._method.uneven
        if self._checks_rounding:
            self._amplified += self._over_steps(x, rows.times) if uneven else float(_energies(x).sum())
        if self._edges:
            self._edges.see(rows)
        if self._swings:
            self._swings.see(rows)
        if self._opening is None or len(self._opening.times) < END_SAMPLES:
            first = rows.part(slice(END_SAMPLES))
            self._opening = Rows.joined([first] if self._opening is None else [self._opening, first])
        if uneven and self._method.interpolation != "hold":
            changes, repeats = (x[1:] != x[:-1]).any(axis=1), rows.times[1:] == rows.times[:-1]
            self._jumps += np.count_nonzero(changes & repeats)
            self._moves += np.count_nonzero(changes & ~repeats)
        self._frames += len(x)
        return rows

    def _over_steps(self, x: Array, times: Array) -> float:
        """The energy of x / step^p. One difference is over a sample's own step, and the others are over ⌈p⌉ steps."""
        order, count = self._orders[0], math.ceil(self._orders[0])
        steps, spans = np.diff(times)[count - 1 :], (times[count:] - times[:-count]) / count
        with np.errstate(all="ignore"):
            return float(_energies(x[count:] * np.where(steps > 0, spans ** (1 - order) / steps, 0)[:, None]).sum())

    def _rounding(self, opening: Rows) -> tuple[float, str]:
        """As a share of the signal, and what it is that of. Whole numbers and a few digits may well be exact."""
        samples = opening.samples[np.isfinite(opening.samples)]
        digits = printed_digits(samples) or 0
        if digits >= _FEWEST_DIGITS and (samples % 1).any() and 10.0**-digits > rounding_rms(self._real):
            return 10.0**-digits, f"samples of {digits} digits"
        return rounding_rms(self._real), f"{self._real.name} samples"

    def _check_rounding(self, order: float, opening: Rows) -> None:
        # Rounding is white, and the RMS of ω^p from 0 to π is π^p / √(2p + 1).
        white_gain = float(self._scaling.gain(order)) * math.pi**order / math.sqrt(2 * order + 1)
        amplified, result = math.sqrt(self._amplified) * white_gain, math.sqrt(self._energy_out.sum())
        if not 0 < _NOTABLE_ROUNDING * result < 10.0**-_FEWEST_DIGITS * amplified:  # no rounding is coarser
            return
        rounding, samples = self._rounding(opening)
        if _NOTABLE_ROUNDING * result < (noise := rounding * amplified):
            self._warn(
                "rounding",
                f"order {order:g} amplifies the rounding of these {samples} to about "
                f"{min(100, 100 * noise / result):.0f} % of the result; unless the exact result is 0, use samples "
                "that are more precise, or further apart",
            )

    def _check_edges(self, watch: EdgeWatch) -> None:
        for channel, edge in watch.finish():
            order = self._orders[0] if math.isnan(edge.order) else edge.order
            # As measured beside a jump and a kink, to within a factor of 3 from order −1 to 4.
            ringing = 0.03 * edge.size * (2 / edge.step) ** order * self._scaling.gain(order)
            if ringing > _NOTABLE_RINGING * math.sqrt(self._energy_out[channel] / self._frames):
                self._warn_of_an_edge(int(edge.row), order)

    def _warn_of_an_edge(self, row: int, order: float) -> None:
        method, harm = self._method, "makes the result ring"
        if method.definition == "caputo" and order > 1 and row < END_SAMPLES:
            harm = "spoils Caputo's initial derivatives, and with them the whole result"
        remedy = f"use {self._linear}, or {method.spell('interpolation', 'hold')} if it is switched"
        if method.definition == "riesz":
            remedy = f"smooth it first, since riesz cannot take {self._linear}"
        self._warn("edge", f"the signal has a jump or a kink near sample {row} (from 0), which {harm}; {remedy}")

    def _check_shared_times(self) -> None:
        """A signal that moves at every row, whether or not the time does, has stamps that are too coarse for it."""
        if self._orders[1] > 0 and self._jumps >= max(10, 0.1 * self._frames) and self._moves >= 0.01 * self._jumps:
            self._warn(
                "shared times",
                f"{100 * self._jumps / self._frames:.0f} % of the samples have the time of the one before, so their "
                "change is taken as a jump, and is missing from the slopes; if the times are only coarse, spread "
                f"them out, or {self._method.by_position} to take the samples as evenly spaced",
            )

    def _check_initial_derivatives(self, opening: Rows, span: float) -> None:
        """An error e in Caputo's k-th initial derivative adds e·t^(k − p) / Γ(k + 1 − p) to the whole result."""
        order, times = self._orders[1], np.unique(opening.times)
        k = math.ceil(order) - 1
        if self._method.definition != "caputo" or k < 1 or order % 1 == 0 or len(times) <= k:
            return
        first = times[: k + 1] - times[0]
        with np.errstate(all="ignore"):
            weights = math.factorial(k) / np.prod(np.subtract.outer(first, first) + np.eye(k + 1), axis=1)
            rounding = 2 * self._rounding(opening)[0] * (_SPLINE_GAIN if self._method.interpolation == "smooth" else 1)
            errors = rounding * np.abs(opening.samples[: k + 1]).max(axis=0) * np.linalg.norm(weights)
            errors *= span ** (k - order) / math.gamma(k + 1 - order)
            sizes = np.sqrt(_energies(self._closing) / len(self._closing))
        if ((errors > _NOTABLE_ROUNDING * sizes) & (sizes > 0)).any():
            self._warn(
                "initial derivatives",
                f"Caputo's initial derivatives come from the first {k + 1} samples, which are only {first[-1]:.3g} "
                "apart, so their rounding can spoil the whole result; thin out the samples at the start",
            )


def _energies(values: Array) -> Array:
    """Of each column, without its NaNs."""
    energies = np.einsum("ij,ij->j", values, values)
    return np.asarray(np.nansum(np.square(values), axis=0) if np.isnan(energies).any() else energies)
