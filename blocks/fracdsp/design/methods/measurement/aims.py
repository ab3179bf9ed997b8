"""What to fit to, and how much each point counts: for the response itself, or for its equaliser."""

from typing import NamedTuple

import numpy as np

from fracdsp.typing import Array

from .survey import running_median

MOST_BOOST_DB = 30  # an equaliser's gain, over that which undoes the median gain of its band
_MOST_GAIN = 2  # anywhere, over the largest in the band
_STEEP, _MOST_RISE = 0.4, 1000
_HEADROOM = 1.25  # of the limit on the boost over what is aimed at, for the fit's ripple
_KNEE = 8  # the sharpness of that limit
_STRONG = 0.1  # of the largest gain: above it, an error is always relative
_CLEAR = 10  # times its noise: below it, a point's relative error says little
_DEEPEST = 0.1  # of the points around it: a notch may pass through 0


class Aim(NamedTuple):
    values: Array
    relative: Array  # multiplies an error to make it the relative error that is reported
    weights: Array  # the same for the fit, which heeds less the weak points that have more than their share of noise
    noise: float  # as a reported error
    bound: float  # on the gain
    limited: Array  # where an equaliser does not undo the response


def _sizes(values: Array, noise: Array) -> tuple[Array, Array]:
    """What an error is relative to: when it is reported, and when it is fitted."""
    level = np.maximum(running_median(np.abs(values), 5), 1e-12 * np.abs(values).max())
    usual = max(3 * float(np.quantile(noise / level, 0.25)), 1e-3)
    strong = _STRONG * level.max()
    reported = np.maximum(np.maximum(np.abs(values), _DEEPEST * level), np.minimum(_CLEAR * noise, strong))
    return reported, np.maximum(level, np.minimum(noise / usual, strong))


def imitating(values: Array, noise: Array) -> Aim:
    reported, fitted = _sizes(values, noise)
    share = float(np.sqrt(np.mean((noise / reported) ** 2)))
    return Aim(values, 1 / reported, 1 / fitted, share, _MOST_GAIN * np.abs(values).max(), np.zeros(len(values), bool))


def undoing(freqs: Array, values: Array, noise: Array) -> Aim:
    """1 / the response, with a gain that levels off in a notch. An error counts as it does after the two together."""
    direct, sizes = imitating(values, noise), np.abs(values)
    rising = np.argsort(sizes)
    hertz = np.cumsum(np.gradient(freqs)[rising])
    median = max(sizes[rising][np.searchsorted(hertz, hertz[-1] / 2)], 1e-6 * sizes.max())
    most = 10 ** (MOST_BOOST_DB / 20) / median
    wanted = np.maximum(sizes * most / _HEADROOM, 1e-12)
    undone = (1 + wanted**-_KNEE) ** (-1 / _KNEE)  # the gain of the two together
    inverse = np.exp(-1j * np.angle(values)) * undone / wanted * most / _HEADROOM
    heeded = sizes**2 * undone**_KNEE
    bound = min(_MOST_GAIN * np.abs(inverse).max(), most)
    return Aim(inverse, heeded * direct.relative, heeded * direct.weights, direct.noise, bound, undone < 0.9)


def rise_below(freqs: Array, values: Array) -> float:
    """How far past its bound the gain may go below the points. The phase of a slope f^(−α) needs 1 / cos²(απ/2)."""
    if freqs[0] <= 0 or freqs[-1] < 10 * freqs[0]:
        return 1.0
    first = slice(max(np.count_nonzero(freqs < 3 * freqs[0]), 3))
    slope = -np.polyfit(np.log(freqs[first]), np.log(np.abs(values[first]) + 1e-300), 1)[0]
    return 1.0 if slope < _STEEP else float(min(np.cos(min(slope, 1) * np.pi / 2) ** -2, _MOST_RISE))
