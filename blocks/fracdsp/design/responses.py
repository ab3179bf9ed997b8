"""Frequency responses of delays, taps and poles. Frequencies are fractions of Nyquist."""

import math

import numpy as np

from fracdsp.typing import Array, Pair


def delays(freqs: Array, lags: Array | float) -> Array:
    """The responses of pure delays, with a row per frequency."""
    return np.asarray(np.exp(-1j * np.pi * np.multiply.outer(freqs, lags)))


def difference(freqs: Array) -> Array:
    """1 − z⁻¹, accurate near 0 Hz."""
    return np.asarray(-np.expm1(-1j * np.pi * freqs))


def fir_response(taps: Array, freqs: Array) -> Array:
    # Folding the taps into a square needs 2·√ntaps exponentials a frequency instead of ntaps.
    side = math.isqrt(len(taps) - 1) + 1
    square = np.pad(taps, (0, side * side - len(taps))).reshape(side, side)
    lags = np.arange(side)
    return np.asarray(((delays(freqs, lags) @ square.T) * delays(freqs, side * lags)).sum(axis=-1))


def pole_responses(freqs: Array, poles: Array, lag: float) -> Array:
    """z^(−lag) / (1 − pole·z⁻¹), arranged to stay accurate for poles near 1 at frequencies near 0."""
    return np.asarray(delays(freqs, lag)[..., None] / ((1 - poles) + poles * difference(freqs)[..., None]))


def pole_gaps(poles: Array) -> Array:
    """1 − a·b for each two poles, kept accurate for poles near 1."""
    return np.asarray((1 - poles)[:, None] + np.outer(poles, 1 - poles))


def lane_of(states: Array) -> Array:
    """A bank keeps one real state, or *lane*, for each pole: Re((1 + j)·the pole's complex state)."""
    return np.asarray(states.real - states.imag)


def in_lanes(values: Array, poles: Array) -> Array:
    """Takes responses of the poles to those of the lanes, and weights of the lanes to those of the poles.

    Conjugate pairs come first, side by side.
    """
    if not (paired := np.count_nonzero(poles.imag)):
        return values
    partners = np.arange(len(poles))
    partners[:paired] ^= 1
    return np.asarray((0.5 + 0.5j) * values + (0.5 - 0.5j) * values[..., partners])


def around_resonances(poles: Array, count: int) -> Array:
    """So many frequencies for each complex pole, in even steps of its phase."""
    logarithms = np.log(poles[poles.imag > 0].astype(complex)) / np.pi
    spread = np.tan(np.pi * (np.arange(count) + 0.5 - count / 2) / count)
    freqs = (logarithms.imag[:, None] + np.outer(logarithms.real, spread)).ravel()
    return np.asarray(freqs[(freqs > 0) & (freqs < 1)])


def widest_run(freqs: Array, good: Array, logarithmic: bool = True) -> Pair | None:
    """The widest band of neighbouring frequencies that are all good."""
    changes = np.flatnonzero(np.diff(np.pad(good, 1)))
    runs = [(float(freqs[start]), float(freqs[stop - 1])) for start, stop in changes.reshape(-1, 2) if stop > start + 1]
    return max(runs, key=lambda run: run[1] / run[0] if logarithmic else run[1] - run[0], default=None)
