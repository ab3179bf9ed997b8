"""Fitting the two sub-filters of hyperbolic structures II and III (Tseng and Lee)."""

from typing import Any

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
from .weights import Weight, order_projection, sampled_weight

_MAX_NORM_OVER_PEAK_GAIN = 1  # the cascade raises any gain outside the band to the power L
_WEIGHTED_ORDERS = 41  # the paper's grid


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
    weight: Weight = None,
    subfilter_delay: int | None = None,
) -> HyperbolicDesign:
    """A variable-order cascade for (jω)^p = cosh(p·ln jω) + sinh(p·ln jω), from sub-filters B ≈ ln² jω and F ≈ ln jω.

    It stores 2·ntaps coefficients and needs (terms + 1)·ntaps multiplications. After a step in the order, the
    output needs ntaps − 1 samples to equal the steady filter's.

    Args:
        structure: 2 or 3. Structure III drops the last sinh term, and with it one stage of delay.
        ntaps: the length of each sub-filter.
        terms: L, the highest power of B.
        band: (low, high), where the filter is to be accurate, clear of 0; by default 0.05 to 0.95 of Nyquist.
        grid: how many frequencies to fit; by default 271, growing with `ntaps`.
        orders: (low, high), the range served. A wider one needs more terms.
        joint: fit B and F together to the final response, instead of each to its logarithm.
        fs: the sample rate, which puts the frequencies in hertz.
        weight: W on the squared error, in any of the forms that `farrow` takes. Only the final response has an
            order, so "relative", or any weight that depends on the order, makes the fit joint.
        subfilter_delay: R, a whole number from 0 to ntaps − 1; by default the centre.

    Returns:
        The design. Its delay is (terms + 1)·R for structure II, and terms·R for III.

    Raises:
        ValueError: naming the argument that is not allowed.

    References:
        Tseng and Lee, "Design of variable fractional order differentiator using expansion of hyperbolic function",
        equations 23 and 28.

    Examples:
        >>> d = design.hyperbolic(3, terms=3, subfilter_delay=10)
        >>> d.delay, analysis.cost(d).multiplications
        (30, 164)
    """
    structure = checks.integer("structure", structure, 2, 3)
    ntaps = checks.integer("ntaps", ntaps, 1, limits.HYPERBOLIC_TAPS)
    terms = checks.integer("terms", terms, 1, limits.TERMS)
    orders = checks.orders(orders)
    edges = checks.band(band, fs)
    if edges[0] == 0:
        raise checks.refuse("band", band, "clear of 0, where ln(jω) is infinite")
    freqs = frequency_grid(edges, ntaps, grid, 271)
    # Only the options that are used go in the recipe, so that a design without them equals its older files.
    options: dict[str, Any] = {}
    stage_delay = (ntaps - 1) // 2
    if subfilter_delay is not None:
        stage_delay = options["subfilter_delay"] = checks.integer("subfilter_delay", subfilter_delay, 0, ntaps - 1)
    emphasis: Array = np.ones((len(freqs), 1))
    if weight is not None:
        emphasis, options["weight"] = _emphasis(weight, freqs, orders, fs)
        joint = joint or emphasis.shape[1] > 1
    scale = np.sqrt(emphasis.mean(axis=1, keepdims=True))
    basis = delays(freqs, np.arange(ntaps) - stage_delay)
    logarithm = FRACTIONAL_POWER.log_per_order(freqs)[:, None]
    b, f = (
        fit(basis, target, scale, max_norm=_MAX_NORM_OVER_PEAK_GAIN * np.abs(target).max())[0][0]
        for target in (logarithm**2, logarithm)
    )
    even, odd = series_weights(structure, terms)
    if joint:
        b, f = _refine_jointly(b, f, basis, freqs, orders, emphasis, even, odd)
    used = {"structure": structure, "ntaps": ntaps, "terms": terms, "band": edges, "grid": len(freqs)}
    origin = recipe("hyperbolic", **used, orders=orders, joint=bool(joint), **options)
    return HyperbolicDesign(origin, stage_delay * len(odd), edges, orders, structure, terms, b, f, fs=fs)


def _emphasis(weight: Weight, freqs: Array, orders: Pair, fs: float | None) -> tuple[Array, Array | str]:
    """The weight with a mean of 1, in one column or one for each order; and the weight as the recipe keeps it."""
    grid_orders = np.linspace(*orders, _WEIGHTED_ORDERS)
    kept: Array | str
    if isinstance(weight, str):
        kept = checks.choice("weight", weight, ["relative"])
        values = np.abs(FRACTIONAL_POWER.response(freqs, grid_orders)) ** -2
    else:
        kept = values = sampled_weight("weight", weight, freqs * checks.nyquist(fs), grid_orders)
    values = values.reshape(len(freqs), -1) / values.max()
    return values / values.mean(), kept


def _quadrature(emphasis: Array, degree: int) -> tuple[Array, Array]:
    """Places from −1 to 1 in the range of orders, and a matrix for each frequency from errors there to residuals."""
    count = emphasis.shape[1]
    if count > 1:
        return np.linspace(-1, 1, count), order_projection(emphasis * 2 / count, degree)
    # Gauss–Legendre nodes integrate the squared error over the order with few points.
    nodes, node_weights = np.polynomial.legendre.leggauss(9)
    return nodes, np.sqrt(emphasis)[:, :, None] * np.diag(np.sqrt(node_weights))


def _refine_jointly(
    b: Array, f: Array, basis: Array, freqs: Array, orders: Pair, emphasis: Array, even: Array, odd: Array
) -> tuple[Array, Array]:
    from scipy.optimize import least_squares

    nodes, projection = _quadrature(emphasis, len(even) + len(odd) - 1)
    p = np.interp(nodes, (-1, 1), orders)
    target = FRACTIONAL_POWER.response(freqs, p)
    start = np.concatenate([b, f])
    tether = 1e-3 * np.eye(len(start))  # stops a drift in directions that the band does not see

    def parts(both: Array) -> tuple[Array, Array]:
        b_taps, f_taps = np.split(both, 2)
        return np.outer(basis @ b_taps, p**2), np.outer(basis @ f_taps, p)

    def weighted(by_order: Array) -> Array:
        return np.asarray(np.einsum("frp,fp->fr", projection, by_order))

    def residuals(both: Array) -> Array:
        square, linear = parts(both)
        error = weighted(polynomial.polyval(square, even) + linear * polynomial.polyval(square, odd) - target)
        return np.concatenate([error.real.ravel(), error.imag.ravel(), tether @ (both - start)])

    def jacobian(both: Array) -> Array:
        square, linear = parts(both)
        by_square = polynomial.polyval(square, polynomial.polyder(even))
        by_square = by_square + linear * polynomial.polyval(square, polynomial.polyder(odd))
        slopes = (by_square * p**2, polynomial.polyval(square, odd) * p)
        rows = np.concatenate([weighted(slope)[:, :, None] * basis[:, None, :] for slope in slopes], axis=2)
        rows = rows.reshape(-1, len(both))
        return np.concatenate([rows.real, rows.imag, tether])

    refined = least_squares(residuals, start, jacobian, max_nfev=30).x
    return refined[: len(b)], refined[len(b) :]
