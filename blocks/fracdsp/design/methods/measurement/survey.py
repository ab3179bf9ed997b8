"""What the points tell before any fit: the time of flight, the noise, and which of them are wild."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fracdsp.design.methods.fit import thinned
from fracdsp.design.responses import delays
from fracdsp.typing import Array

_LONGEST_FLIGHT = 1 << 16  # samples
_EARLY_SHARE = 0.25  # of the lags that the spacing can tell apart, those that are taken to be negative
_STEEP, _MOST_RISE = 0.4, 1000
_AS_SMOOTH = 1.2
_FEW = 256  # points, which are enough for the fraction of a sample
_NOISE_POINTS = 31
_WILD = 12  # times the noise
_TAMED = 6  # how many times smoother the curve is without a wild point
_EDGE = 2  # first points of a sweep, which may be all that it sees of a low corner
_LEAST_WILD = 0.01  # of the response
_MOST_WILD = 0.02  # of the points


def ambiguity(freqs: Array) -> float:
    """Lags that differ by so many samples turn the phase alike, even between the closer points."""
    return float(2 / np.quantile(np.diff(freqs), 0.1))


def at_lags(freqs: Array, values: Array, lags: Array) -> Array:
    """About Σ values·exp(jπ·freqs·lag) for each whole lag, by moving each point to the nearest bin of an FFT."""
    size = 1 << int(8 * np.abs(lags).max() + 64).bit_length()
    bins = np.round(freqs * size / 2).astype(np.intp) % size
    spectrum = np.bincount(bins, values.real, size) + 1j * np.bincount(bins, values.imag, size)
    return np.asarray(size * np.fft.ifft(spectrum)[lags])


def flights(freqs: Array, values: Array) -> list[float]:
    """Lags, in samples, at which the phases line up: with every point counting alike, and with every hertz.

    The first is the time of flight: of those two and 0, the one without which the response is smoothest. A few points
    can line up by chance, so any lag that leaves them much rougher is dropped.
    """
    phases, period = np.exp(1j * np.angle(values)), min(ambiguity(freqs), _LONGEST_FLIGHT)
    lags = np.arange(-int(_EARLY_SHARE * period), int((1 - _EARLY_SHARE) * period) + 1)
    found, some = [0.0], thinned(len(freqs), _FEW)
    for weighted in (phases, phases * np.gradient(freqs)):
        near = lags[np.abs(at_lags(freqs, weighted, lags)).argmax()] + np.linspace(-1, 1, 21)
        found.append(float(near[np.abs(weighted[some] @ delays(freqs[some], -near)).argmax()]))
    turns = {lag: float(np.abs(np.diff(phases * delays(freqs, -lag))).sum()) for lag in found}
    return [lag for lag in sorted(found, key=turns.__getitem__) if turns[lag] <= _AS_SMOOTH * min(turns.values())]


def running_median(values: Array, count: int) -> Array:
    half = min(count, len(values)) // 2
    return np.asarray(np.median(sliding_window_view(np.pad(values, half, "reflect"), 2 * half + 1), axis=1))


def roughness(freqs: Array, values: Array) -> Array:
    """How far each point is from the cubic through four neighbours, scaled so that white noise keeps its size."""
    own = np.arange(len(freqs))
    five = (own - 2).clip(0, len(freqs) - 5)[:, None] + np.arange(5)
    nodes = (freqs[five] - freqs[five[:, :1]]) / (freqs[five[:, -1:]] - freqs[five[:, :1]])
    weights = 1 / (nodes[:, :, None] - nodes[:, None, :] + np.eye(5)).prod(axis=2)  # the fourth divided difference
    return np.asarray(np.abs((weights * values[five]).sum(axis=1)) / np.linalg.norm(weights, axis=1))


def noise(freqs: Array, values: Array) -> Array:
    """The RMS at each point. The median of complex Gaussian noise is √(ln 2) of that.

    It may be fixed, or a share of the response. The lower reading counts, so that no bend passes for it.
    """
    rough, level = roughness(freqs, values), running_median(np.abs(values), 5) + 1e-300
    fixed, share = (running_median(each, _NOISE_POINTS) for each in (rough, rough / level))
    return np.asarray(np.minimum(fixed, share * level) / np.sqrt(np.log(2)))


def wild_points(freqs: Array, values: Array) -> list[int]:
    """Single points far off a curve that is smooth without them, as mains hum or a change of range leaves."""
    level = np.maximum(noise(freqs, values), _LEAST_WILD / _WILD * running_median(np.abs(values), 5))
    scores, wild = roughness(freqs, values) / (level + 1e-300), list[int]()
    suspects = _EDGE + np.flatnonzero(scores[_EDGE:-1] > _WILD)
    most = 1 + int(_MOST_WILD * len(freqs)) if len(freqs) > 16 else 0
    for index in suspects[np.argsort(-scores[suspects])][: 5 * most]:
        near = np.setdiff1d(np.arange(max(index - 5, 0), min(index + 6, len(freqs))), wild)
        rest = near[near != index]
        if len(wild) == most or len(rest) < 5:
            continue
        before, after = (roughness(freqs[each], values[each]).max() for each in (near, rest))
        if before > _WILD * level[index] and after < before / _TAMED:
            wild.append(int(index))
    return sorted(wild)


def rise_below(freqs: Array, values: Array) -> float:
    """How far past its bound the gain may go below points that rise toward 0 Hz. A lag of φ needs 1 / cos² φ."""
    if freqs[0] <= 0 or freqs[-1] < 10 * freqs[0]:
        return 1.0
    first = slice(max(np.count_nonzero(freqs < 3 * freqs[0]), 3))
    slope = -np.polyfit(np.log(freqs[first]), np.log(np.abs(values[first]) + 1e-300), 1)[0]
    lag = min(slope * np.pi / 2, abs(np.angle(values[0] ** 2)) / 2)
    return 1.0 if slope < _STEEP else float(min(np.cos(lag) ** -2, _MOST_RISE))
