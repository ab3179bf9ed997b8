"""A smooth signal on uneven times: an interpolating spline from each jump to the next."""

import numpy as np

from fracdsp.typing import Array

from .curves import Curve, Nodes, first_term

LOOK_AHEAD = 64  # nodes. A sample's pull on a spline of degree 11 has fallen to 1e-11 by then.


def _degree(whole: int) -> int:
    """Odd, and at least three above the derivative."""
    return max(5, whole + 3 + whole % 2)


def _derivatives(times: Array, x: Array, degree: int) -> tuple[Array, Array]:
    """Derivatives 1 to `degree` at the start of each step, and at the last time. A few points get a lower degree."""
    from scipy.interpolate import make_interp_spline

    values = np.zeros((degree, *x.shape))
    ends = (degree + 1) // 2
    inner = times[ends:-ends] if len(times) > degree + 1 else times[:0]
    degree = min(degree, len(times) - 1)
    knots = np.concatenate([times[:1].repeat(degree + 1), inner, times[-1:].repeat(degree + 1)])
    spline = make_interp_spline(times, x - x[0], degree, knots, check_finite=False)
    for row in values[:degree]:
        spline = spline.derivative()
        row[:] = spline(times)
    return values[:, :-1], values[:, -1]


def smooth(nodes: Nodes, whole: int, caputo: bool) -> list[Curve]:
    degree, count = _degree(whole), len(nodes.times)
    missing = np.isnan(nodes.arriving) | np.isnan(nodes.leaving)
    arriving, leaving = (np.where(missing, 0, x) for x in (nodes.arriving, nodes.leaving))
    terms = np.zeros((degree + 1, *arriving.shape))
    terms[0] = first_term(arriving, leaving, whole, caputo)
    jumping = max(whole - 1, 0)  # of the derivatives
    breaks = [0, *(1 + np.flatnonzero(nodes.repeated[1:-1])), count - 1] if count > 1 else []
    latest = None
    for first, last in zip(breaks, breaks[1:], strict=False):
        x = np.concatenate([leaving[first : first + 1], arriving[first + 1 : last + 1]])
        starts, end = _derivatives(nodes.times[first : last + 1], x, degree)
        if latest is None:
            latest = starts[:, 0] if caputo else np.zeros(end.shape)
        terms[1 + jumping :, first + 1 : last + 1] = starts[jumping:]
        terms[1 : 1 + jumping, first + 1] = (starts[:, 0] - latest)[:jumping]
        latest = end
    if count > 1 and not nodes.repeated[0]:
        terms[:, 0] = terms[:, 1]
    if missing.any():
        from scipy.ndimage import maximum_filter1d

        terms[:, maximum_filter1d(missing, 2 * LOOK_AHEAD + 1, axis=0)] = np.nan
    return [Curve(list(terms), list(terms))]
