"""Fitted FIR designs: the Farrow structure, and its fixed-order case."""

import dataclasses
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks, _limits
from .._checks import PAPER_BAND, Array, Pair
from ._base import FirDesign, RangedDesign, delays, ideal_response, recipe
from ._fit import fit, grid_size

Weight = Callable[[Array], ArrayLike] | ArrayLike | str | None

_LAWSON_STEPS = {"least_squares": 0, "minimax": 300}
# Left alone, a fit over a narrow band buys its last digits with a huge gain outside the band.
_MAX_NORM_OVER_PEAK_GAIN = 3


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class FarrowDesign(RangedDesign):
    """Taps that are polynomials in the order: taps(p) = Σ coefficients[m]·u^m.

    u is p mapped from `orders` to −1…1, which keeps single precision accurate for any range.
    """

    coefficients: Array

    def __post_init__(self) -> None:
        self._freeze("coefficients", _limits.DEGREE + 1, _limits.FITTED_TAPS)
        super().__post_init__()

    @property
    def ntaps(self) -> int:
        return int(self.coefficients.shape[1])

    @property
    def degree(self) -> int:
        return len(self.coefficients) - 1

    def taps(self, order: float | None = None) -> Array:
        centre, slope = self._order_map()
        position = (self._checked_order(order) - centre) * slope
        return np.asarray(position ** np.arange(self.degree + 1) @ self.coefficients)

    def _order_map(self) -> Pair:
        """(centre, slope) such that u = (p − centre)·slope."""
        low, high = self.orders
        return (low + high) / 2, 2 / (high - low) if self.variable else 0.0


def farrow(
    ntaps: int = 41,
    degree: int = 5,
    band: Pair = PAPER_BAND,
    orders: Pair = (-0.5, 0.5),
    delay: float | None = None,
    weight: Weight = None,
    criterion: str = "least_squares",
    grid: tuple[int, int] | None = None,
    *,
    fs: float | None = None,
) -> FarrowDesign:
    """A variable-order FIR filter whose taps are polynomials in the order (Shyu, Pei and Chan 2009).

    It minimises Σ W(ω)·|H(ω, p) − (jω)^p·e^(−jω·delay)|² over the grid, or the largest term of that sum.
    The defaults give 0.60 % RMS error.

    Args:
        delay: any number from 0 to ntaps − 1; by default the centre.
        weight: W, as a function of frequency, as values spread evenly over the band, or "relative".
        criterion: "least_squares" or "minimax".
        grid: how many frequencies and orders to fit; by default (201, 201), growing with `ntaps`.
    """
    degree = _checks.integer("degree", degree, 0, _limits.DEGREE)
    orders = _checks.orders(orders)
    frequency_count, order_count = (None, 201) if grid is None else _checks.grid(grid)
    if order_count <= degree:
        raise _checks.refuse("grid", grid, f"at least degree + 1 = {degree + 1} orders")
    positions = np.linspace(-1, 1, order_count)
    coefficients, used = _fit_taps(
        ntaps, band, orders, delay, weight, criterion, frequency_count, fs, positions, degree
    )
    used.update(degree=degree, orders=orders, grid=(used["grid"], order_count))
    return FarrowDesign(recipe("farrow", **used), used["delay"], used["band"], orders, coefficients)


def least_squares(
    order: float,
    ntaps: int,
    band: Pair,
    delay: float | None = None,
    criterion: str = "least_squares",
    *,
    weight: Weight = None,
    grid: int | None = None,
    fs: float | None = None,
) -> FirDesign:
    """A fixed-order FIR filter fitted to (jω)^order over a band. The other arguments are those of `farrow`."""
    order = _checks.order(order)
    coefficients, used = _fit_taps(ntaps, band, (order, order), delay, weight, criterion, grid, fs, np.zeros(1), 0)
    origin = recipe("least_squares", order=order, **used)
    return FirDesign(origin, used["delay"], used["band"], (order, order), coefficients[0])


def band_for_orders(band: object, orders: Pair, fs: float | None) -> Pair:
    edges = _checks.band(band, fs)
    if edges[0] < 1e-12 and orders[0] < 0:
        raise _checks.refuse("band", band, "clear of 0 for a negative order, whose gain is infinite there")
    return edges


def frequency_grid(band: Pair, ntaps: int, count: int | None, default: int) -> Array:
    if count is None:
        count = grid_size(ntaps, default)
    # Each frequency gives two real equations.
    return np.linspace(*band, _checks.integer("grid", count, ntaps // 2 + 1, _limits.GRID_FREQUENCIES))


def _fit_taps(
    ntaps: int,
    band: Pair,
    orders: Pair,
    delay: float | None,
    weight: Weight,
    criterion: str,
    frequency_count: int | None,
    fs: float | None,
    positions: Array,
    degree: int,
) -> tuple[Array, dict[str, Any]]:
    """The fitted coefficients, and the checked arguments with their defaults filled in."""
    steps = _LAWSON_STEPS[_checks.choice("criterion", criterion, _LAWSON_STEPS)]
    ntaps = _checks.integer("ntaps", ntaps, 1, _limits.MINIMAX_TAPS if steps else _limits.FITTED_TAPS)
    band = band_for_orders(band, orders, fs)
    delay = (ntaps - 1) / 2 if delay is None else _checks.number("delay", delay, 0, ntaps - 1)
    freqs = frequency_grid(band, ntaps, frequency_count, 201)
    target = ideal_response(freqs, np.interp(positions, (-1, 1), orders))
    if isinstance(weight, str):
        _checks.choice("weight", weight, ["relative"])
        if not target.all():
            raise _checks.refuse("band", band, "clear of 0 for a relative weight")
        scale = 1 / np.abs(target)
    elif weight is None:
        scale = np.ones((len(freqs), 1))
    else:
        weight = _sampled_weight(weight, freqs * _checks.nyquist(fs))
        scale = np.sqrt(weight / weight.max())[:, None]
    coefficients, _ = fit(
        delays(freqs, np.arange(ntaps) - delay),
        target,
        scale,
        positions,
        degree,
        steps=steps,
        max_norm=_MAX_NORM_OVER_PEAK_GAIN * np.abs(target).max(),
    )
    used = {"ntaps": ntaps, "band": band, "delay": delay, "weight": weight, "criterion": criterion}
    return coefficients, {**used, "grid": len(freqs)}


def _sampled_weight(weight: Weight, freqs: Array) -> Array:
    if callable(weight):
        try:
            weight = weight(freqs)
        except (TypeError, ValueError):  # a function written for one frequency at a time
            weight = np.vectorize(weight, otypes=[float])(freqs)  # type: ignore[arg-type]
    values = np.atleast_1d(_checks.real_array("weight", weight))
    if values.ndim != 1 or not values.any() or values.min() < 0:
        raise _checks.refuse("weight", weight, "one value per frequency, none negative and not all zero")
    sampled = np.interp(np.linspace(0, 1, len(freqs)), np.linspace(0, 1, len(values)), values)
    if not sampled.any():
        raise _checks.refuse("weight", weight, "above zero somewhere on the grid")
    return np.asarray(sampled)
