"""Errors against the ideal response, bandwidth, noise gain and cost."""

import dataclasses
import math
from collections.abc import Callable, Sequence

import numpy as np

from fracdsp import checks, limits
from fracdsp.design import Design
from fracdsp.design.responses import widest_run
from fracdsp.design.structures.base import Cost, checked_design
from fracdsp.typing import Array, Pair

_TWO_DECADES = checks.default_band(0.01, 1)
_MOST_LENGTHS = 1000
_SLOPES = 100


@dataclasses.dataclass(frozen=True)
class Errors:
    """Errors of the response H against the ideal D. All but `rms` are the largest over the band and orders.

    Attributes:
        rms: √(Σ|H − D|² / Σ|D|²), a plain sum over the grid, as in the papers.
        peak: |H − D|.
        relative: |H/D − 1|.
        magnitude: ||H/D| − 1|.
        phase: in radians.
        group_delay: in samples.
    """

    rms: float
    peak: float
    relative: float
    magnitude: float
    phase: float
    group_delay: float


@dataclasses.dataclass(frozen=True)
class ErrorEnergy:
    """Mean squared errors over log-spaced frequencies.

    Attributes:
        magnitude: of |H| − |D|.
        phase: of the unwrapped phase, in radians squared.
    """

    magnitude: float
    phase: float


@dataclasses.dataclass(frozen=True)
class Bandwidth:
    """The widest band, in log frequency, that stays within a tolerance; None where there is no such band.

    Around a carrier, it is the widest in hertz.

    Attributes:
        relative: by |H/D − 1|.
        magnitude: by the relative error of log|H|.
        phase: by the relative error of the phase.
    """

    relative: Pair | None
    magnitude: Pair | None
    phase: Pair | None


def orders_of(design: Design, order: float | None, count: int) -> list[float | None]:
    if design.variable and order is None:
        return list(np.linspace(*design.order_range, count))
    return [order]


def ratio(design: Design, freqs: Array, order: float | None) -> Array:
    """H/D, which is NaN or infinite where the ideal is 0 or infinite."""
    with np.errstate(all="ignore"):
        return np.asarray(design.response(freqs, order) / design.ideal(freqs, order))


def group_delay_error(design: Design, freqs: Array, order: float | None) -> Array:
    step = 1e-2 / (design.reach + 100)
    if design.left_out_error is not None:  # from one point to the next, the slope would be all noise
        low, high = design.band
        step = (high - low) / _SLOPES
        slopes = _slopes(design, freqs.clip(low + step, high - step), step, order)
        return np.where((freqs >= low + step) & (freqs <= high - step), slopes, np.nan)
    return _slopes(design, freqs, step if design.center is not None else np.minimum(1e-3 * freqs, step), order)


def _slopes(design: Design, freqs: Array, step: Array | float, order: float | None) -> Array:
    with np.errstate(all="ignore"):
        turn = np.angle(ratio(design, freqs + step, order) / ratio(design, freqs - step, order))
        return np.asarray(-turn / (2 * np.pi * step))


def errors(
    design: Design,
    order: float | None = None,
    band: Pair | None = None,
    grid: tuple[int, int] | None = None,
    *,
    fs: float | None = None,
) -> Errors:
    """The errors of a design's response H against its ideal D. A root operator's ideal is its untruncated self.

    The ideal of a design from a measurement is the measured points, with their noise.

    Args:
        design: from `fracdsp.design`.
        order: one order; by default a variable design's whole range.
        band: (low, high); by default the design's own.
        grid: how many evenly spaced frequencies and orders. Without it there are 2001 and 41, and the peaks also
            take in log-spaced frequencies, so that the low decades of a wide band are seen.
        fs: the sample rate, which puts `band` in hertz.

    Returns:
        The RMS error and five peak errors.

    Raises:
        ValueError: naming the argument that is not allowed.

    Examples:
        >>> found = analysis.errors(design.grunwald_letnikov(1, 2), band=(0.01, 0.5))
        >>> print(f"{found.group_delay:.2f}")  # a first difference is half a sample late
        0.50
    """
    checked_design(design)
    low, high = design.band if band is None else checks.band(band, fs, center=design.center)
    frequency_count, order_count = (2001, 41) if grid is None else checks.grid(grid)
    freqs: Array = np.linspace(low, high, frequency_count)
    if design.left_out_error is not None:
        freqs = design.target.known_at(freqs)
        frequency_count = len(freqs)
    elif grid is None and 0 < low < high / 100:
        freqs = np.append(freqs, np.geomspace(low, high, 1001))
    squared_error = squared_ideal = 0.0
    peaks: Array = np.zeros(5)
    for p in orders_of(design, order, order_count):
        ideal = design.ideal(freqs, p)
        finite = np.isfinite(ideal)
        error = np.abs(design.response(freqs, p) - ideal)
        summed = np.flatnonzero(finite[:frequency_count])
        squared_error += float(np.sum(error[summed] ** 2))
        squared_ideal += float(np.sum(np.abs(ideal[summed]) ** 2))
        clear = freqs[finite & (ideal != 0) & ((freqs > 0) | (design.center is not None))]
        quotient = ratio(design, clear, p)
        curves = (
            error[finite],
            quotient - 1,
            np.abs(quotient) - 1,
            np.angle(quotient),
            group_delay_error(design, clear, p),
        )
        peaks = np.maximum(peaks, [np.fmax.reduce(np.abs(curve), initial=0) for curve in curves])
    rms = math.sqrt(squared_error / squared_ideal) if squared_error else 0.0  # a silenced system's ideal is 0 too
    return Errors(rms, *map(float, peaks))


def error_energy(
    design: Design, order: float | None = None, band: Pair = _TWO_DECADES, *, fs: float | None = None
) -> ErrorEnergy:
    """The means of (|H| − |D|)² and of the squared phase error, over 2001 log-spaced frequencies.

    Args:
        design: from `fracdsp.design`.
        order: one order; by default the largest of each mean over a variable design's range.
        band: (low, high); by default the paper's 0.01 to 1 of Nyquist, whatever the design's own.
        fs: the sample rate, which puts `band` in hertz.

    Returns:
        Both means.

    Raises:
        ValueError: naming the argument that is not allowed.

    References:
        Li, Zhou, He and Yuan, Journal of Terahertz Science and Electronic Information Technology 21 (2023).
        Table 3.

    Examples:
        >>> found = analysis.error_energy(design.grunwald_letnikov(1, 2), band=(0.01, 0.1))
        >>> print(np.isclose(found.phase, np.mean((np.pi / 2 * np.geomspace(0.01, 0.1, 2001)) ** 2)))
        True
    """
    checked_design(design)
    low, high = checks.band(band, fs)
    if low == 0:
        raise checks.refuse("band", band, "clear of 0, since the frequencies are log-spaced")
    freqs, energies = np.geomspace(low, high, 2001), []
    for p in orders_of(design, order, 21):
        clear = freqs[np.isfinite(ratio(design, freqs, p))]
        response, ideal = design.response(clear, p), design.ideal(clear, p)
        curves = (np.abs(response) - np.abs(ideal), np.unwrap(np.angle(response / ideal)))
        energies.append([np.mean(curve**2) for curve in curves])
    return ErrorEnergy(*map(float, np.max(energies, axis=0)))


def bandwidth(
    design: Design,
    order: float | None = None,
    tolerance: float = 0.01,
    lowest: float | None = None,
    *,
    fs: float | None = None,
) -> Bandwidth:
    """The widest bands in which a design is within a tolerance of its ideal.

    Args:
        design: from `fracdsp.design`.
        order: one order; by default a variable design's whole range.
        tolerance: a relative error.
        lowest: where the search starts; by default 1e-9 of Nyquist.
        fs: the sample rate, which puts `lowest` and the result in hertz.

    Returns:
        A band by each of three measures.

    Raises:
        ValueError: naming the argument that is not allowed.

    References:
        Li, Zhou, He and Yuan, Journal of Terahertz Science and Electronic Information Technology 21 (2023).
        The magnitude and phase measures are its equation 25.

    Examples:
        >>> low, high = analysis.bandwidth(design.grunwald_letnikov(1, 2), tolerance=0.1).relative
        >>> print(f"{high:.2f}")  # where half a sample of lag is 0.1 radian: 0.2 / π
        0.06
    """
    checked_design(design)
    tolerance, top = checks.positive("tolerance", tolerance), checks.nyquist(fs)
    start = 1e-9 if lowest is None else checks.number("lowest", lowest, 1e-12 * top, 0.5 * top) / top
    freqs = np.union1d(np.geomspace(start, 1, 2001), np.linspace(start, 1, 1001))
    if design.center is not None:
        freqs = np.linspace(-1, 1, 4001)
    freqs = design.target.known_at(freqs)
    within = np.ones((3, len(freqs)), bool)
    for p in orders_of(design, order, 21):
        ideal, ideal_phase = design.ideal(freqs, p), design.target.phase(freqs, design.checked_order(p))
        with np.errstate(all="ignore"):
            quotient = design.response(freqs, p) / ideal
            # At order 0 both references are 0; the floor lets an exact filter pass.
            within[0] &= np.abs(quotient - 1) <= tolerance
            within[1] &= np.abs(np.log(np.abs(quotient))) <= tolerance * np.abs(np.log(np.abs(ideal))) + 1e-12
            within[2] &= np.abs(np.angle(quotient)) <= tolerance * np.abs(ideal_phase) + 1e-12
    return Bandwidth(*(widest_run(freqs * top, good, logarithmic=design.center is None) for good in within))


def bandwidth_by_length(
    make: Callable[[int], Design],
    lengths: Sequence[int],
    order: float | None = None,
    tolerance: float = 0.01,
    lowest: float | None = None,
    *,
    fs: float | None = None,
) -> dict[str, Array]:
    """How a family's bandwidth, log₁₀(high / low), grows with its length.

    Args:
        make: a function from a length to a design.
        lengths: up to 1000 of them.
        order: one order; by default a variable design's whole range.
        tolerance: a relative error.
        lowest: where the search starts, as in `bandwidth`.
        fs: the sample rate, which puts `lowest` in hertz.

    Returns:
        For "relative", "magnitude" and "phase", the width of that band of `bandwidth` in decades at each length,
        or 0 where there is no such band.

    Raises:
        ValueError: naming the argument that is not allowed.

    References:
        Li, Zhou, He and Yuan, Journal of Terahertz Science and Electronic Information Technology 21 (2023).
        Equation 26.

    Examples:
        >>> decades = analysis.bandwidth_by_length(lambda ntaps: design.wsld(0.5, ntaps), [1000, 10_000])["relative"]
        >>> print(f"{decades[1] - decades[0]:.0f}")  # ten times the taps reach a decade lower
        1
    """
    if not callable(make):
        raise checks.refuse("make", make, "a function from a length to a design")
    members = checks.items("lengths", lengths, f"a list of 1 to {_MOST_LENGTHS} whole numbers", 1, _MOST_LENGTHS)
    counts = [checks.integer("lengths", each, 1, limits.TAPS) for each in members]
    found = [bandwidth(make(ntaps), order, tolerance, lowest, fs=fs) for ntaps in counts]
    names = [field.name for field in dataclasses.fields(Bandwidth)]
    return {name: np.array([_decades(getattr(each, name)) for each in found]) for name in names}


def _decades(band: Pair | None) -> float:
    if band and band[0] <= 0:
        raise ValueError("a band around a carrier has no width in decades; use analysis.bandwidth")
    return math.log10(band[1] / band[0]) if band else 0.0


def noise_gain(design: Design, order: float | None = None) -> float:
    """The power gain for white noise, Σh².

    Args:
        design: from `fracdsp.design`.
        order: one order; by default the worst of a variable design's range.

    Returns:
        The gain, as a ratio of powers.

    Raises:
        ValueError: naming the argument that is not allowed.

    Examples:
        >>> analysis.noise_gain(design.grunwald_letnikov(2, 3))  # the taps are 1, −2 and 1
        6.0
    """
    checked_design(design)
    return max(design.noise_gain(p) for p in orders_of(design, order, 21))


def cost(design: Design) -> Cost:
    """What it takes to run a design.

    Args:
        design: from `fracdsp.design`.

    Returns:
        The delay, the stored coefficients and the multiplications per sample.

    Raises:
        ValueError: if that is not a design.

    Examples:
        >>> analysis.cost(design.farrow(ntaps=41, degree=5))
        Cost(delay=20, coefficients=246, multiplications=246, steady_multiplications=41)
    """
    return checked_design(design).cost()
