"""From an aim to a design whose gain is bounded."""

import dataclasses

import numpy as np

from fracdsp.design.storage import recipe
from fracdsp.design.structures import Design, FirDesign, PoleBankDesign
from fracdsp.design.tables import Measured
from fracdsp.typing import Array, Pair

from .aims import Aim, rise_below
from .search import FINEST, Search
from .sweep import Model, Pulls, Sweep, rms

_FIRST_POINTS, _MOST_POINTS = 320, 5000  # in a search; the final fit takes them all
_BETWEEN, _BEYOND = 0.03, 0.3  # the first pulls, over the noise
_ROUNDS, _FIRMER = 60, 2
_SEARCHES, _STRICTER = 5, 0.9
_MISSED, _HARMLESS = 1.3, 1.1  # ratios of errors: on all points to the searched ones, and held down to free


def fitted(
    freqs: Array, aim: Aim, flights: list[float], center: float | None, tolerance: float | None, max_delay: float
) -> tuple[Model, Array, Array]:
    """The model, its coefficients, and its relative error at each point when that is left out."""
    scale, pull = aim.weights if tolerance is None else aim.relative, min(max(aim.noise, FINEST), tolerance or 1)
    rise, pulls = rise_below(freqs, aim.values) if center is None else 1, Pulls(_BETWEEN * pull, _BEYOND * pull, pull)
    sweep = Sweep(freqs, aim.values, scale, center is not None, flights[0], aim.bound, rise, pulls)
    goal, count, origins = tolerance, _FIRST_POINTS, [0, *map(round, flights)]
    for _ in range(_SEARCHES):
        expected, model = Search(sweep, count, goal, max_delay).smallest(origins)[:2]
        free = sweep.errors(model)
        held, coefficients = _held_down(sweep, model)
        sweep, errors = held, free if held is sweep else held.errors(model)
        error = float(rms(errors))
        if rms(free) > _MISSED * expected and count < min(len(freqs), _MOST_POINTS):
            count *= 4  # the response has detail between the points that were searched
        elif goal and tolerance and expected <= goal and error > tolerance:
            goal *= _STRICTER * min(tolerance / float(rms(free)), 1)
        elif error <= _HARMLESS * rms(free):
            break
    return model, coefficients, errors / np.maximum(scale, 1e-300) * aim.relative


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
