"""Sums of powers of s, and whether one has roots that would make it an unstable denominator."""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from fracdsp import checks, limits
from fracdsp.typing import Array

_HIGHEST_POWER = 32
_MOST_POINTS = 100_000


class PowerSum(NamedTuple):
    coefficients: Array
    powers: Array  # rising

    @classmethod
    def of(cls, name: str, terms: object) -> "PowerSum":
        allowed = (
            f"a list of 1 to {limits.SYSTEM_TERMS} terms, each (coefficient, power of s), such as [(1, 0), (2, 0.5)]"
        )
        merged: dict[float, float] = defaultdict(float)
        for coefficient, power in checks.pairs(name, terms, allowed, limits.SYSTEM_TERMS):
            power = round(checks.number(f"a power in {name}", power, -_HIGHEST_POWER, _HIGHEST_POWER), 12)
            merged[power] += checks.number(f"a coefficient in {name}", coefficient)
        powers = sorted(power for power in merged if merged[power]) or [0.0]
        return cls(np.array([merged[power] for power in powers]), np.array(powers))

    def ratio(self, other: "PowerSum", s: Array) -> Array:
        """This sum over the other. At s = 0 it is the limit."""
        lowest = min(self.powers[0], other.powers[0])
        above, below = (
            sum(c * (s ** (power - lowest) if power > lowest else 1) for c, power in zip(*each, strict=True))
            for each in (self, other)
        )
        return np.asarray(above / below)

    def unstable_roots(self) -> int | None:
        """How many roots lie right of the jω axis, by the turn of the phase along it. None if one is on the axis."""
        sizes, powers, count = np.log(np.abs(self.coefficients)), self.powers, len(self.powers)
        if count == 1:
            return 0
        # Beyond these values of ln ω, the first or last term outweighs all the others together.
        lead = math.log(4 * count)
        start = np.min((sizes[0] - sizes[1:] - lead) / (powers[1:] - powers[0]))
        stop = np.max((sizes[:-1] - sizes[-1] + lead) / (powers[-1] - powers[:-1]))
        places, turns = np.linspace(start, stop, 257), np.sign(self.coefficients) * np.exp(0.5j * np.pi * powers)
        while len(places) < _MOST_POINTS:
            logs = sizes + np.outer(places, powers)
            terms, largest = np.exp(logs - logs.max(axis=1, keepdims=True)) * turns, powers[logs.argmax(axis=1), None]
            values = terms.sum(axis=1)
            if np.abs(values).min() < 1e-13:
                break
            # A step is safe if, by its first two derivatives, the sum cannot come near 0 within it.
            slope = np.abs((terms * (powers - largest)).sum(axis=1) / values)
            bend = np.abs(terms * (powers - largest) ** 2).sum(axis=1) / np.abs(values)
            safe = 0.3 / (slope + np.sqrt(bend) + 1e-300)
            unsafe = np.diff(places) > np.minimum(safe[1:], safe[:-1])
            if not unsafe.any():
                turned = np.angle(values[1:] / values[:-1]).sum()
                return round(float((powers[-1] - powers[0]) / 2 - turned / np.pi))
            places = np.union1d(places, (places[1:] + places[:-1])[unsafe] / 2)
        return None
