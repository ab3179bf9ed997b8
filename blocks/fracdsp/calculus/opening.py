"""The first outputs of a record, computed directly.

A record jumps from 0 to its first sample, so it is split as x = Σ x⁽ᵏ⁾(0)·tᵏ/k! + rest. The rest starts smoothly,
and each power has a closed form. With h the bank's impulse response,

    y[n] = (h ∗ Δᵐrest)[n] + Σ x⁽ᵏ⁾(0)·n^(k − p) / Γ(k + 1 − p).
"""

import functools
import math

import numpy as np

from fracdsp.design.methods.series import binomial_series
from fracdsp.typing import Array

from . import ends
from .coefficients import Branch

OUTPUTS = 80  # after them, a few impulses do the work of the exact start


def differences_of(values: Array, count: int) -> Array:
    """From rest."""
    return np.diff(np.concatenate([np.zeros((count, *values.shape[1:]), values.dtype), values]), count, axis=0)


def _reciprocal_gamma(x: float) -> float:
    return 0.0 if x <= 0 and x == int(x) else 1 / math.gamma(x)


class Opening:
    """What does not depend on the samples. Make one with `opening_for`.

    Attributes:
        monomials: Δᵐ of t^k/k!, a column for each k.
    """

    def __init__(self, branch: Branch, caputo: bool) -> None:
        self._branch, self._count = branch, max(branch.whole, 0)
        self._dropped = self._count if caputo else 0  # Taylor terms that Caputo's derivative leaves out
        self._degree = ends.DEGREE + self._count
        # From Python's integers, so that nothing cancels.
        powers = [[n**k for k in range(self._degree + 1)] for n in range(OUTPUTS + 2 * branch.look_ahead)]
        factorials = [float(math.factorial(k)) for k in range(self._degree + 1)]
        self.monomials = differences_of(np.array(powers, object), self._count).astype(float) / factorials

    @functools.cached_property
    def impulses(self) -> Array:
        """For each derivative at t = 0, a column to add to the first differences that the bank is fed.

        Later outputs see the start only from afar, where the sum over samples differs from the integral by the terms
        of the Euler–Maclaurin formula. Column k makes up those terms for tᵏ/k!. Caputo's derivative has −tᵏ/k! in
        their place for each k < m, which takes that power away.
        """
        change = differences_of(np.pad(ends.start_impulses(self._degree), ((0, self._count), (0, 0))), self._count)
        change[:, : self._dropped] = -self.monomials[: len(change), : self._dropped]
        return change

    def derivatives(self, x: Array) -> Array:
        """At t = 0, a row for each."""
        x = x[: ends.END_SAMPLES]
        terms = ends.derivative_weights(len(x), self._degree, self._branch.causal) @ (x - x[0])
        terms[0] = x[0]
        return np.asarray(terms)

    def outputs(self, x: Array, differences: Array, orders: Array) -> Array:
        """One for each order, and 0 where that is of another branch."""
        of_rest, of_terms = self._weights(tuple(map(float, orders)), len(differences))
        if not self._branch.smooth:
            return np.asarray(of_rest @ differences)

        def rows(which: slice, known: Array) -> Array:
            terms = self.derivatives(known)
            rest = differences - self.monomials[: len(differences)] @ terms
            return np.asarray(of_rest[which] @ rest + of_terms[which] @ terms)

        if not self._branch.causal:
            return rows(slice(None), x)
        # A causal result estimates x⁽ᵏ⁾(0) afresh from the samples that it has so far.
        early = min(ends.END_SAMPLES - 1, len(orders))
        return np.concatenate([*(rows(slice(n, n + 1), x[: n + 1]) for n in range(early)), rows(slice(early, None), x)])

    @functools.lru_cache(maxsize=32)  # noqa: B019 (`opening_for` keeps each for good anyway)
    def _weights(self, orders: tuple[float, ...], length: int) -> tuple[Array, Array]:
        """A row for each output: on so many differences of the rest, and on the derivatives at t = 0."""
        branch, powers = self._branch, np.arange(self._dropped, self._degree + 1)
        of_rest, of_terms = np.zeros((len(orders), length)), np.zeros((len(orders), self._degree + 1))
        for order in {order for order in orders if math.ceil(order) == branch.whole}:
            n = np.flatnonzero(np.equal(orders, order))
            response = np.convolve(branch.correction(order), binomial_series(order - self._count, length))
            lags = n[:, None] + branch.look_ahead - np.arange(length)
            of_rest[n] = np.where(lags >= 0, response[lags], 0)
            # A term that is infinite at t = 0 takes its value at t = 1.
            t = np.where(powers < self._count, np.maximum(n[:, None], 1.0), n[:, None])
            of_terms[n, self._dropped :] = t ** (powers - order) * [_reciprocal_gamma(k + 1 - order) for k in powers]
        return of_rest, of_terms


opening_for = functools.cache(Opening)
