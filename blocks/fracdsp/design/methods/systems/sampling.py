"""From a function of s to a table that follows it far more closely than the filter will."""

import dataclasses
from collections.abc import Callable
from typing import Any

import numpy as np

from fracdsp import checks, limits
from fracdsp.design.summary import frequency_text
from fracdsp.design.tables import Tabulated, as_rows, interpolate
from fracdsp.typing import Array, Pair

Response = Callable[[Array], Any]

_LOWEST = 1e-13  # of Nyquist
_SHARE_OF_TOLERANCE, _FINEST, _ACCURACY_OUTSIDE = 1e-3, 2e-13, 1e-4
_ROUNDS, _ROUNDS_OUTSIDE = 36, 6
_MOST_CHANGE = 0.4
_PROBES = 4096
_SIZES = (1e-100, 1e100)
_DECADES = 100  # below the band, in which a limit is looked for
_BESIDE_0_HZ = 1e-9
_FINEST_LIMIT = 1e-7  # a formula that is 0/0 often loses half its digits on the way there


@dataclasses.dataclass(frozen=True)
class Sampler:
    """A response at fractions of Nyquist, which are offsets from the carrier if there is one."""

    response: Response
    fs: float | None
    center: float | None
    advance: int = 0  # samples of dead time that are taken out

    def __post_init__(self) -> None:
        if not callable(self.response):
            raise checks.refuse("response", self.response, "a function of s, such as lambda s: 1 / (1 + s**0.5)")

    @property
    def carrier(self) -> float:
        """As a fraction of Nyquist."""
        return (self.center or 0) / checks.nyquist(self.fs)

    def __call__(self, freqs: Array) -> Array:
        try:
            with np.errstate(all="ignore"):
                values = self.response(1j * np.pi * (freqs + self.carrier) * (self.fs or 1))
                if np.size(values) not in (1, freqs.size):
                    raise TypeError(f"it gave {np.size(values)} for {freqs.size}")
                result = np.broadcast_to(np.asarray(values).astype(complex, casting="same_kind"), freqs.shape)
                return result * np.exp(1j * np.pi * freqs * self.advance) if self.advance else result
        except TypeError as error:
            raise ValueError(f"response must take an array of s, and give a number for each: {error}") from error

    def outside(self, freqs: Array) -> Array:
        """A function that interpolates a measurement may refuse to go beyond it."""
        try:
            return self(freqs)
        except (ValueError, ArithmeticError):
            return np.full(freqs.shape, np.nan, complex)

    def inside(self, freqs: Array) -> Array:
        values = self(freqs)
        if (undefined := np.isnan(values) & (freqs == -self.carrier)).any():  # 0/0 at s = 0
            values = np.where(undefined, self(freqs + _BESIDE_0_HZ), values)
        if not (good := _usable(values)).all():
            raise ValueError(
                f"the response is {abs(values[~good][0]):.3g} at {self.text(freqs[~good][0])}, where a relative "
                "error has no meaning; choose a band in which it is finite and not 0"
            )
        return values

    def text(self, freq: float) -> str:
        return frequency_text(freq + self.carrier, self.fs)

    def spread(self, start: float, stop: float, count: int) -> Array:
        """At baseband, detail crowds toward 0 Hz."""
        return np.asarray(np.geomspace(start, stop, count) if self.center is None else np.linspace(start, stop, count))

    def vanishes(self, band: Pair) -> bool:
        return not self(self.spread(*band, _PROBES)).any()

    def group_delays(self, freqs: Array) -> Array:
        """In samples; NaN where the response has no value."""
        steps = 1e-6 * (freqs if self.center is None else np.ones(len(freqs)))
        pairs = np.array([self.outside(np.array([freq, freq + step])) for freq, step in zip(freqs, steps, strict=True)])
        with np.errstate(all="ignore"):
            return np.asarray(np.angle(pairs[:, 0] / pairs[:, 1]) / (np.pi * steps))


def _usable(values: Array) -> Array:
    return np.asarray((np.abs(values) > _SIZES[0]) & (np.abs(values) < _SIZES[1]))


def _outward(sample: Sampler, edge: float, end: float) -> Array:
    """Frequencies from beyond the edge toward the end, for as long as the response can be tabulated."""
    distance = abs(np.log(end / edge) if sample.center is None else end - edge)
    freqs = sample.spread(edge, end, 9 + int(2 * distance) if distance > 1e-6 else 1)[1:]
    return np.asarray(freqs[np.logical_and.accumulate(_usable(sample.outside(freqs)))])


def _at_0_hz(sample: Sampler, edge: float, accuracy: float) -> float:
    """The response there or, if its formula gives no number, its limit. Not finite if there is none."""
    if np.isfinite(constant := sample.outside(np.zeros(1))[0].real):
        return float(constant)
    values = sample.outside(edge * 10.0 ** -np.arange(_DECADES))
    with np.errstate(all="ignore"):
        growth = np.abs(values[1:] / values[:-1])
        known = growth[np.isfinite(growth) & (growth > 0)]
        if len(known) > 3 and (known[-3:] > 1.01).all():
            return np.inf
        if len(known) > 3 and (known[-3:] < 0.99).all():
            return 0.0
        # The first level that it keeps. Further down, terms that cancel can give another that is only rounding.
        still = np.abs(values[1:] / values[:-1] - 1) <= max(accuracy, _FINEST_LIMIT)
    levels = values[2:][still[1:] & still[:-1]]
    return float(levels[0].real) if len(levels) else np.nan


def _first_freqs(sample: Sampler, low: float, high: float) -> Array:
    if sample.center is None:
        bottom, count = _LOWEST, 9 + int(3 * np.log(high / low))
    else:
        bottom, count = -1, 17
    return np.concatenate(
        [_outward(sample, low, bottom)[::-1], sample.spread(low, high, count), _outward(sample, high, 1)]
    )


def tabulate(sample: Sampler, band: Pair, tolerance: float) -> Tabulated:
    """Each interval is halved until interpolation is right at its middle, and on a dense grid over the band."""
    (low, high), baseband = band, sample.center is None
    probes = np.union1d(sample.spread(low, high, _PROBES), np.linspace(low, high, _PROBES))
    probed, accuracy = sample.inside(probes), max(_SHARE_OF_TOLERANCE * tolerance, _FINEST)

    def values_at(some: Array) -> Array:
        below, inside, above = np.split(some, [np.searchsorted(some, low), np.searchsorted(some, high, "right")])
        return np.concatenate([sample.outside(below), sample.inside(inside), sample.outside(above)])

    freqs = _first_freqs(sample, low, high)
    values = values_at(freqs)
    for step in range(_ROUNDS):
        middles = np.sqrt(freqs[1:] * freqs[:-1]) if baseband else (freqs[1:] + freqs[:-1]) / 2
        exact, inside = values_at(middles), (middles > low) & (middles < high)
        errors = np.abs(interpolate(freqs, values, middles, baseband) - exact)
        rough = errors > np.where(inside, accuracy, _ACCURACY_OUTSIDE) * np.abs(exact)
        rough &= inside | ((step < _ROUNDS_OUTSIDE) & _usable(exact))
        rough |= inside & (np.abs(exact - values[1:]) > _MOST_CHANGE * np.abs(exact))  # which finds any zero
        missed = probes[np.abs(interpolate(freqs, values, probes, baseband) / probed - 1) > 2 * accuracy]
        rough[np.searchsorted(freqs, missed).clip(1, len(middles)) - 1] = True
        if not rough.any():
            rows = as_rows(freqs, values)
            constant = _at_0_hz(sample, low, accuracy) if baseband else np.nan
            return Tabulated.of(np.vstack([[0, constant, 0], rows]) if np.isfinite(constant) else rows, sample.center)
        if len(freqs) + rough.sum() >= limits.RESPONSE_POINTS:
            break
        places = np.flatnonzero(rough) + 1
        freqs, values = np.insert(freqs, places, middles[rough]), np.insert(values, places, exact[rough])
    raise ValueError(
        f"near {sample.text(middles[rough & inside][0])} the response jumps, is noisy, or passes through 0 or "
        "infinity, where no relative error can be met; smooth or damp it, choose a band that leaves it out, or if it "
        "was measured, use from_measurement"
    )
