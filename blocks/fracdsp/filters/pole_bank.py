"""The pole bank. It computes in double precision, because its terms nearly cancel at low frequencies."""

import math

import numpy as np

from .._checks import Array
from ..design import PoleBankDesign
from ..design._pole_bank import PIECES_PER_ORDER, piece_of
from .jit import helper, kernel
from .layout import Layout, spoil
from .simd import VECTOR_BYTES, load, splat, store, total

_WIDTH = VECTOR_BYTES // 8
_TILE = 256
_SILENCE = 1e-100  # no state falls from here to a denormal number within a tile
_OVERFLOW = 1e300


@helper
def _evaluate(table: Array, terms: int, first_piece: int, order: float, out: Array) -> None:
    """The taps and weights at one order."""
    piece = math.floor(order * PIECES_PER_ORDER + 0.5)
    position = splat(order * PIECES_PER_ORDER - piece)
    base = (piece - first_piece) * terms * out.size
    # Two vectors at a time, so that each waits less on its own last product.
    for pair in range(out.size // (2 * _WIDTH)):
        at = 2 * _WIDTH * pair
        row = base + (terms - 1) * out.size + at
        left, right = load(table, row), load(table, row + _WIDTH)
        for _ in range(terms - 1):
            row -= out.size
            left, right = left * position + load(table, row), right * position + load(table, row + _WIDTH)
        store(out, at, left)
        store(out, at + _WIDTH, right)


@kernel("real[]", "intp", "float64[]", "intp", "intp", "intp", "float64[]", "float64[]", "out float64[]", "out real[]")
def _pole_bank(
    window: Array,
    lanes: int,
    table: Array,
    terms: int,
    first_piece: int,
    head: int,
    poles: Array,
    orders: Array,
    states: Array,
    out: Array,
) -> bool:
    """`orders` has one value per frame, or a single one. Returns False if a sample was not finite."""
    frames, reach = out.size // lanes, (window.size - out.size) // lanes
    coefficients = np.empty(head + poles.size)
    row = min(_TILE, frames) + head
    samples = np.zeros(lanes * row)
    order, finite = np.nan, True
    for start in range(0, frames, _TILE):
        count = min(_TILE, frames - start)
        for lane in range(lanes):
            source, target = window[start * lanes + lane :], samples[lane * row :]
            for i in range(count + reach):
                value = source[np.uintp(i * lanes)]
                good = abs(value) < np.inf
                target[i] = value if good else 0.0
                finite &= good
        for i in range(count):
            wanted = orders[np.uintp(min(start + i, orders.size - 1))]
            if wanted != order:
                order = wanted
                _evaluate(table, terms, first_piece, order, coefficients)
            for lane in range(lanes):
                at, first_state = lane * row + i, lane * poles.size
                from_taps = from_poles = splat(0.0)
                for k in range(head // _WIDTH):
                    from_taps = from_taps + load(coefficients, k * _WIDTH) * load(samples, at + k * _WIDTH)
                oldest = splat(samples[np.uintp(at)])
                for k in range(poles.size // _WIDTH):
                    state = load(states, first_state + k * _WIDTH)
                    from_poles = from_poles + load(coefficients, head + k * _WIDTH) * state
                    store(states, first_state + k * _WIDTH, load(poles, k * _WIDTH) * state + oldest)
                out[np.uintp((start + i) * lanes + lane)] = total(from_taps + from_poles)
        for k in range(states.size):
            if not _SILENCE < abs(states[k]) < _OVERFLOW:
                states[k] = 0.0
    return finite


def _padded(values: Array, multiple: int, before: int = 0) -> Array:
    """Zeros after the last axis, so that `before` and its length add up to a multiple."""
    return np.pad(values, [(0, 0)] * (values.ndim - 1) + [(0, -(before + values.shape[-1]) % multiple)])


class PoleBank:
    def __init__(self, design: PoleBankDesign, layout: Layout) -> None:
        self._design, self._lanes = design, layout.lanes
        taps = _padded(design.coefficients[..., design.ntaps - 1 :: -1], _WIDTH)
        head = taps.shape[-1]
        weights = _padded(design.coefficients[..., design.ntaps :], 2 * _WIDTH, head)
        poles = _padded(design.poles, 2 * _WIDTH, head)
        table = np.concatenate([taps, weights], axis=-1)
        self._constants = (layout.lanes, table.ravel(), table.shape[1], piece_of(design.orders[0]), head, poles)
        self._states = np.zeros(layout.lanes * len(poles))
        self._kernel = _pole_bank(layout.real)

    def run(self, window: Array, orders: Array, out: Array) -> None:
        if not self._kernel(window, *self._constants, orders, self._states, out):
            spoil(window, self._lanes, out)

    def adopt(self, other: "PoleBank") -> None:
        """Keep the other bank's memory, if its states mean the same."""
        if other._design.ntaps == self._design.ntaps and np.array_equal(other._design.poles, self._design.poles):
            self._states = other._states
