"""From a function of s to a table that follows it far more closely than the filter will."""

from collections.abc import Callable
from typing import Any

import numpy as np

from fracdsp import checks, limits
from fracdsp.design.targets import Tabulated, interpolate
from fracdsp.typing import Array, Pair

Response = Callable[[Array], Any]

_LOWEST = 1e-13  # of Nyquist
_SHARE_OF_TOLERANCE, _FINEST, _ACCURACY_OUTSIDE = 1e-3, 2e-13, 1e-4
_ROUNDS, _ROUNDS_OUTSIDE = 36, 6
_MOST_CHANGE = 0.4
_PROBES = 4096
_SIZES = (1e-100, 1e100)


class _Sampler:
    def __init__(self, response: Response, fs: float | None) -> None:
        if not callable(response):
            raise checks.refuse("response", response, "a function of s, such as lambda s: 1 / (1 + s**0.5)")
        self._response, self._fs = response, fs

    def __call__(self, freqs: Array) -> Array:
        try:
            with np.errstate(all="ignore"):
                values = self._response(1j * np.pi * freqs * (self._fs or 1))
            if np.size(values) not in (1, freqs.size):
                raise TypeError(f"it gave {np.size(values)} for {freqs.size}")
            return np.broadcast_to(np.asarray(values).astype(complex, casting="same_kind"), freqs.shape)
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
        if not (good := _usable(values)).all():
            raise ValueError(
                f"the response is {abs(values[~good][0]):.3g} at {self.text(freqs[~good][0])}, where a relative "
                "error has no meaning; choose a band in which it is finite and not 0"
            )
        return values

    def text(self, freq: float) -> str:
        return f"{freq:.4g} of Nyquist" if self._fs is None else f"{freq * self._fs / 2:.7g} Hz"


def _usable(values: Array) -> Array:
    return np.asarray((np.abs(values) > _SIZES[0]) & (np.abs(values) < _SIZES[1]))


def _outward(sample: _Sampler, edge: float, end: float) -> Array:
    """Frequencies from beyond the edge toward the end, for as long as the response can be tabulated."""
    nepers = abs(np.log(end / edge))
    freqs: Array = np.geomspace(edge, end, 9 + int(2 * nepers) if nepers > 1e-6 else 1)[1:]
    return np.asarray(freqs[np.logical_and.accumulate(_usable(sample.outside(freqs)))])


def vanishes(response: Response, band: Pair, fs: float | None) -> bool:
    return not _Sampler(response, fs)(np.geomspace(*band, _PROBES)).any()


def group_delays(response: Response, freqs: Array, fs: float | None) -> Array:
    """In samples; NaN where the response has no value."""
    step = 1e-6
    pairs = np.array([_Sampler(response, fs).outside(freq * np.array([1, 1 + step])) for freq in freqs])
    with np.errstate(all="ignore"):
        return np.asarray(np.angle(pairs[:, 0] / pairs[:, 1]) / (np.pi * step * freqs))


def tabulate(response: Response, band: Pair, tolerance: float, fs: float | None) -> Tabulated:
    """Each interval is halved until interpolation is right at its middle, and on a dense grid over the band."""
    sample, (low, high) = _Sampler(response, fs), band
    probes = np.union1d(np.geomspace(low, high, _PROBES), np.linspace(low, high, _PROBES))
    probed, accuracy = sample.inside(probes), max(_SHARE_OF_TOLERANCE * tolerance, _FINEST)
    in_band = np.geomspace(low, high, 9 + int(3 * np.log(high / low)))
    freqs = np.concatenate([_outward(sample, low, _LOWEST)[::-1], in_band, _outward(sample, high, 1)])

    def values_at(some: Array) -> Array:
        below, inside, above = np.split(some, [np.searchsorted(some, low), np.searchsorted(some, high, "right")])
        return np.concatenate([sample.outside(below), sample.inside(inside), sample.outside(above)])

    values = values_at(freqs)
    for step in range(_ROUNDS):
        middles = np.sqrt(freqs[1:] * freqs[:-1])
        exact, inside = values_at(middles), (middles > low) & (middles < high)
        errors = np.abs(interpolate(freqs, values, middles) - exact)
        rough = errors > np.where(inside, accuracy, _ACCURACY_OUTSIDE) * np.abs(exact)
        rough &= inside | (step < _ROUNDS_OUTSIDE) & _usable(exact)
        rough |= inside & (np.abs(exact - values[1:]) > _MOST_CHANGE * np.abs(exact))  # which finds any zero
        missed = probes[np.abs(interpolate(freqs, values, probes) / probed - 1) > 2 * accuracy]
        rough[np.searchsorted(freqs, missed).clip(1, len(middles)) - 1] = True
        if not rough.any():
            rows = np.column_stack([freqs, values.real, values.imag])
            constant = sample.outside(np.zeros(1))[0].real
            return Tabulated.of(np.vstack([[0, constant, 0], rows]) if np.isfinite(constant) else rows)
        if len(freqs) + rough.sum() >= limits.RESPONSE_POINTS:
            break
        places = np.flatnonzero(rough) + 1
        freqs, values = np.insert(freqs, places, middles[rough]), np.insert(values, places, exact[rough])
    raise ValueError(
        f"near {sample.text(middles[rough & inside][0])} the response jumps, is noisy, or passes through 0 or "
        "infinity, where no relative error can be met; smooth or damp it, or choose a band that leaves it out"
    )
