"""From a function of s and the user's demands to a design."""

import contextlib
import dataclasses
from typing import Any, NamedTuple

import numpy as np

from fracdsp import checks, limits
from fracdsp.design.methods.overshoot import checked_above_band, excess_gain
from fracdsp.design.methods.specs.search import checked_spec
from fracdsp.design.storage import recipe
from fracdsp.design.structures.base import Design, checked_design
from fracdsp.design.succession import may_keep_delay
from fracdsp.design.targets import Tabulated
from fracdsp.log import log
from fracdsp.typing import Pair

from .demands import SystemSpec
from .sampling import Response, group_delays, tabulate, vanishes
from .search import found, found_at, successor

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
    checked = checked_spec(
        band, 0, checks.number("tolerance", tolerance, FINEST_TOLERANCE, limits.LOOSEST_TOLERANCE), max_delay, fs
    )
    asked = {name: getattr(checked, name) for name in ("band", "tolerance", "max_delay")}
    if delay is not None:
        delay = asked["delay"] = checks.integer("delay", delay, 0, limits.PINNED_DELAY)
    origin, like = recipe(method, **own, **asked), None if like is None else checked_design(like, "like")
    if like and like.target.is_system and vanishes(response, checked.band, fs):
        silent = _silenced(like, origin, fs)
        return silent if delay is None else silent.padded_to(delay) or dataclasses.replace(silent, delay=delay)
    table = tabulate(response, checked.band, checked.tolerance, fs)
    spec = SystemSpec(table, checked.band, (0, 0), checked.tolerance, checked.max_delay)
    design = _with_dead_time(response, spec, fs, delay, like) or (like and successor(spec, like, delay))
    design = design or (found(spec) if delay is None else found_at(delay, spec))
    _check_0_hz(method, spec, design)
    design = dataclasses.replace(design, _recipe=origin, fs=fs)
    return design if like and excess_gain(like) else checked_above_band(design)  # not again at each move of a slider


def _silenced(running: Any, origin: str, fs: float | None) -> Any:
    """For a gain's slider at 0. The poles stay, and so does the memory."""
    nothing = Tabulated.of(running.target.table * [1, 0, 0])  # the frequencies stay
    return dataclasses.replace(running, _recipe=origin, coefficients=0 * running.coefficients, target=nothing, fs=fs)


def _with_dead_time(
    response: Response, spec: SystemSpec, fs: float | None, delay: int | None, like: Design | None
) -> Design | None:
    """If the response has a long one: zero taps make it, and the filter for the rest hides its own delay within it."""
    # Unlike a low-pass filter's delay, it is still there at Nyquist.
    lags = group_delays(response, np.append(np.linspace(*spec.band, 30)[15:-1], 0.99), fs)
    dead = round(float(np.nan_to_num(lags, nan=limits.PINNED_DELAY + 1).min()))
    if not (_SHORTEST_DEAD_TIME <= dead <= limits.PINNED_DELAY):
        return None
    if like and may_keep_delay(like, delay, spec.max_delay):
        delay = int(like.delay)
    with contextlib.suppress(ValueError):
        table = tabulate(lambda s: response(s) * np.exp(s * dead / (fs or 1)), spec.band, spec.tolerance, fs)
        rest = dataclasses.replace(spec, target=table, max_delay=None)
        design = found(rest)
        if delay is None and spec.max_delay is not None and design.delay - dead > spec.max_delay:
            delay = int(spec.max_delay)
        total = max(int(design.delay), dead) if delay is None else delay + dead
        return dataclasses.replace(found_at(total, rest), delay=total - dead, target=spec.target)
    return None


def _check_0_hz(method: str, spec: SystemSpec, design: Design) -> None:
    gain, ideal, edge = design.response(0).real, design.ideal(0).real, abs(design.ideal(spec.band[0]))
    if spec.can_be_anchored and abs(gain - ideal) > 2 * spec.tolerance * max(abs(ideal), edge):
        log.warning(
            "%s: the design meets its tolerance, but its gain at 0 Hz is %.4g where the ideal is %.4g; lower the "
            "band's low edge or allow more delay to mend that",
            *(method, gain, ideal),
        )
