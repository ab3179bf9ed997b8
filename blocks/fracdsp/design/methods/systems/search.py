"""The search for the cheapest filter with a response, or for one that can take over from a running filter."""

import contextlib
import dataclasses
import math
from typing import Any, NamedTuple, cast

import numpy as np

from fracdsp import checks, limits
from fracdsp.design.memo import remembered
from fracdsp.design.methods.specs.fitters import BankFitter, FirFitter
from fracdsp.design.methods.specs.search import cheapest, checked_spec, refusal
from fracdsp.design.storage import recipe
from fracdsp.design.structures.base import Design, checked_design
from fracdsp.design.targets import Tabulated
from fracdsp.log import log
from fracdsp.typing import Pair

from . import resonances
from .demands import SystemSpec
from .sampling import Response, tabulate

FINEST_TOLERANCE = 1e-9
_SHORTEST_DEAD_TIME = 12


class Demands(NamedTuple):
    """The arguments that all the systems share."""

    band: Pair
    tolerance: float
    max_delay: float | None
    delay: int | None
    fs: float | None
    like: Design | None


def fitted(method: str, response: Response, demands: Demands, **own: Any) -> Design:
    band, tolerance, max_delay, delay, fs, like = demands
    checked = checked_spec(band, 0, checks.number("tolerance", tolerance, FINEST_TOLERANCE, 0.5), max_delay, fs)
    asked = {name: getattr(checked, name) for name in ("band", "tolerance", "max_delay")}
    if delay is not None:
        delay = asked["delay"] = checks.integer("delay", delay, 0, limits.PINNED_DELAY)
    table = tabulate(response, checked.band, checked.tolerance, fs)
    spec, design = SystemSpec(table, checked.band, (0, 0), checked.tolerance, checked.max_delay), None
    like = None if like is None else checked_design(like)
    if dead := _dead_time(spec):
        rest = tabulate(lambda s: response(s) * np.exp(s * dead / (fs or 1)), spec.band, spec.tolerance, fs)
        design = _after_dead_time(dead, dataclasses.replace(spec, target=rest), table, delay, like)
    design = design or (like and _successor(spec, like, delay))
    design = design or (_found(spec) if delay is None else _found_at(delay, spec))
    gain, ideal = design.response(0).real, design.ideal(0).real
    if spec.can_be_anchored and abs(gain - ideal) > 2 * spec.tolerance * max(
        abs(ideal), abs(design.ideal(spec.band[0]))
    ):
        log.warning(
            "%s: the design meets its tolerance, but its gain at 0 Hz is %.4g where the ideal is %.4g; lower the "
            "band's low edge or allow more delay to mend that",
            *(method, gain, ideal),
        )
    return dataclasses.replace(design, _recipe=recipe(method, **own, **asked), fs=fs)


def _dead_time(spec: SystemSpec) -> int:
    """The whole samples of a long, even group delay at the top of the band; otherwise 0."""
    freqs, values = spec.points()
    lags = -(np.angle(values[1:] / values[:-1]) / np.diff(np.pi * freqs))[freqs[1:] > 0.6 * freqs[-1]]
    dead = round(float(lags.min()))
    return dead if _SHORTEST_DEAD_TIME <= dead <= limits.PINNED_DELAY and lags.max() < 1.2 * dead else 0


def _after_dead_time(
    dead: int, rest: SystemSpec, whole: Tabulated, delay: int | None, like: Design | None
) -> Design | None:
    """Zero taps make the dead time, and the filter for the rest hides its own delay within that."""
    most = math.inf if rest.max_delay is None else rest.max_delay
    if delay is None and like and like.delay <= most:
        delay = int(like.delay)
    with contextlib.suppress(ValueError):
        design = _found(dataclasses.replace(rest, max_delay=None))
        if delay is None and design.delay - dead > most:
            delay = int(most)
        total = max(design.delay, dead) if delay is None else delay + dead
        if padded := design.padded_to(total) if design.delay <= total else _found_at(int(total), rest):
            return dataclasses.replace(padded, delay=total - dead, target=whole)
    return None


def _found(spec: SystemSpec) -> Design:
    def search() -> Design:
        resonant = _with_resonances(spec)
        design, fitters = cheapest(resonant, "any")
        if not design and any(fitter.checked for fitter in fitters):
            design = cheapest(dataclasses.replace(resonant, margin=0.8), "any")[0]
        if not design:
            raise ValueError(refusal(resonant, "any", fitters))
        anchored = dataclasses.replace(resonant, anchored=True)
        if not spec.can_be_anchored or anchored.keeps_guards(design):
            return design
        # Poles for the sake of 0 Hz would make a short filter slow to settle.
        short = (
            None if design.recursive else FirFitter(anchored).smallest(min(3 * design.ntaps // 2, FirFitter.longest))
        )
        return short or cheapest(anchored, "any")[0] or design

    return remembered(spec, search)


def _found_at(delay: int, spec: SystemSpec) -> Design:
    if delay:  # a design that is free to choose its delay behaves better outside its band
        with contextlib.suppress(ValueError):
            if padded := _found(dataclasses.replace(spec, max_delay=None)).padded_to(delay):
                return padded
    try:
        return cast(Design, _found(dataclasses.replace(spec, max_delay=delay)).padded_to(delay))
    except ValueError as error:
        raise ValueError(str(error).replace("max_delay", "the delay")) from None


def _successor(spec: SystemSpec, old: Design, delay: int | None) -> Design | None:
    """A design with the old one's delay, and if they will do, its length and real poles too."""
    most = spec.max_delay if delay is None else delay
    if old.delay % 1 or old.delay > (limits.PINNED_DELAY if most is None else most) or delay not in (None, old.delay):
        return None
    if old.ntaps <= (BankFitter if old.recursive else FirFitter).longest and not old.variable:
        pinned = dataclasses.replace(spec, mending_delay=int(old.delay), anchored=spec.can_be_anchored)
        for prepare in (lambda plain: plain, _with_resonances):
            attempt = prepare(pinned)
            design, error = (BankFitter if old.recursive else FirFitter)(attempt).refitted(old)
            if max(error, attempt.error(design)) <= spec.tolerance:
                return design
    with contextlib.suppress(ValueError):
        return _found_at(int(old.delay), spec)
    return None


def _with_resonances(spec: SystemSpec) -> SystemSpec:
    """With the complex poles that the response needs, judged by quick fits of a generous size."""
    ntaps = int(min(12 + math.log(1 / spec.tolerance) / (1.01 - spec.band[1]) / 2, limits.BANK_TAPS / 2))
    ample = spec.tolerance / 3

    def having(upper: list[complex]) -> SystemSpec:
        return dataclasses.replace(spec, resonances=tuple(p for pole in upper for p in (pole, pole.conjugate())))

    def error(upper: list[complex]) -> float:
        return BankFitter(having(upper)).rough_error(ntaps)

    if (plain := error([])) <= ample:
        return spec
    kept = list(resonances.candidates(*spec.points(), spec.tolerance / 100)[-limits.POLES // 4 :])
    enough = max(ample, 1.2 * error(kept))
    if plain <= enough:
        return spec
    for pole in list(kept):
        if error(others := [other for other in kept if other != pole]) <= enough:
            kept = others
    return having(kept)
