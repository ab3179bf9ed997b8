"""The exact differintegral of a curve made of polynomials, in linear time.

With m = ⌈p⌉, it is the integral of order m − p of the m-th derivative. That integral's kernel is a sum of decaying
exponentials, whose states hold the past. They cannot follow it to t = 0, so the newest stretch has a closed form:

    Σ terms[j] · length^(j − p) / Γ(j + 1 − p).

A stretch's terms[j] is its j-th derivative at its start. For j < m it is the jump of that derivative there instead,
which is an impulse in the m-th derivative. For j < 0 it is a running integral.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from fracdsp import limits
from fracdsp.filters.kernels import decays
from fracdsp.typing import Array

_SLOWEST, _FASTEST = 1e-6, 60.0  # the rates, times the record's length and times its shortest step
_LANES = 8  # of the widest vector
_FLOOR = _SLOWEST / limits.STEP_RATIO / 10  # the least σ·h in a table
_CEILING = _FASTEST * limits.STEP_RATIO * 1000


class Stretches(NamedTuple):
    lengths: Array  # one for each row
    terms: list[Array]  # each (rows, channels)


def _shape(power: int, z: Array) -> Array:
    """∫₀¹ e^(−z·(1 − u))·u^power / power! du. Power −1 is an impulse at u = 0, and lower ones are its derivatives."""
    if power < 0:
        z = np.minimum(z, 1000)
        return np.asarray((-z) ** (-1 - power) * np.exp(-z))
    # The series has only positive terms, and the recurrence is stable where z is large.
    small, large = np.minimum(z, 40), np.maximum(z, 40)
    series, term = np.zeros(z.shape), np.exp(-small) / math.factorial(power)
    for n in range(130):
        series += term / (n + power + 1)
        term = term * small / (n + 1)
    recurred = np.exp(-large)
    for k in range(power + 1):
        recurred = (1 / math.factorial(k) - recurred) / large
    return np.where(z < 40, series, recurred)


@functools.cache
def _table(power: int, spacing: float) -> Array:
    """(terms, entries): `_shape` over each stretch of ln z, as a polynomial on −1…1."""
    nodes = np.polynomial.chebyshev.chebpts1(decays.TERMS)
    starts = np.arange(math.ceil(math.log(_CEILING / _FLOOR) / spacing))
    values = _shape(power, _FLOOR * np.exp(spacing * (starts + (nodes[:, None] + 1) / 2)))
    values[np.abs(values) < 1e-150] = 0
    table = np.linalg.solve(np.vander(nodes, increasing=True), values - values[0])  # so that a constant stays exact
    table[0] += values[0]
    return np.asarray(table)


@functools.lru_cache(maxsize=32)
def _functions(powers: tuple[int, ...], spacing: float) -> tuple[Array, int, Array, int]:
    """The fields of `Decays` that hold `_shape` for each power."""
    from scipy.special import rgamma

    tables, n = np.array([_table(power, spacing) for power in powers]), np.arange(decays.SERIES_TERMS)
    series = (-1.0) ** n * rgamma(np.add.outer(powers, n + 2))
    # The series of an impulse's derivative starts at a higher term, and so would be cut too short.
    small = int(math.log(decays.SMALL / _FLOOR) / spacing) if min(powers) >= -1 else 0
    return tables.reshape(-1), tables.shape[-1], series.reshape(-1), small


def closed_form(stretches: Stretches, first: int, orders: float | Array) -> Array:
    """At the end of each stretch. `first` is the j of its first term."""
    from scipy.special import rgamma

    power, y = stretches.lengths ** (first - orders), np.zeros(stretches.terms[0].shape)
    for j, term in enumerate(stretches.terms, first):
        y += (power * rgamma(j + 1 - orders))[:, None] * term
        power *= stretches.lengths
    return y


class Memory:
    """For the orders from whole − 1 to `whole`, on a record with that shortest step and that length."""

    def __init__(self, whole: int, shortest: float, span: float, channels: int) -> None:
        self._whole, self._bounds = whole, (shortest, span)
        self._spacing = 0.38 if whole <= 1 else 0.25  # an impulse's derivatives need a finer rule
        count = _LANES * math.ceil(math.log(_FASTEST / _SLOWEST * span / shortest) / self._spacing / _LANES)
        self._rates = _SLOWEST / span * np.exp(self._spacing * np.arange(count))
        self._states = np.zeros(channels * count)
        self._integrals = np.zeros((max(-whole, 0), channels))

    def run(self, taken: Stretches, newest: Stretches, orders: float | Array) -> Array:
        """For each row: add a stretch to the past, unless its length is 0, and give the result at the end of the
        newest, which follows on from the past. Their terms start at j = 0.
        """
        taken, newest = self._with_integrals(taken, newest)
        y = closed_form(newest, min(self._whole, 0), orders)
        if np.ndim(orders) == 0 and orders == self._whole:
            return y
        past = self._past(taken, newest.lengths, orders)
        past[np.broadcast_to(orders == self._whole, len(y))] = 0  # a whole order forgets even a NaN
        y += past
        return y

    def _with_integrals(self, taken: Stretches, newest: Stretches) -> tuple[Stretches, Stretches]:
        for carried in self._integrals:
            gained = closed_form(taken, 0, -1)
            gained[taken.lengths == 0] = 0
            sums = np.cumsum(np.concatenate([carried[None], gained]), axis=0)
            carried[:] = sums[-1]
            taken = Stretches(taken.lengths, [sums[:-1], *taken.terms])
            newest = Stretches(newest.lengths, [sums[1:], *newest.terms])
        return taken, newest

    def _past(self, taken: Stretches, later: Array, orders: float | Array) -> Array:
        used = {power: term for power, term in enumerate(taken.terms, -max(self._whole, 0)) if term.any()}
        out = np.zeros(taken.terms[0].shape)
        if not (used or self._states.any()):
            return out
        drives = np.empty((len(used), *out.shape))
        with np.errstate(divide="ignore", invalid="ignore"):  # for the lengths of 0
            for drive, (power, term) in zip(drives, used.items(), strict=True):
                np.multiply(term, _whole_power(taken.lengths, power + 1)[:, None], out=drive)
        rises = np.full(len(out), np.clip(orders - (self._whole - 1), 1e-30, 1))
        decays.remember(out.dtype)(
            decays.Decays(self._rates, self._spacing, *_functions((-1, *used), self._spacing)),
            (taken.lengths, self._places(taken.lengths), drives.reshape(-1)),
            (later, self._places(later), rises),
            self._states,
            out.reshape(-1),
        )
        return out

    def _places(self, lengths: Array) -> Array:
        """The kernel does not check its indices, so these are kept within the tables."""
        return np.asarray(np.log(lengths.clip(*self._bounds) * (self._rates[0] / _FLOOR)) / self._spacing)


def _whole_power(values: Array, power: int) -> Array:
    """Several times faster than `**`."""
    product = np.ones(len(values))
    for _ in range(abs(power)):
        product *= values
    return product if power >= 0 else 1 / product
