"""From a function of s and the user's demands to a design."""

import contextlib
import dataclasses
from typing import Any, NamedTuple

import numpy as np

from fracdsp import checks, limits
from fracdsp.design.methods.overshoot import checked_above_band, excess_gain
from fracdsp.design.methods.specs.search import checked_band, checked_delays
from fracdsp.design.storage import recipe
from fracdsp.design.structures.base import Design, checked_design
from fracdsp.design.succession import may_keep_delay
from fracdsp.design.tables import Tabulated
from fracdsp.log import log
from fracdsp.typing import Pair

from .carrier import CarrierSpec
from .demands import SystemSpec
from .sampling import Response, Sampler, tabulate
from .search import found, found_at, successor

FINEST_TOLERANCE = 1e-9
_SHORTEST_DEAD_TIME = 12
_MOST_TURNS = limits.POLES // 4  # of a dead time's phase over the band, if poles are to imitate it


class Demands(NamedTuple):
    """The arguments that all the systems share."""

    band: Pair
    tolerance: float
    max_delay: float | None
    delay: int | None
    fs: float | None
    center: float | None
    like: Design | None

    def checked(self) -> "Demands":
        """With the band in fractions of Nyquist."""
        band, tolerance, max_delay, delay, fs, center, like = self
        center = checks.center(center, fs)
        tolerance = checks.number("tolerance", tolerance, FINEST_TOLERANCE, limits.LOOSEST_TOLERANCE)
        return Demands(
            _baseband(band, fs) if center is None else checks.band(band, fs, center=center),
            tolerance,
            *checked_delays(max_delay, delay),
            fs,
            center,
            None if like is None else checked_design(like, "like"),
        )

    def recipe(self, method: str, **own: Any) -> str:
        asked = {"band": self.band, "tolerance": self.tolerance, "max_delay": self.max_delay}
        center = None if self.center is None else self.center / checks.nyquist(self.fs)
        given = {name: value for name, value in (("delay", self.delay), ("center", center)) if value is not None}
        return recipe(method, **own, **asked, **given)


def _baseband(band: Pair, fs: float | None) -> Pair:
    if checks.as_float(checks.items("band", band, "(low, high)", 2, 2)[0]) < 0:
        raise checks.refuse("band", band, "above 0 Hz, unless it is a pair of offsets from a carrier; then give center")
    return checked_band(band, fs)


def fitted(method: str, response: Response, given: Demands, **own: Any) -> Design:
    demands = given.checked()
    sample, origin, like = Sampler(response, demands.fs, demands.center), demands.recipe(method, **own), demands.like
    if like and like.target.is_system and sample.vanishes(demands.band):
        silent, delay = _silenced(like, origin, demands.fs), demands.delay
        if delay is None:
            return silent
        return silent.padded_to(delay) or dataclasses.replace(silent, delay=delay)
    dead = _dead_time(sample, demands.band)
    try:
        if dead > limits.PINNED_DELAY and dead * (demands.band[1] - demands.band[0]) / 2 > _MOST_TURNS:
            raise _too_long(dead)
        spec = _spec(_table(sample, demands, dead), sample, demands)
        design = _with_dead_time(dead, spec, demands) or (like and successor(spec, like, demands.delay))
        design = design or (found(spec) if demands.delay is None else found_at(demands.delay, spec))
    except ValueError:
        if dead > limits.PINNED_DELAY:
            raise _too_long(dead) from None
        raise
    _check_0_hz(method, spec, design)
    design = dataclasses.replace(design, _recipe=origin, fs=demands.fs)
    return design if like and excess_gain(like) else checked_above_band(design)  # not again at each move of a slider


def _table(sample: Sampler, demands: Demands, dead: int) -> Tabulated:
    """A dead time's many turns would fill it, so they are kept apart."""
    if dead < _SHORTEST_DEAD_TIME:
        return tabulate(sample, demands.band, demands.tolerance)
    return tabulate(dataclasses.replace(sample, advance=dead), demands.band, demands.tolerance).delayed(dead)


def _spec(table: Tabulated, sample: Sampler, demands: Demands) -> SystemSpec:
    common = (table, demands.band, (0, 0), demands.tolerance, demands.max_delay)
    return SystemSpec(*common) if sample.center is None else CarrierSpec(*common, carrier=sample.carrier)


def _silenced(running: Any, origin: str, fs: float | None) -> Any:
    """For a gain's slider at 0. The poles stay, and so does the memory."""
    nothing = Tabulated.of(running.target.table * [1, 0, 0], running.center)  # the frequencies stay
    return dataclasses.replace(running, _recipe=origin, coefficients=0 * running.coefficients, target=nothing, fs=fs)


def _dead_time(sample: Sampler, band: Pair) -> int:
    """In samples. Unlike a low-pass or a band-pass filter's delay, it is still there at Nyquist."""
    inner = np.linspace(*band, 30)[:-1]
    freqs = np.append(inner[15:], 0.99) if sample.center is None else np.append(inner, [-0.99, 0.99])
    lags = sample.group_delays(freqs)
    return round(min(lags[np.isfinite(lags)], default=0))


def _too_long(dead: int) -> ValueError:
    return ValueError(
        f"the response has a dead time of {dead} samples, over the limit of {limits.PINNED_DELAY}; take it out of the "
        "response and delay the signal by itself, or lower the sample rate"
    )


def _with_dead_time(dead: int, spec: SystemSpec, demands: Demands) -> Design | None:
    """If the response has a long one: zero taps make it, and the filter for the rest hides its own delay within it."""
    if not (_SHORTEST_DEAD_TIME <= dead <= limits.PINNED_DELAY):
        return None
    delay, like = demands.delay, demands.like
    if like and may_keep_delay(like, delay, spec.max_delay):
        delay = int(like.delay)
    with contextlib.suppress(ValueError):
        rest = dataclasses.replace(spec, target=spec.target.delayed(-dead), max_delay=None)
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
