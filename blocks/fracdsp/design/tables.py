"""Targets that are tables. Unlike a function, a table can be compared, saved, and loaded without running code."""

import dataclasses
from typing import Any

import numpy as np

from fracdsp import checks, limits
from fracdsp.typing import Array

from .responses import delays
from .targets import Target

STENCIL = 6


def as_rows(freqs: Array, values: Array) -> Array:
    return np.column_stack([freqs, values.real, values.imag])


@dataclasses.dataclass(frozen=True, repr=False)
class Tabulated(Target):
    """Any response. It is NaN beyond the table, and at baseband between 0 Hz and the first frequency above that."""

    is_system = True

    _rows: bytes  # of (frequency, Re, Im)
    center: float | None = None
    flight: float = 0.0  # samples of delay that are taken out before interpolating; an equaliser's is negative

    @classmethod
    def of(cls, rows: object, center: object = None, *facts: float) -> "Tabulated":
        table = checks.real_array("ideal", rows)
        sized = table.shape[1:] == (3,) and STENCIL < len(table) <= limits.RESPONSE_POINTS
        if not (sized and table[0, 0] >= (0 if center is None else -1) and (np.diff(table[:, 0]) > 0).all()):
            raise checks.refuse("ideal", rows, "rows of (frequency, Re, Im), in rising order")
        return cls(table.tobytes(), None if center is None else checks.number("center", center), *facts)

    @property
    def table(self) -> Array:
        return np.frombuffer(self._rows).reshape(-1, 3)

    def stored(self) -> dict[str, Any]:
        plain = self.center is None and not self.flight
        return {"ideal": self.table.tolist()} | ({} if plain else {"center": self.center, "flight": self.flight})

    def delayed(self, samples: int) -> "Tabulated":
        freqs, re, im = self.table.T
        return self.of(as_rows(freqs, (re + 1j * im) * delays(freqs, samples)), self.center, self.flight + samples)

    @property
    def points(self) -> tuple[Array, Array]:
        """The frequencies between which it interpolates, and their values."""
        rows = self.table[self.table[:, 0] > 0] if self._logarithmic else self.table
        return rows[:, 0], rows[:, 1] + 1j * rows[:, 2]

    def response(self, freqs: Array, orders: Array | float) -> Array:
        (known, values), first, mirrored = self.points, self.table[0], (freqs < 0) & (self.center is None)
        places = np.where(mirrored, -freqs, freqs)
        level = self._between(known, values * delays(known, -self.flight), np.clip(places, known[0], known[-1]))
        result = level * delays(places, self.flight)
        result = np.where((places >= known[0]) & (places <= known[-1]), result, np.nan)
        result = np.where(places == first[0], complex(*first[1:]), result)
        return np.asarray(np.multiply.outer(np.where(mirrored, result.conj(), result), np.ones(np.shape(orders))))

    @property
    def _logarithmic(self) -> bool:
        return self.center is None

    def _between(self, known: Array, values: Array, freqs: Array) -> Array:
        return interpolate(known, values, freqs, self._logarithmic)


@dataclasses.dataclass(frozen=True, repr=False)
class Measured(Tabulated):
    """Points with noise, and what their fit found. Between them it is a straight line, less the time of flight."""

    left_out_error: float = 0.0

    def stored(self) -> dict[str, Any]:
        return super().stored() | {"flight": self.flight, "left_out_error": self.left_out_error}

    def known_at(self, freqs: Array) -> Array:
        known = self.points[0]
        return np.asarray(known[(known >= freqs.min()) & (known <= freqs.max())])

    @property
    def _logarithmic(self) -> bool:
        return False

    def _between(self, known: Array, values: Array, freqs: Array) -> Array:
        return np.asarray(np.interp(freqs, known, values))


def from_stored(document: dict[str, Any]) -> Tabulated:
    common = document["ideal"], document.get("center"), checks.number("flight", document.get("flight", 0))
    error = document.get("left_out_error")
    return Tabulated.of(*common) if error is None else Measured.of(*common, checks.number("left_out_error", error, 0))


def interpolate(known: Array, values: Array, freqs: Array, logarithmic: bool) -> Array:
    """By the polynomial through the nearest few points, in frequency or in its logarithm."""
    first = np.clip(np.searchsorted(known, freqs) - STENCIL // 2, 0, len(known) - STENCIL)
    nodes = [known[first + k] for k in range(STENCIL)]
    offsets = [np.log(node / freqs) if logarithmic else node - freqs for node in nodes]
    estimates = [values[first + k] for k in range(STENCIL)]
    for span in range(1, STENCIL):  # Neville's rule
        for k in range(STENCIL - span):
            share = offsets[k] / (offsets[k] - offsets[k + span])
            estimates[k] = estimates[k] + (estimates[k + 1] - estimates[k]) * share
    return np.asarray(estimates[0])
