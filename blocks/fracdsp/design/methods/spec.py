"""Design from a specification: search for the smallest structure that meets it."""

import dataclasses
import math
from collections.abc import Callable
from typing import cast

import numpy as np

from fracdsp import checks, limits
from fracdsp.checks import WIDE_BAND
from fracdsp.design.responses import delays, pole_responses
from fracdsp.design.storage import recipe
from fracdsp.design.structures import Design, FarrowDesign, FirDesign, PoleBankDesign
from fracdsp.design.structures.pole_bank import PIECES_PER_ORDER, pieces
from fracdsp.design.targets import FRACTIONAL_POWER, Target
from fracdsp.typing import Array, Pair

from .fit import degree_for, fit

_MARGIN = 0.95  # of the tolerance, for what lies between the grid points
_STEPS = 40
# The relative error allowed outside the band, so that noise there is not amplified much. An integrator needs
# room below its band, and a short delay needs it on both sides.
_TIGHT_GUARD, _LOOSE_GUARD = 2, 9
_BANK_TAPS = 256
_MOST_POLES_PER_NEPER = 3.5


@dataclasses.dataclass(frozen=True)
class _Spec:
    target: Target
    band: Pair
    orders: Pair
    tolerance: float
    max_delay: float | None

    def delay(self, ntaps: int) -> int:
        centre = (ntaps - 1) // 2
        return centre if self.max_delay is None else min(centre, int(self.max_delay))

    def freqs(self, ntaps: int, density: int = 1) -> Array:
        """Frequencies in the band: crowded toward both edges, where errors swing fastest, and log-spaced."""
        low, high = self.band
        crowded = np.interp(np.cos(np.linspace(0, np.pi, density * (3 * ntaps + 24))), (-1, 1), self.band)
        return np.union1d(crowded, np.geomspace(low, high, density * (8 + math.ceil(16 * math.log(high / low)))))

    def problem(self, ntaps: int, orders: Array, guard_below: bool) -> tuple[Array, Array, Array]:
        """(frequencies, target, error scale), such that a scaled error within the tolerance meets the spec."""
        low, high = self.band
        outside = np.linspace(0, 1, 2 * ntaps + 8)
        outside = outside[(outside > high) | (guard_below & (outside < low))]
        freqs = np.concatenate([self.freqs(ntaps), outside])
        target = self.target.response(np.maximum(freqs, low), orders)
        scale = 1 / np.abs(target)
        allowed = np.where((outside > high) & (self.max_delay is None), _TIGHT_GUARD, _LOOSE_GUARD)
        scale[len(freqs) - len(outside) :] *= self.tolerance / allowed[:, None]
        return freqs, target, scale

    def degree(self, half_range: float, share: float) -> int:
        return degree_for(self.target.log_per_order(np.array(self.band)), half_range, share * self.tolerance)

    def error(self, design: Design) -> float:
        """The peak relative error, at four times as many frequencies as were fitted and at other orders."""
        low, high = self.orders
        freqs = self.freqs(design.ntaps, density=4)
        orders = np.linspace(low, high, 1 if low == high else 37 + math.ceil(48 * (high - low)))
        return max(float(np.abs(design.response(freqs, p) / design.ideal(freqs, p) - 1).max()) for p in orders)


def for_spec(
    band: Pair,
    orders: Pair | float,
    tolerance: float,
    max_delay: float | None = None,
    *,
    structure: str = "any",
    fs: float | None = None,
) -> Design:
    """The cheapest design whose peak relative error is within `tolerance` over a band and range of orders.

    The result is an FIR filter (one order), a Farrow filter or a pole bank, with a whole-sample delay of at
    most `max_delay`. Cost is multiplications per sample at a steady order, a pole bank's counting double
    because they are in double precision. If nothing meets the demands, the error gives the best reached.

    Args:
        orders: one order, or (low, high).
        structure: "any", "fir" (FIR or Farrow only) or "recursive" (a pole bank only).
    """
    checks.choice("structure", structure, ("any", "fir", "recursive"))
    return _search("for_spec", _spec(band, orders, tolerance, max_delay, fs), structure)


def wideband(
    band: Pair = WIDE_BAND,
    orders: Pair = (-1, 1),
    tolerance: float = 1e-3,
    *,
    max_delay: float | None = None,
    fs: float | None = None,
) -> PoleBankDesign:
    """A pole bank that follows the ideal (jω)^p over many decades, to a peak relative error of `tolerance`."""
    return cast(PoleBankDesign, _search("wideband", _spec(band, orders, tolerance, max_delay, fs), "recursive"))


def _spec(band: Pair, orders: Pair | float, tolerance: float, max_delay: float | None, fs: float | None) -> _Spec:
    edges = checks.band(band, fs)
    if edges[0] < 1 / limits.MEMORY:
        raise checks.refuse(
            "band",
            band,
            f"at least {1 / limits.MEMORY:g} of Nyquist at its low edge: relative error has no meaning at 0",
        )
    return _Spec(
        FRACTIONAL_POWER,
        edges,
        checks.orders(orders),
        checks.number("tolerance", tolerance, 1e-12, 0.5),
        None if max_delay is None else checks.number("max_delay", max_delay, 0),
    )


def _search(method: str, spec: _Spec, structure: str) -> Design:
    asked = {name: value for name, value in vars(spec).items() if name != "target"}
    origin = recipe(method, **asked, **({"structure": structure} if method == "for_spec" else {}))
    found: list[tuple[Design, float]] = []  # later entries are cheaper

    def add(candidate: tuple[Design, float]) -> bool:
        found.append(candidate)
        return candidate[1] <= spec.tolerance

    # No pole bank is cheaper than a very short FIR filter, and none is as quick to find.
    if structure != "recursive" and add(_best_fir(spec, origin, 16)):
        return found[-1][0]
    longest = limits.MINIMAX_TAPS
    if structure != "fir":
        bank, error = _best_bank(spec, origin, _BANK_TAPS)
        if add((bank, error)):
            longest = min(longest, 2 * (bank.ntaps + 2 * len(bank.poles)))
    if structure != "recursive":
        add(_best_fir(spec, origin, longest))
    for design, error in reversed(found):
        if error <= spec.tolerance:
            return design
    design, error = _attainable(spec, origin, *min(found, key=lambda candidate: candidate[1]))
    relax = "narrow the band or the orders" + (", or raise max_delay" if spec.max_delay is not None else "")
    if spec.band[1] == 1:
        relax = "end the band below Nyquist, where a real filter can have no fractional phase"
    raise ValueError(
        f"tolerance={spec.tolerance:g} cannot be met: the best reached is a peak relative error of {error:.3g} "
        f"({design.ntaps} taps, delay {design.delay}). Raise the tolerance, or {relax}"
    )


def _attainable(spec: _Spec, origin: str, design: Design, error: float) -> tuple[Design, float]:
    """A tolerance that this size does meet. A fit that missed its tolerance also broke the out-of-band limit."""
    refit = _best_bank if design.recursive else _best_fir
    for _ in range(6):
        tolerance = float(f"{1.15 * error:.2g}")
        design, error = refit(dataclasses.replace(spec, tolerance=tolerance), origin, design.ntaps, search=False)
        if error <= tolerance:
            return design, tolerance
    return design, error


def _smallest(error_at: Callable[[int], float], goal: float, most: int, start: int) -> int:
    """The smallest size whose error meets the goal, by doubling and bisection; failing that, the best size."""
    errors: dict[int, float] = {}
    failed, size = 0, min(start, most)
    while errors.setdefault(size, error_at(size)) > goal:
        if size == most:
            return min(errors, key=errors.__getitem__)
        failed, size = size, min(2 * size, most)
    while size - failed > 1:
        middle = (failed + size) // 2
        failed, size = (failed, middle) if error_at(middle) <= goal else (middle, size)
    return size


def _best_fir(spec: _Spec, origin: str, longest: int, search: bool = True) -> tuple[Design, float]:
    low, high = spec.orders
    goal = _MARGIN * spec.tolerance
    positions = np.cos(np.linspace(0, np.pi, 1 if low == high else 2 * limits.DEGREE + 1))

    def attempt(ntaps: int, degree: int, stop_at: float | None) -> tuple[Array, float]:
        freqs, target, scale = spec.problem(ntaps, np.interp(positions, (-1, 1), spec.orders), guard_below=True)
        basis = delays(freqs, np.arange(ntaps) - spec.delay(ntaps))
        return fit(basis, target, scale, positions, degree, steps=_STEPS, goal=stop_at)

    degree = spec.degree((high - low) / 2, 0.2)
    ntaps = _smallest(lambda size: attempt(size, degree, goal)[1], goal, longest, 16) if search else longest
    while degree and attempt(ntaps, degree - 1, goal)[1] <= goal:
        degree -= 1
    for size in range(ntaps, min(ntaps + 4, longest) + 1):
        coefficients, fitted_error = attempt(size, degree, None)
        common = (origin, spec.delay(size), spec.band, spec.orders)
        design = (
            FirDesign(*common, coefficients[0], target=spec.target)
            if low == high
            else FarrowDesign(*common, coefficients, target=spec.target)
        )
        error = spec.error(design)
        if error <= spec.tolerance or fitted_error > spec.tolerance:
            break
    return design, error


def _best_bank(spec: _Spec, origin: str, longest: int, search: bool = True) -> tuple[PoleBankDesign, float]:
    goal = _MARGIN * spec.tolerance
    positions, nodes = pieces(spec.orders, spec.degree(0.5 / PIECES_PER_ORDER, 0.03))
    # The ends of the range and the half orders are the hardest, so the search looks only at those.
    centres = nodes.mean(axis=1)
    hardest = nodes[sorted({0, len(nodes) - 1, *(int(np.abs(centres - p).argmin()) for p in (-0.5, 0.5))})]
    slowest = np.pi * spec.band[0] / 10

    def poles_for(ntaps: int, count: int) -> Array:
        fastest = max(min(6 / (ntaps - spec.delay(ntaps)), 2), 4 * slowest)
        return np.asarray(
            np.exp(-np.geomspace(slowest, fastest, count + 1)[:-1] * (fastest / slowest) ** (0.25 / count))
        )

    def attempt(ntaps: int, count: int, orders: Array, stop_at: float | None) -> tuple[Array, float]:
        freqs, target, scale = spec.problem(ntaps, orders, guard_below=False)
        lags = np.arange(ntaps + 1) - spec.delay(ntaps)
        basis = np.hstack([delays(freqs, lags[:-1]), pole_responses(freqs, poles_for(ntaps, count), lags[-1])])
        return fit(basis, target, scale, positions, len(positions) - 1, steps=_STEPS, goal=stop_at)

    def probe(ntaps: int, count: int, aim: float) -> float:
        worst = 0.0
        for orders in hardest:
            worst = max(worst, attempt(ntaps, count, orders, aim)[1])
            if worst > aim:
                break
        return worst

    def fewest_poles(ntaps: int, at_most: int) -> int:
        return _smallest(lambda count: probe(ntaps, count, goal), goal, at_most, at_most)

    most = min(limits.POLES, 4 + math.ceil(_MOST_POLES_PER_NEPER * math.log(1 / slowest)))
    ntaps, count = longest, most
    if search:
        # The taps may use only part of the allowed error; the rest is for thinning the poles.
        ntaps = _smallest(lambda size: probe(size, most, 0.75 * goal), 0.75 * goal, longest, 16)
        count = fewest_poles(ntaps, most)
        for longer in (ntaps + 2, ntaps + 4, ntaps + 8):  # a few more taps may save many poles
            break_even = count - (longer - ntaps) // 2 - 1
            if break_even > 0 and probe(longer, break_even, goal) <= goal:
                ntaps, count = longer, fewest_poles(longer, break_even)
    for extra in range(6):
        size, poles = ntaps + extra, min(count + extra, limits.POLES)
        coefficients = np.array([attempt(size, poles, orders, None)[0] for orders in nodes])
        design = PoleBankDesign(
            origin, spec.delay(size), spec.band, spec.orders, poles_for(size, poles), coefficients, target=spec.target
        )
        error = spec.error(design)
        if not spec.tolerance < error < 2 * spec.tolerance or count == most:
            break
    return design, error
