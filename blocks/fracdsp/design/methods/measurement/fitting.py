"""From an aim to a design whose gain is bounded."""

import dataclasses
from typing import NamedTuple

import numpy as np

from fracdsp.design.responses import delays
from fracdsp.design.storage import recipe
from fracdsp.design.structures import Design, FirDesign, PoleBankDesign
from fracdsp.design.tables import Measured
from fracdsp.typing import Array, Pair

from . import filling, survey
from .aims import Aim
from .search import FINEST, Search
from .sweep import Model, Pulls, Sweep, rms

_FIRST_POINTS, _MOST_POINTS = 320, 5000  # in a search; the final fit takes them all
_BETWEEN, _BEYOND = 0.03, 0.3  # the first pulls, over the noise
_FEW_POINTS, _BETTER = 100, 1.5
_LEAST_NOISE = 1e-3
_BRIDGE = 0.02  # a relative error in a gap that counts as much as the noise does at a point
_ROUNDS, _FIRMER = 60, 2
_SEARCHES, _STRICTER = 5, 0.9
_MISSED, _HARMLESS = 1.3, 1.1  # ratios of errors: on all points to the searched ones, and held down to free


class Demands(NamedTuple):
    flights: list[float]  # the time of flight, and then other lags that may be the peak's
    iq: bool
    tolerance: float | None
    max_delay: float


class Result(NamedTuple):
    model: Model
    coefficients: Array
    errors: Array  # relative, at each point when it is left out
    rises: bool  # whether the gain may rise below the points


def fitted(freqs: Array, aim: Aim, demands: Demands) -> Result:
    """A few points cannot fix the many taps that even a smooth response may need, but a spline through them can."""
    direct = _bridged(freqs, aim, demands)
    error, doubt = float(rms(direct.errors)), filling.spline_error(freqs, aim.values, aim.relative, demands.flights[0])
    if len(freqs) > _FEW_POINTS or error <= max(_BETTER * doubt, demands.tolerance or FINEST):
        return direct
    places, values = filling.along_a_spline(freqs, aim.values, demands.flights[0])
    relative, weights = (np.interp(places, freqs, each) for each in (aim.relative, aim.weights))
    rest = demands.tolerance and max(demands.tolerance**2 - doubt**2, FINEST**2) ** 0.5
    dense = _searched(
        places, aim._replace(values=values, relative=relative, weights=weights), demands._replace(tolerance=rest)
    )
    errors = np.full(len(freqs), np.hypot(rms(dense.errors), doubt))
    return dense._replace(errors=errors) if _BETTER * errors[0] < error else direct


def _bridged(freqs: Array, aim: Aim, demands: Demands) -> Result:
    """The smallest filter would spend a gap on a deep dip, so made-up points hold it there, though loosely."""
    gaps = filling.gaps(freqs, demands.iq)
    if not len(gaps):
        return _searched(freqs, aim, demands)
    bridges = [filling.across(freqs, aim.values, before, demands.flights[0], demands.iq) for before in gaps]
    places, values = (np.concatenate(each) for each in zip(*bridges, strict=True))
    share = min(max(demands.tolerance or aim.noise, _LEAST_NOISE) / _BRIDGE, 1)
    loosely = share / np.maximum(np.abs(values), 1e-3 * aim.bound)
    order = np.argsort(np.append(freqs, places))
    joined = aim._replace(
        values=np.append(aim.values, values)[order],
        relative=np.append(aim.relative, loosely)[order],
        weights=np.append(aim.weights, loosely)[order],
    )
    result = _searched(np.append(freqs, places)[order], joined, demands)
    return result._replace(errors=result.errors[order < len(freqs)])


def _searched(freqs: Array, aim: Aim, demands: Demands) -> Result:
    flights, iq, tolerance, max_delay = demands
    scale = aim.weights if tolerance is None else aim.relative
    pull = min(max(aim.noise, FINEST), tolerance or 1)
    rise = 1 if iq else min(survey.rise_below(freqs, aim.values * delays(freqs, -flights[0])), aim.ceiling / aim.bound)
    sweep = Sweep(
        freqs, aim.values, scale, iq, flights[0], aim.bound, rise, Pulls(_BETWEEN * pull, _BEYOND * pull, pull)
    )
    goal, count, origins = tolerance, _FIRST_POINTS, [0, *map(round, flights)]
    for _ in range(_SEARCHES):
        expected, model = Search(sweep, count, goal, max_delay).smallest(origins)[:2]
        free = sweep.errors(model)
        held, coefficients = _held_down(sweep, model)
        errors = free if held is sweep else held.errors(model)
        sweep, error = held, float(rms(errors))
        if rms(free) > _MISSED * expected and count < min(len(freqs), _MOST_POINTS):
            count *= 4  # the response has detail between the points that were searched
        elif goal and tolerance and expected <= goal and error > tolerance:
            goal *= _STRICTER * min(tolerance / float(rms(free)), 1)
        elif error <= _HARMLESS * rms(free):
            break
    return Result(model, coefficients, errors / np.maximum(scale, 1e-300) * aim.relative, rise > 1)


def _held_down(sweep: Sweep, model: Model) -> tuple[Sweep, Array]:
    """With pulls that are firm enough to keep the model's gain within its bound, and the coefficients then."""
    for _ in range(_ROUNDS):
        coefficients = sweep.coefficients(model)
        if not len(over := sweep.too_high(model, coefficients)):
            return sweep, coefficients
        beyond, pulls = sweep.is_beyond(over), sweep.pulls
        if beyond.any():
            pulls = pulls._replace(beyond=_FIRMER * pulls.beyond)
        if not beyond.all():
            pulls = pulls._replace(peaks=_FIRMER * pulls.peaks)
        sweep = dataclasses.replace(sweep, pulls=pulls, peaks=tuple({*sweep.peaks, *over[~beyond]}))
    raise ValueError("no filter follows the measurement with a bounded gain; narrow the band, or allow more delay")


def as_design(model: Model, coefficients: Array, band: Pair, target: Measured) -> Design:
    """Zero taps in front make a time of flight."""
    columns, common = np.pad(coefficients, (max(model.first, 0), 0)), (recipe("candidate"), model.delay, band, None)
    if len(model.poles):
        return PoleBankDesign(*common, model.poles, columns[None, None], target=target)
    return FirDesign(*common, columns, target=target)
