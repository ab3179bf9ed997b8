"""The pole bank. It computes in double precision, because its terms nearly cancel at low frequencies."""

import math

import numpy as np

from fracdsp.typing import Array

from .jit import helper, kernel
from .simd import VECTOR_BYTES, load, splat, store, total

WIDTH = VECTOR_BYTES // 8
_TILE = 256
_SILENCE = 1e-100  # no state falls from here to a denormal number within a tile
_OVERFLOW = 1e300


@helper
def _evaluate(table: Array, terms: int, first_piece: int, scaled_order: float, out: Array) -> None:
    """The taps and weights at one order, counted in pieces."""
    piece = math.floor(scaled_order + 0.5)
    position = splat(scaled_order - piece)
    base = (piece - first_piece) * terms * out.size
    # Two vectors at a time, so that each waits less on its own last product.
    for pair in range(out.size // (2 * WIDTH)):
        at = 2 * WIDTH * pair
        row = base + (terms - 1) * out.size + at
        left, right = load(table, row), load(table, row + WIDTH)
        for _ in range(terms - 1):
            row -= out.size
            left, right = left * position + load(table, row), right * position + load(table, row + WIDTH)
        store(out, at, left)
        store(out, at + WIDTH, right)


@kernel(
    "real[]",
    "intp",
    "float64[]",
    "intp",
    "intp",
    "intp",
    "intp",
    "float64[]",
    "float64[]",
    "out float64[]",
    "out real[]",
)
def pole_bank(
    window: Array,
    stride: int,
    table: Array,
    terms: int,
    pieces_per_order: int,
    first_piece: int,
    head: int,
    poles: Array,
    orders: Array,
    states: Array,
    out: Array,
) -> bool:
    """`orders` has one value per frame, or a single one. Returns False if a sample was not finite."""
    frames, overlap = out.size // stride, (window.size - out.size) // stride
    coefficients = np.empty(head + poles.size)
    row = min(_TILE, frames) + head
    samples = np.zeros(stride * row)
    order, finite = np.nan, True
    for start in range(0, frames, _TILE):
        count = min(_TILE, frames - start)
        for channel in range(stride):
            source, target = window[start * stride + channel :], samples[channel * row :]
            for i in range(count + overlap):
                value = source[np.uintp(i * stride)]
                good = abs(value) < np.inf
                target[i] = value if good else 0.0
                finite &= good
        for i in range(count):
            wanted = orders[np.uintp(min(start + i, orders.size - 1))]
            if wanted != order:
                order = wanted
                _evaluate(table, terms, first_piece, order * pieces_per_order, coefficients)
            for channel in range(stride):
                at, first_state = channel * row + i, channel * poles.size
                from_taps = from_poles = splat(0.0)
                for k in range(head // WIDTH):
                    from_taps = from_taps + load(coefficients, k * WIDTH) * load(samples, at + k * WIDTH)
                oldest = splat(samples[np.uintp(at)])
                for k in range(poles.size // WIDTH):
                    state = load(states, first_state + k * WIDTH)
                    from_poles = from_poles + load(coefficients, head + k * WIDTH) * state
                    store(states, first_state + k * WIDTH, load(poles, k * WIDTH) * state + oldest)
                out[np.uintp((start + i) * stride + channel)] = total(from_taps + from_poles)
        for k in range(states.size):
            if not _SILENCE < abs(states[k]) < _OVERFLOW:
                states[k] = 0.0
    return finite
