"""Fitting the two sub-filters of hyperbolic structures II and III (Tseng and Lee)."""

import numpy as np
from numpy.polynomial import polynomial

from fracdsp import checks, limits
from fracdsp.checks import PAPER_BAND
from fracdsp.design.responses import delays
from fracdsp.design.storage import recipe
from fracdsp.design.structures.hyperbolic import HyperbolicDesign, series_weights
from fracdsp.design.targets import FRACTIONAL_POWER
from fracdsp.typing import Array, Pair

from .fit import fit, frequency_grid

_MAX_NORM_OVER_PEAK_GAIN = 1  # the cascade raises any gain outside the band to the power L


def hyperbolic(
    structure: int = 2,
    ntaps: int = 41,
    terms: int = 2,
    band: Pair = PAPER_BAND,
    grid: int | None = None,
    *,
    orders: Pair = (-0.5, 0.5),
    joint: bool = False,
    fs: float | None = None,
) -> HyperbolicDesign:
    """A variable-order cascade of two sub-filters (Tseng and Lee, equations 23 and 28).

    It stores 2·ntaps coefficients and needs (terms + 1)·ntaps multiplications. The defaults give 0.51 %
    RMS error. After a step in the order, the output needs ntaps − 1 samples to equal the steady filter's.

    Args:
        structure: 2 or 3. Structure III drops the last sinh term, and with it one stage of delay.
        terms: L, the highest power of B.
        grid: how many frequencies to fit; by default 271, growing with `ntaps`.
        orders: the range served. A wider one needs more terms.
        joint: fit B and F together to the final response, instead of each to its logarithm.
    """
    structure = checks.integer("structure", structure, 2, 3)
    ntaps = checks.integer("ntaps", ntaps, 1, limits.HYPERBOLIC_TAPS)
    terms = checks.integer("terms", terms, 1, limits.TERMS)
    orders = checks.orders(orders)
    edges = checks.band(band, fs)
    if edges[0] == 0:
        raise checks.refuse("band", band, "clear of 0, where ln(jω) is infinite")
    freqs = frequency_grid(edges, ntaps, grid, 271)
    stage_delay = (ntaps - 1) // 2
    basis = delays(freqs, np.arange(ntaps) - stage_delay)
    logarithm = FRACTIONAL_POWER.log_per_order(freqs)[:, None]
    b, f = (
        fit(basis, target, np.ones((len(freqs), 1)), max_norm=_MAX_NORM_OVER_PEAK_GAIN * np.abs(target).max())[0][0]
        for target in (logarithm**2, logarithm)
    )
    even, odd = series_weights(structure, terms)
    if joint:
        b, f = _refine_jointly(b, f, basis, freqs, orders, even, odd)
    used = {"structure": structure, "ntaps": ntaps, "terms": terms, "band": edges, "grid": len(freqs)}
    origin = recipe("hyperbolic", **used, orders=orders, joint=bool(joint))
    return HyperbolicDesign(origin, stage_delay * len(odd), edges, orders, structure, terms, b, f, fs=fs)


def _refine_jointly(
    b: Array, f: Array, basis: Array, freqs: Array, orders: Pair, even: Array, odd: Array
) -> tuple[Array, Array]:
    from scipy.optimize import least_squares

    # Gauss–Legendre nodes integrate the squared error over the order with few points.
    nodes, node_weights = np.polynomial.legendre.leggauss(9)
    p, scale = np.interp(nodes, (-1, 1), orders), np.sqrt(node_weights)
    target = FRACTIONAL_POWER.response(freqs, p)
    start = np.concatenate([b, f])
    tether = 1e-3 * np.eye(len(start))  # stops a drift in directions that the band does not see

    def parts(both: Array) -> tuple[Array, Array]:
        b_taps, f_taps = np.split(both, 2)
        return np.outer(basis @ b_taps, p**2), np.outer(basis @ f_taps, p)

    def residuals(both: Array) -> Array:
        square, linear = parts(both)
        error = (polynomial.polyval(square, even) + linear * polynomial.polyval(square, odd) - target) * scale
        return np.concatenate([error.real.ravel(), error.imag.ravel(), tether @ (both - start)])

    def jacobian(both: Array) -> Array:
        square, linear = parts(both)
        by_square = polynomial.polyval(square, polynomial.polyder(even))
        by_square = by_square + linear * polynomial.polyval(square, polynomial.polyder(odd))
        slopes = (by_square * p**2, polynomial.polyval(square, odd) * p)
        rows = np.concatenate([(slope * scale)[:, :, None] * basis[:, None, :] for slope in slopes], axis=2)
        rows = rows.reshape(-1, len(both))
        return np.concatenate([rows.real, rows.imag, tether])

    refined = least_squares(residuals, start, jacobian, max_nfev=30).x
    return refined[: len(b)], refined[len(b) :]
