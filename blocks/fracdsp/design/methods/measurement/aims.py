"""What to fit to, and how much each point counts: for the response itself, or for its equaliser."""

from typing import NamedTuple

import numpy as np

from fracdsp.typing import Array

from .survey import running_median
from .sweep import rms

MOST_BOOST_DB = 30  # an equaliser's gain, over that which undoes the median gain of its band
_MOST_GAIN = 2  # anywhere, over the largest in the band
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
    ceiling: float  # on that below the points, which may have to rise past the bound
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
    share = float(rms(noise / reported))
    return Aim(
        values, 1 / reported, 1 / fitted, share, _MOST_GAIN * np.abs(values).max(), np.inf, np.zeros(len(values), bool)
    )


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
    return Aim(inverse, heeded * direct.relative, heeded * direct.weights, direct.noise, bound, most, undone < 0.9)
