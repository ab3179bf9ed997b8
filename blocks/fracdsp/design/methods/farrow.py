"""Fitted FIR designs: the Farrow structure, and its fixed-order case."""

from typing import Any

import numpy as np

from fracdsp import checks, limits
from fracdsp.checks import PAPER_BAND
from fracdsp.design.responses import delays
from fracdsp.design.storage import recipe
from fracdsp.design.structures import FarrowDesign, FirDesign
from fracdsp.design.targets import FRACTIONAL_POWER
from fracdsp.typing import Array, Pair

from .fit import fit, frequency_grid
from .overshoot import checked_above_band
from .weights import Weight, order_projection, sampled_weight

_LAWSON_STEPS = {"least_squares": 0, "minimax": 300}
# Left alone, a fit over a narrow band buys its last digits with a huge gain outside the band.
_MAX_NORM_OVER_PEAK_GAIN = 3
_MOST_MATRIX_ENTRIES = 1 << 22  # of a fit that does not separate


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
    """A variable-order FIR filter whose taps are polynomials in the order.

    It minimises Σ W·|H(ω, p) − (jω)^p·e^(−jω·delay)|² over the grid, or the largest term of that sum.

    Args:
        ntaps: the length of each sub-filter.
        degree: of the polynomials; there is one more sub-filter than this.
        band: (low, high), where the filter is to be accurate; by default 0.05 to 0.95 of Nyquist.
        orders: (low, high), the range served.
        delay: any number from 0 to ntaps − 1; by default the centre.
        weight: W, as a function of frequency, as values spread evenly over the band, or "relative". For least
            squares it may depend on the order too: a function of (frequency, order), or a table with a row per
            frequency and a column per order.
        criterion: "least_squares" or "minimax".
        grid: how many frequencies and orders to fit; by default (201, 201), growing with `ntaps`.
        fs: the sample rate, which puts the frequencies in hertz.

    Returns:
        The design. Its order can change at any sample, with no transient.

    Raises:
        ValueError: naming the argument that is not allowed.

    References:
        Shyu, Pei and Chan, Signal Processing 89 (2009), 320–327.

    Examples:
        >>> found = analysis.errors(design.farrow(), grid=(201, 201))
        >>> print(f"{100 * found.rms:.4f} %")  # the paper's first example
        0.6028 %
    """
    degree = checks.integer("degree", degree, 0, limits.DEGREE)
    orders = checks.orders(orders)
    frequency_count, order_count = (None, 201) if grid is None else checks.grid(grid)
    if order_count <= degree:
        raise checks.refuse("grid", grid, f"at least degree + 1 = {degree + 1} orders")
    positions = np.linspace(-1, 1, order_count)
    coefficients, used = _fit_taps(
        ntaps, band, orders, delay, weight, criterion, frequency_count, fs, positions, degree
    )
    used.update(degree=degree, orders=orders, grid=(used["grid"], order_count))
    return checked_above_band(
        FarrowDesign(recipe("farrow", **used), used["delay"], used["band"], orders, coefficients, fs=fs)
    )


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
    """A fixed-order FIR filter that minimises Σ W·|H(ω) − (jω)^order·e^(−jω·delay)|², or that sum's largest term.

    Args:
        order: p, from −8 to 8.
        ntaps: the length.
        band: (low, high), where the filter is to be accurate.
        delay: any number from 0 to ntaps − 1; by default the centre.
        criterion: "least_squares" or "minimax".
        weight: W, as a function of frequency, as values spread evenly over the band, or "relative".
        grid: how many frequencies to fit; by default 201, growing with `ntaps`.
        fs: the sample rate, which puts the frequencies in hertz.

    Returns:
        An FIR design, whose taps suit a stock filter.

    Raises:
        ValueError: naming the argument that is not allowed.

    Examples:
        >>> d = design.least_squares(0.5, 41, (1000, 20_000), fs=48_000)
        >>> print(f"{abs(d.response(12_000, fs=48_000)):.2f}")  # √(π/2)
        1.25
    """
    order = checks.order(order)
    coefficients, used = _fit_taps(ntaps, band, (order, order), delay, weight, criterion, grid, fs, np.zeros(1), 0)
    origin = recipe("least_squares", order=order, **used)
    return checked_above_band(FirDesign(origin, used["delay"], used["band"], (order, order), coefficients[0], fs=fs))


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
    steps = _LAWSON_STEPS[checks.choice("criterion", criterion, _LAWSON_STEPS)]
    ntaps = checks.integer("ntaps", ntaps, 1, limits.MINIMAX_TAPS if steps else limits.FITTED_TAPS)
    edges = checks.band(band, fs)
    if edges[0] < 1e-12 and not np.isfinite(FRACTIONAL_POWER.response(np.zeros(1), orders[0])).all():
        raise checks.refuse("band", band, "clear of 0 for a negative order, whose gain is infinite there")
    delay = (ntaps - 1) / 2 if delay is None else checks.number("delay", delay, 0, ntaps - 1)
    freqs = frequency_grid(edges, ntaps, frequency_count, 201)
    grid_orders = np.interp(positions, (-1, 1), orders)
    ideal = FRACTIONAL_POWER.response(freqs, grid_orders)
    by_order = False
    if isinstance(weight, str):
        checks.choice("weight", weight, ["relative"])
        if not ideal.all():
            raise checks.refuse("band", band, "clear of 0 for a relative weight")
        scale = 1 / np.abs(ideal)
    elif weight is None:
        scale = np.ones((len(freqs), 1))
    else:
        weight = sampled_weight(
            "weight", weight, freqs * checks.nyquist(fs), grid_orders if len(positions) > 1 else None
        )
        by_order = weight.ndim == 2
        scale = np.sqrt(weight / weight.max()).reshape(len(freqs), -1)
    basis, max_norm = delays(freqs, np.arange(ntaps) - delay), _MAX_NORM_OVER_PEAK_GAIN * np.abs(ideal).max()
    if not by_order:
        coefficients, _ = fit(basis, ideal, scale, positions, degree, steps=steps, max_norm=max_norm)
    elif steps:
        raise checks.refuse("criterion", criterion, "'least_squares' for a weight that depends on the order")
    else:
        coefficients = _fit_unseparated(basis, ideal, scale**2, positions, degree, max_norm)
    used = {"ntaps": ntaps, "band": edges, "delay": delay, "weight": weight, "criterion": criterion}
    return coefficients, {**used, "grid": len(freqs)}


def _fit_unseparated(
    basis: Array, ideal: Array, weight: Array, positions: Array, degree: int, max_norm: float
) -> Array:
    """A weight over both frequency and order couples the sub-filters, so all are solved for at once."""
    if basis.size * (degree + 1) ** 2 > _MOST_MATRIX_ENTRIES:
        raise ValueError(
            f"ntaps={basis.shape[1]} at degree={degree} on {len(basis)} frequencies is too large a fit for a weight "
            "that depends on the order: lower ntaps, degree or grid, or weight by frequency alone"
        )
    # In orthonormal polynomials, the norm that the ridge holds is the taps' own, as an RMS over the orders.
    polynomials, to_powers = np.linalg.qr(np.vander(positions, degree + 1, increasing=True))
    root, projection = np.sqrt(len(positions)), order_projection(weight, degree)
    rows = np.einsum("frm,fk->frmk", projection @ (root * polynomials), basis).reshape(len(basis) * (degree + 1), -1)
    wanted = (projection @ ideal[:, :, None]).reshape(-1, 1)
    solution, _ = fit(rows, wanted, np.ones((len(rows), 1)), max_norm=max_norm)
    return np.linalg.solve(to_powers / root, solution.reshape(degree + 1, -1))
