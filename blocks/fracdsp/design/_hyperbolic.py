"""Hyperbolic structures II and III: (jω)^p = cosh(p·ln jω) + sinh(p·ln jω), from two sub-filters."""

import dataclasses
import functools
import math

import numpy as np
from numpy.polynomial import polynomial

from .. import _checks, _limits
from .._checks import PAPER_BAND, Array, Pair
from ._base import RangedDesign, delays, ideal_response, recipe
from ._farrow import frequency_grid
from ._fit import fit

_MAX_NORM_OVER_PEAK_GAIN = 1  # the cascade raises any gain outside the band to the power L


def _series(structure: int, terms: int) -> tuple[Array, Array]:
    """The coefficients of cosh(x) and of sinh(x)/x, in powers of x²."""
    odd_count = terms + 1 if structure == 2 else terms
    return (
        np.array([1 / math.factorial(2 * k) for k in range(terms + 1)]),
        np.array([1 / math.factorial(2 * k + 1) for k in range(odd_count)]),
    )


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class HyperbolicDesign(RangedDesign):
    """Sub-filters b ≈ ln²(jω) and f ≈ ln(jω), each delayed by (ntaps − 1) // 2, in a cascade of `terms`."""

    structure: int
    terms: int
    b: Array
    f: Array

    def __post_init__(self) -> None:
        object.__setattr__(self, "structure", _checks.integer("structure", self.structure, 2, 3))
        object.__setattr__(self, "terms", _checks.integer("terms", self.terms, 1, _limits.TERMS))
        self._freeze("b", _limits.HYPERBOLIC_TAPS)
        self._freeze("f", len(self.b), fewest=len(self.b))
        super().__post_init__()

    @property
    def ntaps(self) -> int:
        return len(self.b)

    @property
    def reach(self) -> int:
        return len(self._weights[1]) * (self.ntaps - 1)

    @property
    def _weights(self) -> tuple[Array, Array]:
        return _series(self.structure, self.terms)

    @functools.cached_property
    def _taps_by_power(self) -> Array:
        """Row m is the impulse response that p^m multiplies."""
        even, odd = self._weights
        stage_delay = (self.ntaps - 1) // 2
        rows = np.zeros((len(even) + len(odd), self.reach + 1))
        b_power: Array = np.ones(1)
        for k, weight in enumerate(even):
            start = stage_delay * (len(odd) - k)
            rows[2 * k, start : start + len(b_power)] = weight * b_power
            if k < len(odd):
                start, through_f = start - stage_delay, np.convolve(b_power, self.f)
                rows[2 * k + 1, start : start + len(through_f)] = odd[k] * through_f
            b_power = np.convolve(b_power, self.b)
        return rows

    def taps(self, order: float | None = None) -> Array:
        rows = self._taps_by_power
        return np.asarray(self._checked_order(order) ** np.arange(len(rows)) @ rows)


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
    structure = _checks.integer("structure", structure, 2, 3)
    ntaps = _checks.integer("ntaps", ntaps, 1, _limits.HYPERBOLIC_TAPS)
    terms = _checks.integer("terms", terms, 1, _limits.TERMS)
    orders = _checks.orders(orders)
    edges = _checks.band(band, fs)
    if edges[0] == 0:
        raise _checks.refuse("band", band, "clear of 0, where ln(jω) is infinite")
    freqs = frequency_grid(edges, ntaps, grid, 271)
    stage_delay = (ntaps - 1) // 2
    basis = delays(freqs, np.arange(ntaps) - stage_delay)
    logarithm = np.log(1j * np.pi * freqs)[:, None]
    b, f = (
        fit(basis, target, np.ones((len(freqs), 1)), max_norm=_MAX_NORM_OVER_PEAK_GAIN * np.abs(target).max())[0][0]
        for target in (logarithm**2, logarithm)
    )
    even, odd = _series(structure, terms)
    if joint:
        b, f = _refine_jointly(b, f, basis, freqs, orders, even, odd)
    used = {"structure": structure, "ntaps": ntaps, "terms": terms, "band": edges, "grid": len(freqs)}
    origin = recipe("hyperbolic", **used, orders=orders, joint=bool(joint))
    return HyperbolicDesign(origin, stage_delay * len(odd), edges, orders, structure, terms, b, f)


def _refine_jointly(
    b: Array, f: Array, basis: Array, freqs: Array, orders: Pair, even: Array, odd: Array
) -> tuple[Array, Array]:
    from scipy.optimize import least_squares

    # Gauss–Legendre nodes integrate the squared error over the order with few points.
    nodes, node_weights = np.polynomial.legendre.leggauss(9)
    p, scale = np.interp(nodes, (-1, 1), orders), np.sqrt(node_weights)
    target = ideal_response(freqs, p)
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
