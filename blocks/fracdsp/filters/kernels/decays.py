"""Decaying exponentials that remember a curve made of steps of any length.

The rates are evenly spaced in their logarithm. Whatever a step of length h does to the state of rate σ is a function
of z = σ·h, so one table over ln z serves every step: a longer step only starts further along it. A step's *place* is
that start. Its whole part picks the entry, and its fraction is the argument of the polynomial stored there. Where z
is small, a short series is quicker than the table.
"""

import math
from typing import Annotated, NamedTuple

import numpy as np

from fracdsp.typing import Array

from .jit import TINY, Count, Doubles, helper, kernel
from .simd import aligned_zeros, broadcast, keep_rolled, load, splat, store, total, width

TERMS = 10  # of a table's polynomials
SERIES_TERMS = 6
SMALL = 0.008  # the z up to which those are exact


class Decays(NamedTuple):
    """The functions of z. The first is the decay, e^(−z)."""

    rates: Doubles
    spacing: Annotated[float, "float64"]  # of their logarithms, and of the entries
    tables: Doubles  # [function][term][entry]
    entries: Count
    series: Doubles  # [function][term]
    small: Count  # the entries that the series stand in for


@helper
def _evaluate(decays: Decays, function: int, length: float, place: float, out: Array) -> None:
    tables, entries, first, w = decays.tables, decays.entries, int(place), width(out)
    slow = min(max(decays.small - first, 0), out.size) // w
    for k in range(slow):
        keep_rolled()
        z, last = load(decays.rates, k * w) * splat(length), (function + 1) * SERIES_TERMS - 1
        value = broadcast(decays.series, last)
        for term in range(1, SERIES_TERMS):
            value = value * z + broadcast(decays.series, last - term)
        store(out, k * w, value)
    position = splat(2 * (place - first) - 1)
    for k in range(slow, out.size // w):
        keep_rolled()
        at = ((function + 1) * TERMS - 1) * entries + first + k * w
        value = load(tables, at)
        for term in range(1, TERMS):
            value = value * position + load(tables, at - term * entries)
        store(out, k * w, value)


@helper
def _weigh(rise: float, slowest: float, spacing: float, weights: Array) -> None:
    """t^(−rise) / Γ(1 − rise) = sin(π·rise)/π · ∫ σ^rise·e^(−σt) d(ln σ), by trapezoids.

    The endless run of slower rates is shared between the slowest two, keeping its sum and its mean rate.
    """
    weight = spacing * math.sin(math.pi * min(rise, 1 - rise)) / math.pi * slowest**rise
    below, moment = weight / math.expm1(spacing * rise), weight / math.expm1(spacing * (1 + rise))
    ratio = math.exp(spacing * rise)
    for k in range(weights.size):
        keep_rolled()
        weights[k] = weight
        weight *= ratio
    second = (moment - below) / math.expm1(spacing)
    weights[0] += below - second
    weights[1] += second


@kernel(Decays, ("float64[]",) * 3, ("float64[]",) * 3, "out float64[]", "out float64[]")
def remember(
    decays: Decays, steps: tuple[Array, Array, Array], readings: tuple[Array, Array, Array], states: Array, out: Array
) -> None:
    """For each row: take in a step, unless its length is 0, and then read the states as of a later time.

    Args:
        steps: (lengths, their places, drives[function − 1][row][channel]).
        readings: (the times since the latest step's end, their places, the `rise` of `_weigh`).
    """
    (lengths, places, drives), (waits, wait_places, rises) = steps, readings
    channels, functions = out.size // lengths.size, drives.size // out.size
    lanes, w = decays.rates.size, width(states)
    scratch = aligned_zeros((functions + 2) * lanes, states)
    decay, weights, shapes = scratch[:lanes], scratch[lanes : 2 * lanes], scratch[2 * lanes :]
    decay_length = shape_length = rise = np.nan
    tiny = splat(TINY)
    for row in range(lengths.size):
        if lengths[row] > 0:
            if lengths[row] != decay_length:
                decay_length = lengths[row]
                _evaluate(decays, 0, decay_length, places[row], decay)
            if lengths[row] != shape_length:
                shape_length = lengths[row]
                for function in range(functions):
                    keep_rolled()
                    shape = shapes[function * lanes : (function + 1) * lanes]
                    _evaluate(decays, function + 1, shape_length, places[row], shape)
            for channel in range(channels):
                for k in range(lanes // w):
                    keep_rolled()
                    state = load(decay, k * w) * load(states, channel * lanes + k * w) + tiny - tiny
                    for function in range(functions):
                        keep_rolled()
                        drive = broadcast(drives, function * out.size + row * channels + channel)
                        state = state + drive * load(shapes, function * lanes + k * w)
                    store(states, channel * lanes + k * w, state)
        if waits[row] != decay_length:
            decay_length = waits[row]
            _evaluate(decays, 0, decay_length, wait_places[row], decay)
        if rises[row] != rise:
            rise = rises[row]
            _weigh(rise, decays.rates[0], decays.spacing, weights)
        for channel in range(channels):
            summed = splat(0.0)
            for k in range(lanes // w):
                keep_rolled()
                summed = summed + load(weights, k * w) * load(decay, k * w) * load(states, channel * lanes + k * w)
            out[row * channels + channel] = total(summed)
