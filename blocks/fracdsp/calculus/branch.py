"""Runs the filters for one unit range of orders over a record, with its start and its end put right.

For orders p up to the whole number m, the result is bank(Δᵐx), with running sums for Δᵐ if m is negative. That holds
for a signal that is smooth for all time. A record jumps from 0 to its first sample, so there it is split as
x = Σ x⁽ᵏ⁾(0)·tᵏ/k! + rest: the rest starts smoothly, and each power has the closed form t^(k − p) / Γ(k + 1 − p).
"""

import math

import numpy as np

from fracdsp.design.methods.series import binomial_series
from fracdsp.filters.layout import Layout
from fracdsp.filters.orders import OrderControl
from fracdsp.filters.stream import Stream
from fracdsp.typing import Array, Pair

from . import ends
from .coefficients import Branch

_OPENING = 80  # outputs computed directly; after them, a few impulses do the work of the exact start


def _differences(values: Array, count: int) -> Array:
    """From rest."""
    return np.diff(values, count, axis=0, prepend=np.zeros((count, *values.shape[1:]), values.dtype))


def _reciprocal_gamma(x: float) -> float:
    return 0.0 if x <= 0 and x == int(x) else 1 / math.gamma(x)


class BranchRunner:
    """Samples are float64 (frames, channels). Orders are one for each output; those of other branches are clipped."""

    def __init__(self, branch: Branch, orders: Pair, caputo: bool) -> None:
        self._branch, self._orders = branch, orders
        self.head = _OPENING + branch.look_ahead  # the samples that `start` needs
        self._count = max(branch.whole, 0)  # of differences
        self._dropped = self._count if caputo else 0  # Taylor terms that Caputo's derivative leaves out
        self._degree = ends.DEGREE + self._count
        # The differences of t^k/k!, from Python's integers so that nothing cancels.
        powers = np.array(
            [[n**k for k in range(self._degree + 1)] for n in range(self.head + branch.look_ahead)], object
        )
        factorials = [float(math.factorial(k)) for k in range(self._degree + 1)]
        self._monomials = _differences(powers, self._count).astype(float) / factorials

    def whole(self, x: Array, orders: Array) -> Array:
        """Every output of a record shorter than `head`."""
        differences = _differences(x, self._count)
        differences = np.concatenate([differences, self._predicted(differences[self._count :])])
        if self._branch.look_ahead:
            # The jump from rest reaches the first m differences, and a shorter record goes on as its polynomial.
            beyond = slice(len(x), self._count)
            differences[beyond] = self._monomials[beyond] @ self._derivatives(x[: ends.END_SAMPLES])
        return self._opening(x, differences, orders)

    def start(self, x: Array, orders: Array) -> Array:
        """The outputs for the first `head` or more samples, short of the look-ahead.

        The first few come from `_opening`. Later ones see the start only from afar, where the sum over samples differs
        from the integral by the terms of the Euler–Maclaurin formula. So the bank is fed

            Δᵐ(x + Σ x⁽ᵏ⁾(0)·impulses[k]),

        where impulses[k] makes up those terms for tᵏ/k!. Caputo's derivative has −tᵏ/k! in their place for each k < m,
        which takes that power away.
        """
        ahead, channels = self._branch.look_ahead, x.shape[1]
        self._stream = Stream(OrderControl(self._branch.bank(self._orders)), Layout.of(x.dtype, channels))
        self._stream.restart(aligned=True)
        self._sums = np.zeros((max(-self._branch.whole, 0), channels))
        self._latest = x[-ends.END_SAMPLES - self._count :]
        differences = _differences(x, self._count)
        opening = self._opening(x, differences[: self.head], orders[:_OPENING])
        if self._branch.smooth:
            terms = self._derivatives(x[: ends.END_SAMPLES])
            impulses = np.pad(ends.start_impulses(self._degree), ((0, self._count), (0, 0)))
            change = _differences(impulses, self._count)
            change[:, : self._dropped] = -self._monomials[: len(change), : self._dropped]
            differences = np.concatenate([differences[: len(change)] + change @ terms, differences[len(change) :]])
        # The stream drops the first `ahead` outputs, so their orders are only padding.
        y = self._filter(differences, np.append(np.full(ahead, orders[0]), orders))
        y[:_OPENING] = opening
        return y

    def step(self, x: Array, orders: Array) -> Array:
        joined = np.concatenate([self._latest, x])
        kept, self._latest = len(self._latest), joined[-len(self._latest) :]
        return self._filter(np.diff(joined[kept - self._count :], self._count, axis=0), orders)

    def finish(self, orders: Array) -> Array:
        """The outputs that were waiting for samples beyond the end."""
        return self._filter(self._predicted(np.diff(self._latest, self._count, axis=0)), orders)

    def _predicted(self, differences: Array) -> Array:
        """The differences that follow the record. The last is taken out and put back, so that a level stays exact."""
        known, ahead = differences[-ends.END_SAMPLES :], self._branch.look_ahead
        if not (len(known) and ahead):
            return np.zeros((ahead, differences.shape[1]))
        return np.asarray(known[-1] + ends.prediction_weights(len(known), ahead, self._count) @ (known - known[-1]))

    def _filter(self, values: Array, orders: Array) -> Array:
        """Any running sums, and then the bank at the order p − m."""
        for carried in self._sums:
            values = np.cumsum(np.concatenate([carried[None], values]), axis=0)[1:]
            carried[:] = values[-1]
        values = np.ascontiguousarray(values)
        out = np.empty_like(values[: self._stream.outputs_for(len(values))])
        low, high = self._stream.design.order_range
        fractions = low if low == high else np.clip(orders - self._branch.whole, low, high)
        self._stream.run(values.reshape(-1), out.reshape(-1), fractions)
        return out

    def _derivatives(self, x: Array) -> Array:
        """At t = 0, a row for each."""
        terms = ends.derivative_weights(len(x), self._degree, self._branch.causal) @ (x - x[0])
        terms[0] = x[0]
        return np.asarray(terms)

    def _opening(self, x: Array, differences: Array, orders: Array) -> Array:
        """y[n] = (h ∗ Δᵐrest)[n] + Σ x⁽ᵏ⁾(0)·n^(k − p) / Γ(k + 1 − p), with h the bank's impulse response.

        A causal result estimates x⁽ᵏ⁾(0) afresh from the samples that it has so far.
        """
        branch, out = self._branch, np.zeros((len(orders), x.shape[1]))
        terms: Array = np.zeros((self._degree + 1, x.shape[1]))
        rest, filters = differences, {}
        for n, order in enumerate(map(float, orders)):
            if branch.smooth and n < (ends.END_SAMPLES if branch.causal else 1):
                terms = self._derivatives(x[: n + 1 if branch.causal else ends.END_SAMPLES])
                rest = differences - self._monomials[: len(differences)] @ terms
            if math.ceil(order) != branch.whole:
                continue
            if order not in filters:
                weights = binomial_series(order - self._count, len(differences))
                filters[order] = np.convolve(branch.correction(order), weights)
            last = n + branch.look_ahead
            out[n] = filters[order][: last + 1] @ rest[last::-1] + self._closed_form(n, order) @ terms
        return out

    def _closed_form(self, n: int, order: float) -> Array:
        """The differintegrals of t^k/k! at t = n. Those that are infinite at t = 0 take their value at t = 1."""
        values = np.zeros(self._degree + 1)
        for k in range(self._dropped, self._degree + 1):
            t = 1.0 if n == 0 and k < self._count else float(n)
            values[k] = t ** (k - order) * _reciprocal_gamma(k + 1 - order)
        return values
