"""Fitted FIR designs: the Farrow structure, and its fixed-order case."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fracdsp import checks, limits
from fracdsp.checks import PAPER_BAND
from fracdsp.design.responses import delays
from fracdsp.design.storage import recipe
from fracdsp.design.structures import FarrowDesign, FirDesign
from fracdsp.design.targets import FRACTIONAL_POWER, Target
from fracdsp.typing import Array, Pair

from .fit import fit, frequency_grid

Weight = Callable[[Array], ArrayLike] | ArrayLike | str | None

_LAWSON_STEPS = {"least_squares": 0, "minimax": 300}
# Left alone, a fit over a narrow band buys its last digits with a huge gain outside the band.
_MAX_NORM_OVER_PEAK_GAIN = 3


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
    degree = checks.integer("degree", degree, 0, limits.DEGREE)
    orders = checks.orders(orders)
    frequency_count, order_count = (None, 201) if grid is None else checks.grid(grid)
    if order_count <= degree:
        raise checks.refuse("grid", grid, f"at least degree + 1 = {degree + 1} orders")
    positions = np.linspace(-1, 1, order_count)
    coefficients, used = _fit_taps(
        FRACTIONAL_POWER, ntaps, band, orders, delay, weight, criterion, frequency_count, fs, positions, degree
    )
    used.update(degree=degree, orders=orders, grid=(used["grid"], order_count))
    return FarrowDesign(recipe("farrow", **used), used["delay"], used["band"], orders, coefficients, fs=fs)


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
    order = checks.order(order)
    coefficients, used = _fit_taps(
        FRACTIONAL_POWER, ntaps, band, (order, order), delay, weight, criterion, grid, fs, np.zeros(1), 0
    )
    origin = recipe("least_squares", order=order, **used)
    return FirDesign(origin, used["delay"], used["band"], (order, order), coefficients[0], fs=fs)


def _fit_taps(
    target: Target,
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
    steps = _LAWSON_STEPS[checks.choice("criterion", criterion, _LAWSON_STEPS)]
    ntaps = checks.integer("ntaps", ntaps, 1, limits.MINIMAX_TAPS if steps else limits.FITTED_TAPS)
    edges = checks.band(band, fs)
    if edges[0] < 1e-12 and not np.isfinite(target.response(np.zeros(1), orders[0])).all():
        raise checks.refuse("band", band, "clear of 0 for a negative order, whose gain is infinite there")
    band = edges
    delay = (ntaps - 1) / 2 if delay is None else checks.number("delay", delay, 0, ntaps - 1)
    freqs = frequency_grid(band, ntaps, frequency_count, 201)
    ideal = target.response(freqs, np.interp(positions, (-1, 1), orders))
    if isinstance(weight, str):
        checks.choice("weight", weight, ["relative"])
        if not ideal.all():
            raise checks.refuse("band", band, "clear of 0 for a relative weight")
        scale = 1 / np.abs(ideal)
    elif weight is None:
        scale = np.ones((len(freqs), 1))
    else:
        weight = _sampled_weight(weight, freqs * checks.nyquist(fs))
        scale = np.sqrt(weight / weight.max())[:, None]
    coefficients, _ = fit(
        delays(freqs, np.arange(ntaps) - delay),
        ideal,
        scale,
        positions,
        degree,
        steps=steps,
        max_norm=_MAX_NORM_OVER_PEAK_GAIN * np.abs(ideal).max(),
    )
    used = {"ntaps": ntaps, "band": band, "delay": delay, "weight": weight, "criterion": criterion}
    return coefficients, {**used, "grid": len(freqs)}


def _sampled_weight(weight: Weight, freqs: Array) -> Array:
    if callable(weight):
        try:
            weight = weight(freqs)
        except (TypeError, ValueError):  # a function written for one frequency at a time
            weight = np.vectorize(weight, otypes=[float])(freqs)  # type: ignore[arg-type]
    values = np.atleast_1d(checks.real_array("weight", weight))
    if values.ndim != 1 or not values.any() or values.min() < 0:
        raise checks.refuse("weight", weight, "one value per frequency, none negative and not all zero")
    sampled = np.interp(np.linspace(0, 1, len(freqs)), np.linspace(0, 1, len(values)), values)
    if not sampled.any():
        raise checks.refuse("weight", weight, "above zero somewhere on the grid")
    return np.asarray(sampled)
