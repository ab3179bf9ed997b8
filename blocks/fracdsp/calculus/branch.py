"""Runs the filters for one unit range of orders over a record, with its start and its end put right.

For orders p up to the whole number m, the result is bank(Δᵐx), with running sums for Δᵐ if m is negative. That holds
for a signal that is smooth for all time. opening.py mends the start, and a prediction carries the record past its end.
"""

import numpy as np

from fracdsp.typing import Array, Pair

from . import ends
from .bank import Bank
from .coefficients import Branch
from .opening import OUTPUTS, differences_of, opening_for


class BranchRunner:
    """Samples are float64 (frames, channels). Orders are one for each output; those of other branches are clipped."""

    def __init__(self, branch: Branch, orders: Pair, caputo: bool) -> None:
        self._branch, self._orders, self._opening = branch, orders, opening_for(branch, caputo)
        self.head = OUTPUTS + branch.look_ahead  # the samples that `start` needs
        self._count = max(branch.whole, 0)  # of differences

    def whole(self, x: Array, orders: Array) -> Array:
        """Every output of a record shorter than `head`."""
        differences = differences_of(x, self._count)
        differences = np.concatenate([differences, self._predicted(differences[self._count :])])
        if self._branch.look_ahead:
            # The jump from rest reaches the first m differences, and a shorter record goes on as its polynomial.
            beyond = slice(len(x), self._count)
            differences[beyond] = self._opening.monomials[beyond] @ self._opening.derivatives(x)
        return self._opening.outputs(x, differences, orders)

    def start(self, x: Array, orders: Array) -> Array:
        """The outputs for the first `head` or more samples, short of the look-ahead."""
        opening, channels = self._opening, x.shape[1]
        self._bank = Bank(self._branch, self._orders, channels)
        self._sums = np.zeros((max(-self._branch.whole, 0), channels))
        self._latest = x[-ends.END_SAMPLES - self._count :]
        differences = differences_of(x, self._count)
        first = opening.outputs(x, differences[: self.head], orders[:OUTPUTS])
        if self._branch.smooth:
            differences[: len(opening.impulses)] += opening.impulses @ opening.derivatives(x)
        # The bank drops the outputs of its look-ahead, so their orders are only padding.
        y = self._filter(differences, np.concatenate([orders[:1].repeat(self._branch.look_ahead), orders]))
        y[:OUTPUTS] = first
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
        return self._bank.run(values, orders)
