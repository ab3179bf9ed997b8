"""Points that are made up, to hold a filter where the measured ones are too far apart."""

import numpy as np

from fracdsp.design.responses import delays
from fracdsp.typing import Array

from .survey import roughness
from .sweep import rms

_GAP_STEPS, _GAP_SHARE = 4, 0.03  # a gap is so many times the steps beside it, and this share of the band
_POINTS_OVER_THE_BAND = 150
_CUBIC_GAIN = 70**0.5 / 6  # of noise, when a point is told from its four neighbours


def _are_wide(places: Array) -> Array:
    steps = np.diff(places)
    beside = np.maximum(np.append(steps[1:], 0), np.append(0, steps[:-1]))
    return np.asarray((steps > _GAP_STEPS * beside) & (steps > _GAP_SHARE * (places[-1] - places[0])))


def gaps(freqs: Array, iq: bool) -> Array:
    """The index of the point before each. At baseband, one may show only in log frequency."""
    wide = _are_wide(freqs)
    if not iq and freqs[0] > 0:
        wide[1:] |= _are_wide(np.log(freqs))[1:]  # the first step of an even sweep is no gap
    return np.flatnonzero(wide)


def across(freqs: Array, values: Array, before: int, flight: float, iq: bool) -> tuple[Array, Array]:
    """A straight line in decibels and in phase, less the time of flight; at baseband, over log frequency."""
    ends = freqs[before : before + 2]
    first, last = values[before : before + 2] * delays(ends, -flight) + 1e-300
    shares = np.linspace(0, 1, 10 + int(_POINTS_OVER_THE_BAND * (ends[1] - ends[0]) / (freqs[-1] - freqs[0])))[1:-1]
    places = ends[0] + shares * (ends[1] - ends[0])
    if not iq and ends[0] > 0:
        places = np.union1d(places, ends[0] * (ends[1] / ends[0]) ** shares)
        shares = np.log(places / ends[0]) / np.log(ends[1] / ends[0])
    return places, first * (last / first) ** shares * delays(places, flight)


def spline_error(freqs: Array, values: Array, relative: Array, flight: float) -> float:
    """The RMS relative error with which a point can be told from its neighbours."""
    return float(_CUBIC_GAIN * rms(roughness(freqs, values * delays(freqs, -flight)) * relative))


def along_a_spline(freqs: Array, values: Array, flight: float) -> tuple[Array, Array]:
    """The points, with several more between each two."""
    from scipy.interpolate import CubicSpline

    steps = max(_POINTS_OVER_THE_BAND // len(freqs), 4)
    places = np.interp(np.arange(steps * (len(freqs) - 1) + 1) / steps, np.arange(len(freqs)), freqs)
    return places, CubicSpline(freqs, values * delays(freqs, -flight))(places) * delays(places, flight)
