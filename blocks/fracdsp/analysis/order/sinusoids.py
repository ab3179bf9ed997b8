"""Taking strong, steady tones out of the samples, so that they force no strong taper on a short record."""

import numpy as np

from fracdsp.typing import Array

from . import line
from .spectra import LOBES, STRONG, strong_periodogram, windows

_STRONG_TONE = 100  # times the density around it
_MOST_TONES, _ROUNDS, _STEPS = 12, 3, 3


def _peaks(samples: Array, known: Array) -> Array:
    """In bins, the strongest first. A parabola through three logarithms gives the fraction."""
    power = strong_periodogram(samples)
    bins, logs = np.arange(LOBES[STRONG] // 2, len(power) - 1), np.log(power + 1e-300)
    rough, local = line.rough(bins, np.log(bins), power[bins], 1)
    bins = bins[power[bins] > _STRONG_TONE * np.minimum(local, 10 * rough.at(np.log(bins)))]
    bins = bins[(logs[bins] > logs[bins - 1]) & (logs[bins] >= logs[bins + 1])]
    bins = bins[np.abs(bins[:, None] - known).min(axis=1, initial=np.inf) > LOBES[STRONG] / 2]
    bins = bins[np.argsort(-power[bins])][: _MOST_TONES - len(known)]
    before, after = logs[bins - 1] - logs[bins], logs[bins + 1] - logs[bins]
    return np.asarray(bins + (before - after) / (before + after) / 2)


def removed(samples: Array) -> tuple[Array, Array]:
    """What is left, and the tones' frequencies as fractions of Nyquist. Those are refined by Gauss–Newton steps."""
    count, rest = len(samples), samples
    places: Array = np.empty(0)
    times, weights = np.linspace(-0.5, 0.5, count, endpoint=False)[:, None], windows(count)[STRONG] ** 0.5
    for _ in range(_ROUNDS):
        if not len(new := _peaks(rest, places)):
            break
        places = np.append(places, new)
        for _ in range(_STEPS):
            cosines, sines = np.cos(2 * np.pi * times * places), np.sin(2 * np.pi * times * places)
            basis = np.hstack([cosines, sines, times * cosines, times * sines, times, np.ones((count, 1))])
            solution = np.linalg.lstsq(basis * weights[:, None], samples * weights, rcond=None)[0]
            a, b, c, d = np.split(solution[:-2], 4)
            steps = (c * b.conj() - d * a.conj()).real / (np.abs(a) ** 2 + np.abs(b) ** 2 + 1e-300) / (2 * np.pi)
            places, rest = places + steps.clip(-0.5, 0.5), samples - basis @ solution
    return rest, 2 * places / count
