"""From the user's frequencies and values to the points of one band, in fractions of Nyquist."""

from typing import Any

import numpy as np

from fracdsp import checks, limits
from fracdsp.design.methods.fit import thinned
from fracdsp.log import counted
from fracdsp.typing import Array, Pair

FEWEST = 8
_DEFAULT_EDGE = 0.9
_FURTHEST_NEIGHBOUR = 0.92  # nearer to Nyquist, a point would cost many taps
_SLACK = 1e-9  # for frequencies that have been through a change of unit


def checked(freqs: Any, values: Any) -> tuple[Array, Array]:
    """In rising order, with one value for each frequency: the mean, if it was measured more than once."""
    freqs, values = _numbers("freqs", freqs, "fiu"), _numbers("values", values, "fiuc")
    if len(freqs) != len(values):
        raise ValueError(f"freqs has {len(freqs)} entries and values has {len(values)}; give one value for each")
    if len(bad := np.flatnonzero(~(np.isfinite(freqs) & np.isfinite(values)))):
        raise ValueError(
            f"the measurement has NaN or infinity in {counted(len(bad), 'point')}, the first at index {bad[0]} "
            f"({freqs[bad[0]]:.7g} Hz); leave those points out"
        )
    distinct, places, counts = np.unique(freqs, return_inverse=True, return_counts=True)
    if len(distinct) < FEWEST:
        raise ValueError(f"the measurement has too few points: {len(distinct)}, and a fit needs {FEWEST} frequencies")
    return distinct, (np.bincount(places, values.real) + 1j * np.bincount(places, values.imag)) / counts


def _numbers(name: str, given: Any, kinds: str) -> Array:
    kind = "complex" if "c" in kinds else "real"
    allowed = f"a list of at most {limits.MEASURED_POINTS} {kind} numbers"
    try:
        numbers = np.asarray(given)
    except ValueError:
        raise checks.refuse(name, given, allowed) from None
    if numbers.ndim != 1 or numbers.dtype.kind not in kinds or len(numbers) > limits.MEASURED_POINTS:
        raise checks.refuse(name, given, allowed)
    return np.where(np.ma.getmask(given), np.nan, numbers.astype(complex if "c" in kinds else float))


def in_band(
    hertz: Array, values: Array, fs: float, band: Pair | None, center: float | None
) -> tuple[Array, Array, Pair]:
    """The points to fit, and the band. By default that is as far as the points go, up to 0.9 of Nyquist."""
    nyquist, covered = fs / 2, f"the data, which run from {hertz[0]:.10g} to {hertz[-1]:.10g} Hz"
    if center is None and hertz[0] < 0:
        raise ValueError(f"{covered}, have negative frequencies; for I/Q samples give center, which may be 0")
    freqs = (hertz - (center or 0)) / nyquist

    def span(low: float, high: float) -> str:
        start, stop = (edge * nyquist + (center or 0) for edge in (low, high))
        return f"from {start:.10g} to {stop:.10g} Hz"

    if band is None:
        if center is not None and not freqs[0] <= 0 <= freqs[-1]:
            raise checks.refuse("center", center, f"within {covered}")
        low, high = (0 if center is None else -_DEFAULT_EDGE), _DEFAULT_EDGE
    else:
        low, high = checks.band(band, fs, center=center)
        if low < freqs[0] - _SLACK * abs(freqs[0]) or high > freqs[-1] + _SLACK * abs(freqs[-1]):
            raise ValueError(f"the band, {span(low, high)}, reaches outside {covered}")
    used = (freqs >= low - _SLACK * abs(low)) & (freqs <= high + _SLACK * abs(high))
    if used.sum() < FEWEST:
        remedy = "measure more finely there" if used.any() or center is not None else "for I/Q samples, give center"
        raise ValueError(
            f"too few points lie in the band, {span(low, high)}: {used.sum()} of {covered}, and a "
            f"fit needs {FEWEST}; {remedy}, or raise the sample rate"
        )
    first, last = np.flatnonzero(used)[[0, -1]]
    if band is None:
        low, high = float(freqs[first]), float(freqs[last])
    else:  # an edge between two points needs the outer one too
        first -= int(first > 0 and freqs[first - 1] >= -_FURTHEST_NEIGHBOUR and freqs[first] > low)
        last += int(last + 1 < len(freqs) and freqs[last + 1] <= _FURTHEST_NEIGHBOUR and freqs[last] < high)
    kept = first + thinned(last + 1 - first, limits.RESPONSE_POINTS)
    if not values[kept].any():
        raise ValueError("the measurement is 0 throughout the band")
    return freqs[kept].clip(-1, 1), values[kept], (low, high)
