"""Flat low-delay differentiators (Lai, Yao and Wang 2021), as a second-order cone programme."""

import dataclasses
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev

from fracdsp import cancellation, checks, limits
from fracdsp.design.responses import delays
from fracdsp.design.storage import recipe
from fracdsp.design.structures import FirDesign
from fracdsp.typing import Array, Pair

from .weights import Weight, sampled_weight

_USELESS_ERROR = 0.5  # zero taps meet every bound, with a magnitude error of 1
_SLACK = 1.001  # on a bound, for the solver's own tolerance
_EDGE = 1e-9
_MOST_WEIGHT = 1e6  # between the bands; beyond it the solver's tolerance hides the lighter one


@dataclasses.dataclass(frozen=True)
class _Demands:
    ntaps: int
    passband: Pair
    stopbands: list[Pair]
    delay: float
    flatness: dict[float, int]
    max_phase_error: float | None
    max_delay_error: float | None
    grid: int
    # One for each stopband, and for each of the passband's points. Empty where none was given.
    stopband_weight: tuple[float, ...] = ()
    magnitude_weight: tuple[float, ...] = ()
    phase_weight: tuple[float, ...] = ()


def flat_differentiator(
    ntaps: int,
    passband: Pair,
    stopbands: Sequence[Pair] | Pair | None,
    delay: float,
    flatness: Mapping[float, int] | None = None,
    max_phase_error: float | None = 1e-4,
    max_delay_error: float | None = None,
    iterations: int = 1,
    grid: int | None = None,
    *,
    fs: float | None = None,
    progress: Callable[[], object] | None = None,
    stopband_weight: float | Sequence[float] | None = None,
    magnitude_weight: Weight = None,
    phase_weight: Weight = None,
) -> FirDesign:
    """A low-pass or band-pass first-order differentiator, jω·e^(−jω·delay), with a chosen delay.

    It minimises the larger of the passband's relative magnitude error and the stopbands' gain.

    Args:
        ntaps: the length.
        passband: (low, high).
        stopbands: a list of (low, high), one such pair, or None.
        delay: in samples; may be fractional.
        flatness: {frequency: degree}. There the response and its first `degree` derivatives equal the
            ideal's: jω in the passband and 0 elsewhere. With `ntaps` conditions it is maximally flat.
        max_phase_error: a bound in radians over the passband, or None.
        max_delay_error: a bound in samples on the group-delay error, met directly.
        iterations: above 1, the paper's reweighting of the phase bound, which lowers the group-delay error.
        grid: points from 0 to Nyquist; by default 1001, growing with `ntaps`.
        fs: the sample rate, which puts the frequencies in hertz.
        progress: called after each iteration.
        stopband_weight: multiplies the stopbands' gain: one number, or one for each. At 10, the gain there is a tenth
            of the passband's error.
        magnitude_weight: multiplies the passband's relative magnitude error: a function of frequency, or values
            spread evenly over the passband.
        phase_weight: in the same forms; the phase error times this is held to `max_phase_error`.

    Returns:
        An FIR design of order 1.

    Raises:
        ValueError: naming a bad argument, or the demand to relax if they cannot all be met.

    References:
        Lai, Yao and Wang, Acta Electronica Sinica (2021), 477–483, doi:10.12263/DZXB.20200289.

    Examples:
        >>> d = design.flat_differentiator(39, (0, 0.6), [(0.8, 1)], delay=14, flatness={0: 3})
        >>> print(f"{fracdsp.apply(3 * np.arange(100.0), d)[50]:.6f}")  # the slope of a ramp
        3.000000
    """
    demands = _demands(ntaps, passband, stopbands, delay, flatness, max_phase_error, max_delay_error, grid, fs)
    demands = _weighted(demands, stopband_weight, magnitude_weight, phase_weight, fs)
    iterations = checks.integer("iterations", iterations, 1, limits.ITERATIONS)
    if iterations > 1 and max_phase_error is None:
        raise checks.refuse("iterations", iterations, "1 when there is no max_phase_error to reweight")
    problem = _Problem(demands)
    taps = problem.solve()
    if taps is None:
        raise ValueError(_advice(demands))
    best, emphasis = taps, np.ones(len(problem.normalised))
    for iteration in range(iterations):
        if iteration:
            emphasis *= np.sqrt(_envelope(np.abs(problem.delay_error(taps))))
            emphasis /= emphasis.min()
            taps = problem.solve(emphasis)
            if taps is None:
                break
            best = min(best, taps, key=lambda candidate: np.abs(problem.delay_error(candidate)).max())
        if progress:
            progress()
    used = {**dataclasses.asdict(demands), "flatness": list(demands.flatness.items()), "iterations": iterations}
    used = {name: value for name, value in used.items() if value != ()}
    return FirDesign(recipe("flat_differentiator", **used), demands.delay, demands.passband, (1, 1), best, fs=fs)


def _demands(
    ntaps: int,
    passband: Pair,
    stopbands: Any,
    delay: float,
    flatness: Mapping[float, int] | None,
    max_phase_error: float | None,
    max_delay_error: float | None,
    grid: int | None,
    fs: float | None,
) -> _Demands:
    ntaps = checks.integer("ntaps", ntaps, 2, limits.FLAT_TAPS)
    low, high = checks.band(passband, fs, "passband")
    if high == 1:
        raise checks.refuse("passband", passband, "below Nyquist at its upper edge")
    allowed = f"a list of at most {limits.STOPBANDS} bands"
    bands = [] if stopbands is None else checks.items("stopbands", stopbands, allowed, 0, limits.STOPBANDS)
    if bands and np.isscalar(bands[0]):  # one pair
        bands = [bands]
    bands = [checks.band(band, fs, "stopbands") for band in bands]
    if any(start <= high and low <= end for start, end in bands):
        raise checks.refuse("stopbands", stopbands, "clear of the passband")
    if flatness is not None and not (isinstance(flatness, Mapping) and len(flatness) <= ntaps):
        raise checks.refuse("flatness", flatness, "a dict of {frequency: degree}, with at most ntaps entries")
    top = checks.nyquist(fs)
    degrees = {
        checks.number("flatness frequency", at, 0, top) / top: checks.integer("flatness", n, -1, limits.FLATNESS)
        for at, n in (flatness or {}).items()
    }
    if low == 0:  # the relative error is finite at DC only if the gain there is 0
        degrees[0.0] = max(degrees.get(0.0, 0), 0)
    conditions = sum((degree + 1) * (1 if at in (0, 1) else 2) for at, degree in degrees.items())
    if conditions > ntaps:
        raise ValueError(
            f"flatness={flatness!r} sets {conditions} conditions on ntaps={ntaps}: lower the flatness or raise ntaps"
        )
    return _Demands(
        ntaps,
        (low, high),
        bands,
        checks.number("delay", delay, 0, ntaps - 1),
        {at: degree for at, degree in degrees.items() if degree >= 0},
        None if max_phase_error is None else checks.number("max_phase_error", max_phase_error, 1e-9, 1),
        None if max_delay_error is None else checks.number("max_delay_error", max_delay_error, 1e-9, ntaps),
        max(1001, 8 * ntaps + 1) if grid is None else checks.integer("grid", grid, 2 * ntaps, limits.GRID_FREQUENCIES),
    )


def _weighted(demands: _Demands, stopband: Any, magnitude: Weight, phase: Weight, fs: float | None) -> _Demands:
    if phase is not None and demands.max_phase_error is None:
        raise checks.refuse("phase_weight", phase, "left out when there is no max_phase_error to weight")
    freqs = _points(demands.passband, demands.grid) * checks.nyquist(fs)
    weights: dict[str, Any] = {
        name: tuple(sampled_weight(name, weight, freqs))
        for name, weight in (("magnitude_weight", magnitude), ("phase_weight", phase))
        if weight is not None
    }
    if stopband is not None:
        count = len(demands.stopbands)
        allowed = f"one number, or a list with one for each stopband ({count})"
        members = [stopband] * count if np.isscalar(stopband) else stopband
        weights["stopband_weight"] = tuple(
            checks.number("stopband_weight", each, 1 / _MOST_WEIGHT, _MOST_WEIGHT)
            for each in checks.items("stopband_weight", members, allowed, count, count)
        )
    return dataclasses.replace(demands, **weights)


def _points(band: Pair, count: int) -> Array:
    """The grid's points in a band, and its edges."""
    grid = np.linspace(0, 1, count)
    return np.concatenate([band[:1], grid[(grid > band[0] + _EDGE) & (grid < band[1] - _EDGE)], band[1:]])


def _advice(demands: _Demands) -> str:
    """Find the demands whose removal alone makes the request feasible."""
    least_flatness = {0.0: 0} if demands.passband[0] == 0 else {}
    remedies: dict[str, dict[str, Any]] = {
        f"raise max_delay_error={demands.max_delay_error}": {"max_delay_error": None},
        f"raise max_phase_error={demands.max_phase_error}": {"max_phase_error": None},
        "lower the flatness": {"flatness": least_flatness},
        "move the stopbands away from the passband": {"stopbands": [], "stopband_weight": ()},
        "bring stopband_weight and magnitude_weight nearer to 1": {"stopband_weight": (), "magnitude_weight": ()},
        "lower phase_weight": {"phase_weight": ()},
        f"move delay={demands.delay:g} toward {(demands.ntaps - 1) / 2:g}": {"delay": (demands.ntaps - 1) / 2},
    }
    relaxed = {remedy: dataclasses.replace(demands, **change) for remedy, change in remedies.items()}
    helpful = [
        remedy for remedy, easier in relaxed.items() if easier != demands and _Problem(easier).solve() is not None
    ]
    advice = helpful or ["relax several of max_phase_error, max_delay_error, flatness and the band edges"]
    return f"infeasible: no useful differentiator meets these demands; {', or '.join(advice)}, or raise ntaps"


def _envelope(error: Array) -> Array:
    """Straight lines between the peaks of the error, floored at the median peak."""
    padded = np.pad(error, 1)
    peaks = np.flatnonzero((error >= padded[:-2]) & (error >= padded[2:]))
    floor = max(float(np.median(error[peaks])), 1e-15)
    return np.asarray(np.maximum(np.interp(np.arange(len(error)), peaks, error[peaks]), floor))


def _flat_family(demands: _Demands) -> tuple[Array, Array]:
    """(particular, free): the taps that meet the flatness conditions are particular + free @ anything.

    Chebyshev polynomials of the centred, scaled tap index stand in for the paper's raw powers of n, which
    are too ill-conditioned. For any such q, Σ h·q(n)·e^(−jω(n − delay)) must be jω·q(delay) − q′(delay).
    """
    ntaps, (low, high) = demands.ntaps, demands.passband
    lags, half = np.arange(ntaps), (ntaps - 1) / 2
    rows, values = [], []
    for at, degree in demands.flatness.items():
        polynomials, position = np.eye(degree + 1), demands.delay / half - 1
        row = chebyshev.chebval(lags / half - 1, polynomials) * np.exp(-1j * np.pi * at * lags)
        value: Any = 1j * np.pi * at * chebyshev.chebval(position, polynomials)
        value = value - chebyshev.chebval(position, chebyshev.chebder(polynomials)) / half
        in_passband = low - _EDGE <= at <= high + _EDGE
        value = value * np.exp(-1j * np.pi * at * demands.delay) if in_passband else np.zeros_like(value)
        for part in (np.real,) if at in (0, 1) else (np.real, np.imag):
            rows.append(part(row))
            values.append(part(value))
    if not rows:
        return np.zeros(ntaps), np.eye(ntaps)
    matrix = np.concatenate(rows)
    particular = np.linalg.lstsq(matrix, np.concatenate(values), rcond=1e-15)[0]
    return particular, np.linalg.svd(matrix)[2][len(matrix) :].T


class _Problem:
    """The programme's matrices. `normalised @ taps` is the paper's H̄, the response over the ideal's."""

    def __init__(self, demands: _Demands) -> None:
        self.demands = demands
        self.particular, self.free = _flat_family(demands)
        lags = np.arange(demands.ntaps) - demands.delay
        passband = _points(demands.passband, demands.grid)
        at_dc = passband == 0
        omega = np.pi * np.where(at_dc, 1, passband)[:, None]
        shifted = delays(passband, lags)
        # A low-pass filter's taps sum to 0, so subtracting 1 changes nothing but the conditioning near DC.
        self.normalised = (shifted - at_dc.any()) / (1j * omega)
        self.slope = -(lags * shifted + self.normalised) / omega
        self.normalised[at_dc], self.slope[at_dc] = -lags, 0.5j * lags**2
        # With the passband's largest weight scaled to 1, zero taps still have an error of 1.
        magnitude_weight = np.array(demands.magnitude_weight or np.ones(len(passband)))
        self.magnitude_weight = magnitude_weight / magnitude_weight.max()
        self.phase_weight = np.array(demands.phase_weight or np.ones(len(passband)))
        stopband_weights = np.array(demands.stopband_weight or np.ones(len(demands.stopbands))) / magnitude_weight.max()
        stopbands = zip(demands.stopbands, stopband_weights, strict=True)
        weighted = [weight * delays(_points(band, demands.grid), lags) for band, weight in stopbands]
        self.stopband = np.concatenate([np.empty((0, demands.ntaps)), *weighted])

    def delay_error(self, taps: Array) -> Array:
        return np.asarray(((self.slope @ taps) / (self.normalised @ taps)).imag)

    def solve(self, emphasis: Array | float = 1.0) -> Array | None:
        """Taps that are checked to meet every demand, or None."""
        phase, limit = self.demands.max_phase_error, self.demands.max_delay_error
        bound = limit and limit * 0.998
        with np.errstate(divide="ignore"):  # a weight of 0 frees the phase
            phase_bound = np.minimum(phase / (emphasis * self.phase_weight), np.pi / 2) if phase else None
        for _ in range(4):
            taps = self._optimum(phase_bound, bound) if self.free.size else self.particular
            response = self.normalised @ taps
            if not np.abs(self.magnitude_weight * (np.abs(response) - 1)).max() < _USELESS_ERROR:
                return None
            if phase and np.abs(self.phase_weight * np.angle(response)).max() > _SLACK * phase:
                return None
            if self.free.size and np.abs(self.stopband @ taps).max(initial=0) >= _USELESS_ERROR:
                return None
            worst = float(np.abs(self.delay_error(taps)).max())
            if not (limit and bound) or worst <= limit:
                return taps
            # The linear bound omits a term that grows with the phase error; tighten it to make up for that.
            bound *= 0.97 * limit / worst
        return None

    def _optimum(self, phase_bound: Array | None, delay_bound: float | None) -> Array:
        """Minimise δ over (free coordinates, δ), with each weight·(rows @ taps + constant) + δ·slope ∈ cone."""
        import clarabel
        from scipy import sparse

        cancellation.check()

        def affine(rows: Array, slope: float = 0, constant: float = 0, weight: Array | float = 1.0) -> Array:
            parts = (
                weight * (rows @ self.free).T,
                np.full(len(rows), slope),
                weight * (rows @ self.particular + constant),
            )
            return np.vstack(parts).T

        def discs(rows: Array, radius: float, weight: Array | float = 1.0) -> Array:
            parts = [affine(np.zeros(rows.shape), 1, radius, weight)]
            parts += [affine(part, weight=weight) for part in (rows.real, rows.imag)]
            return np.stack(parts, axis=1).reshape(-1, self.free.shape[1] + 2)

        real, weight = self.normalised.real, self.magnitude_weight
        linear = [affine(real, 1, -1, weight)]
        # Dividing by the bound keeps the solver's tolerance small beside it.
        if phase_bound is not None:
            tilt = self.normalised.imag / np.tan(phase_bound)[:, None]
            linear += [affine(real - tilt), affine(real + tilt)]
        if delay_bound is not None:
            linear += [affine(real - self.slope.imag / delay_bound), affine(real + self.slope.imag / delay_bound)]
        rows = np.concatenate([*linear, discs(self.normalised, 1, weight), discs(self.stopband, 0)])
        cones = [clarabel.NonnegativeConeT(len(linear) * len(real))]
        cones += [clarabel.SecondOrderConeT(3)] * (len(real) + len(self.stopband))
        count = rows.shape[1] - 1
        settings = clarabel.DefaultSettings()
        settings.verbose = False
        settings.direct_solve_method = "qdldl"
        cost, no_quadratic = np.eye(count)[-1], sparse.csc_matrix((count, count))
        solver = clarabel.DefaultSolver(
            no_quadratic, cost, sparse.csc_matrix(-rows[:, :-1]), rows[:, -1], cones, settings
        )
        return np.asarray(self.particular + self.free @ np.array(solver.solve().x)[:-1])
