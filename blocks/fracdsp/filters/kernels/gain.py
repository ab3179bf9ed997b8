"""The gain constant·e^(rate·order), for each frame.

A short series gives the exponential of a small exponent. For a smooth order, that is its distance from the
centre of a tile. For a rough one it is its distance from a whole number, whose exponential is in a table.
"""

import math
from typing import Any

import numpy as np

from fracdsp.typing import Array

from .glide import ORDERS, extent, order_at, spread
from .jit import inline, kernel
from .simd import broadcast, keep_rolled, load, store, width

_TILE_VALUES = 1024
_MOST_TERMS = 20


@inline
def _times_series(values: Array, terms: Array, exponents: Array) -> None:
    """Four vectors at a time, so that each waits less on its own last product."""
    w = width(values)
    for group in range(values.size // (4 * w)):
        at = 4 * w * group
        a, b = load(exponents, at), load(exponents, at + w)
        c, d = load(exponents, at + 2 * w), load(exponents, at + 3 * w)
        at_a = at_b = at_c = at_d = broadcast(terms, terms.size - 1)
        for k in range(terms.size - 2, -1, -1):
            keep_rolled()
            term = broadcast(terms, k)
            at_a, at_b, at_c, at_d = at_a * a + term, at_b * b + term, at_c * c + term, at_d * d + term
        for j, gains in enumerate((at_a, at_b, at_c, at_d)):
            store(values, at + j * w, load(values, at + j * w) * gains)
    for i in range(values.size - values.size % (4 * w), values.size):
        gain = terms[-1]
        for k in range(terms.size - 2, -1, -1):
            keep_rolled()
            gain = gain * exponents[i] + terms[k]
        values[i] *= gain


@inline
def _times_whole_exponents(
    values: Array, stride: int, orders: Any, start: int, rate: float, table: Array, lowest: int, out: Array
) -> None:
    """What is left of each exponent goes to `out`."""
    for frame in range(values.size // stride):
        exponent = rate * order_at(orders, start + frame)
        whole = np.rint(exponent)
        gain = values.dtype.type(table[np.uintp(int(whole) - lowest)])
        for i in range(frame * stride, (frame + 1) * stride):
            keep_rolled()
            values[np.uintp(i)] *= gain
            out[np.uintp(i)] = exponent - whole


@kernel("out real[]", "intp", ORDERS, "float64", "float64")
def amplify(values: Array, stride: int, orders: Any, constant: float, rate: float) -> None:
    frames, tile, rounding = values.size // stride, max(_TILE_VALUES // stride, 1), np.finfo(values.dtype).eps
    exponents, terms = np.zeros(tile * stride, values.dtype), np.empty(_MOST_TERMS, values.dtype)
    table, lowest = np.empty(0), 0
    for start in range(0, frames, tile):
        count = min(tile, frames - start)
        part = values[start * stride : (start + count) * stride]
        low, high = extent(orders, start, count)
        centre, radius, term = (low + high) / 2, abs(rate) * (high - low) / 2, constant
        if radius <= 0.5:
            term *= math.exp(rate * centre)
            if radius:
                spread(orders, start, centre, rate, stride, exponents[: part.size])
        else:
            if not table.size:
                low, high = extent(orders, 0, frames)
                lowest = math.floor(min(rate * low, rate * high))
                table = np.empty(math.ceil(abs(rate) * (high - low)) + 3)
                for k in range(table.size):
                    table[k] = math.exp(lowest + k)
            _times_whole_exponents(part, stride, orders, start, rate, table, lowest, exponents)
            radius = 0.5
        size, used = 1.0, 0
        while size > rounding:
            terms[used], used = term, used + 1
            term, size = term / used, size * radius / used
        _times_series(part, terms[:used], exponents)
