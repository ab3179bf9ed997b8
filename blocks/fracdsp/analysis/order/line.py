"""A straight line through a spectrum in decibels over log frequency, and the tones that stand above it."""

from typing import NamedTuple

import numpy as np

from fracdsp.typing import Array

_NEWTON_STEPS = 50
_FALSE_TONES = 0.005  # in a whole spectrum of noise
_LEAST_TONE = 2  # times the density
_GROUP_RATIO, _FEWEST_IN_A_GROUP = 1.2, 4
_LOW_BINS = 80  # among which a tone is too wide for its neighbours to show the density under it


class Line(NamedTuple):
    """density = exp(level − alpha·x), where x is the logarithm of the gain at order 1."""

    level: float
    alpha: float

    def at(self, x: Array) -> Array:
        return np.asarray(np.exp(self.level - self.alpha * x))


def information(x: Array) -> float:
    """1 / the variance of α, from one independent value at each x."""
    return float(np.sum((x - x.mean()) ** 2))


def most_likely(x: Array, power: Array, start: Line) -> Line:
    """Whittle's likelihood is greatest where Σ (x − mean x)·power·e^(αx) = 0 (Robinson 1995)."""
    centred, logs, alpha = x - x.mean(), np.log(power + 1e-300), start.alpha
    for _ in range(_NEWTON_STEPS):
        exponents = logs + alpha * centred
        weights = np.exp(exponents - exponents.max())
        mean = weights @ centred / weights.sum()
        step = mean / max(weights @ (centred - mean) ** 2 / weights.sum(), 1e-12)
        alpha -= float(np.clip(step, -0.5, 0.5))
        if abs(step) < 1e-7:
            break
    exponents = logs + alpha * x
    return Line(float(exponents.max() + np.log(np.mean(np.exp(exponents - exponents.max())))), alpha)


def group_starts(bins: Array, ratio: float, fewest: int) -> Array:
    """Cuts rising bins into groups that each span the ratio and hold so many."""
    starts = [0]
    while True:
        after = max(int(np.searchsorted(bins, ratio * bins[starts[-1]])), starts[-1] + fewest)
        if after + fewest > len(bins):
            return np.array(starts)
        starts.append(after)


def _median_level(count: float) -> float:
    """The median of a mean of so many exponential values, over its expectation."""
    return float((1 - 1 / (9 * count)) ** 3)


def rough(bins: Array, x: Array, power: Array, count: float) -> tuple[Line, Array]:
    """A line that no tone moves, by the medians of groups; and the density at each bin, which follows any bend."""
    starts = group_starts(bins, min(_GROUP_RATIO, (bins[-1] / bins[0]) ** (1 / 12)), _FEWEST_IN_A_GROUP)
    groups = list(zip(starts, [*starts[1:], len(bins)], strict=True))
    logs = np.log(power / _median_level(count) + 1e-300)
    places = np.array([x[(start + stop) // 2] for start, stop in groups])
    levels = np.array([np.sort(logs[start:stop])[(stop - start - 1) // 2] for start, stop in groups])
    sizes = np.diff(starts, append=len(bins)).clip(None, 100) ** 0.5
    weights, basis = sizes, np.column_stack([np.ones(len(places)), -places])
    for _ in range(8):  # toward the least sum of distances
        solution = np.linalg.lstsq(basis * weights[:, None], levels * weights, rcond=None)[0]
        residuals = levels - basis @ solution
        weights = sizes / np.maximum(np.abs(residuals) * sizes, 1) ** 0.5
    line = Line(*map(float, solution))
    smoothed = np.median(np.lib.stride_tricks.sliding_window_view(np.pad(residuals, 2, "edge"), 5), axis=1)
    return line, line.at(x) * np.exp(np.interp(x, places, smoothed))


def tones(bins: Array, power: Array, on_line: Array, local: Array, count: float, lobe: int) -> Array:
    """The bins that a tone or a carrier raises. What only rises toward the lowest bin is a bend, and no tone."""
    from scipy.special import gammainccinv

    threshold = max(gammainccinv(count, _FALSE_TONES / len(bins)) / count, _LEAST_TONE)
    ratios = power / np.where(bins < _LOW_BINS, on_line, np.maximum(local, np.minimum(on_line, 3 * local)))
    raised, found = ratios > _LEAST_TONE, np.zeros(len(bins), bool)
    runs = np.cumsum(~raised)  # the same number along each run of raised bins
    for run in np.unique(runs[ratios > threshold]):
        start, stop = np.searchsorted(runs, [run, run + 1])
        if run or (stop <= 4 * lobe + 2 and power[:stop].argmax() > 0):
            found[max(start - lobe // 2, 0) : stop + 1 + lobe // 2] = True
    return found
