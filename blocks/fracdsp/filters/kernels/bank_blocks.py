"""A pole bank a block of samples at a time, by matrix products, for orders that stay within one piece.

Across a block, the decays of all the poles are combinations of a few shapes. So the states take in a block
through its products with those shapes, and their share of a block's outputs is a sum of the shapes. Both steps
are in double precision. The *near* samples, which are not yet in the states when the block starts, go through
the impulse response in their own precision. A slow signal's outputs are small differences of large terms, so in
single precision its level is first taken out, and its response to that level is added to the states' share.
"""

from typing import Any

import numpy as np

from fracdsp.typing import Array

from .glide import expand, expansion_size
from .jit import allocator, inline
from .matrices import ROWS, add_product, multiply, store_sums, zero_sums
from .simd import keep_rolled, load, splat, store, total, width

BLOCK = 32
TILE = ROWS * BLOCK
LEVEL_FRAMES = 16  # the level is their mean, up to a block's first: a later sample must change no output

# The count of taps, then two tables with a row for each piece and power, each with its radii. Near: a block of
# zeros and the impulse response. Far: the weights and the step response's shapes.
POLYNOMIALS = ("intp", "real[]", "float64[]", "float64[]", "float64[]")
# Samples to shapes; shapes to states; what a state loses in a block; states to shapes; shapes to outputs.
MATRICES = ("float64[]", "float64[]", "float64[]", "float64[]", "real[]")


@allocator
def scratch_for(polynomials: Any, matrices: Any, pieces: Any) -> Any:
    _, near, radii, _, _ = polynomials
    terms, poles, shapes, lags = pieces[3], matrices[2].size, matrices[0].size // BLOCK, near.size // radii.size
    expansions = np.zeros(expansion_size(terms, lags), near.dtype), np.zeros(expansion_size(terms, poles + shapes))
    past = np.zeros(TILE), np.zeros(ROWS * shapes), np.zeros(ROWS * poles), np.zeros(ROWS * poles)
    present = np.zeros(ROWS * lags, near.dtype), np.zeros(ROWS), np.zeros(terms * ROWS * shapes, near.dtype)
    return expansions, past, present


@inline
def _expand_piece(table: Array, radii: Array, piece: int, terms: int, centre: float, radius: float, out: Array) -> int:
    size = table.size // radii.size * terms
    return int(expand(table[piece * size :][:size], radii[piece * terms :][:terms], centre, radius, out))


@inline
def prepare(polynomials: Any, piece: int, terms: int, centre: float, radius: float, scratch: Any) -> tuple[int, int]:
    """Expand about a tile's centre. Returns the degrees for the near samples, and for the states."""
    _, near, near_radii, far, far_radii = polynomials
    return (
        _expand_piece(near, near_radii, piece, terms, centre, radius, scratch[0][0]),
        _expand_piece(far, far_radii, piece, terms, centre, radius, scratch[0][1]),
    )


@inline
def _advance(samples: Array, blocks: int, rank: int, matrices: Any, past: Any, states: Array) -> None:
    """Take the blocks into the states, and leave in `past` the states at the start of each."""
    (to_shapes, to_states, losses, _, _), (doubles, moments, starts, _) = matrices, past
    shapes, w = to_shapes.size // BLOCK, width(states)
    for i in range(TILE):
        doubles[i] = samples[i]
    multiply(doubles, BLOCK, to_shapes, BLOCK, shapes, moments)
    for at in range(0, states.size, 2 * w):
        drives = add_product(zero_sums(states), moments, shapes, to_states, at, states.size, rank)
        for half in range(2):
            state, loss = load(states, at + half * w), load(losses, at + half * w)
            for block in range(ROWS):
                store(starts, block * states.size + at + half * w, state)
                if block < blocks:
                    state = state + (drives[2 * block + half] - loss * state)
            store(states, at + half * w, state)


@inline
def _level_out(samples: Array, ntaps: int, rows: Array, levels: Array) -> None:
    """A row for each block: its near samples, less their level. `samples` starts LEVEL_FRAMES early."""
    step, w = rows.size // ROWS, width(samples)
    for block in range(ROWS):
        first, sums = LEVEL_FRAMES + block * BLOCK, splat(samples.dtype.type(0))
        if samples.itemsize == 4:
            for k in range(LEVEL_FRAMES // w):
                sums = sums + load(samples, first + ntaps - LEVEL_FRAMES + k * w)
        levels[block] = level = total(sums) * samples.dtype.type(1 / LEVEL_FRAMES)
        for k in range((ntaps + BLOCK + w - 2) // w):
            keep_rolled()
            store(rows, block * step + k * w, load(samples, first + k * w) - splat(level))


@inline
def _far_shapes(weights: Array, from_states: Array, count: int, past: Any, levels: Array, out: Array) -> None:
    """The share of the states and the levels in each block's outputs. The step response follows `weights`."""
    _, moments, starts, weighted = past
    poles, shapes, w = starts.size // ROWS, moments.size // ROWS, width(weights)
    for k in range(poles // w):
        keep_rolled()
        for block in range(ROWS):
            store(weighted, block * poles + k * w, load(starts, block * poles + k * w) * load(weights, k * w))
    for at in range(0, shapes, 2 * w):
        sums = add_product(zero_sums(weights), levels, 1, weights, poles + at, 0, 1)
        store_sums(add_product(sums, weighted, poles, from_states, at, shapes, count), out, at, shapes)


@inline
def _times(sums: Any, positions: Array, at: int) -> Any:
    w = width(positions)
    return (
        sums[0] * load(positions, at),
        sums[1] * load(positions, at + w),
        sums[2] * load(positions, at + BLOCK),
        sums[3] * load(positions, at + BLOCK + w),
        sums[4] * load(positions, at + 2 * BLOCK),
        sums[5] * load(positions, at + 2 * BLOCK + w),
        sums[6] * load(positions, at + 3 * BLOCK),
        sums[7] * load(positions, at + 3 * BLOCK + w),
    )


@inline
def run(
    samples: Array,
    blocks: int,
    polynomials: Any,
    matrices: Any,
    degrees: tuple[int, int],
    positions: Array,
    scratch: Any,
    states: Array,
    out: Array,
) -> None:
    """One channel of a prepared tile. `samples` starts LEVEL_FRAMES before the overlap."""
    (taps, weights), past, (rows, levels, shares) = scratch
    ntaps, (near, far), from_states, to_outputs = polynomials[0], degrees, matrices[3], matrices[4]
    lags, shapes, rank = rows.size // ROWS, matrices[0].size // BLOCK, to_outputs.size // BLOCK
    poles = from_states.size // shapes
    _level_out(samples, ntaps, rows, levels)
    _advance(samples[LEVEL_FRAMES:], blocks, rank, matrices, past, states)
    for power in range(far + 1):
        _far_shapes(
            weights[power * (states.size + shapes) :], from_states, poles, past, levels, shares[power * ROWS * shapes :]
        )
    for pair in range(BLOCK // (2 * width(out))):
        sums, at = zero_sums(out), 2 * width(out) * pair
        for power in range(max(near, far), -1, -1):
            if power <= far:
                sums = add_product(sums, shares[power * ROWS * shapes :], shapes, to_outputs, at, BLOCK, rank)
            if power <= near:
                longest_lag = power * lags + BLOCK + ntaps - 1 + at
                sums = add_product(sums, rows, lags, taps, longest_lag, -1, ntaps - 1 + at + 2 * width(out))
            if power:
                sums = _times(sums, positions, at)
        store_sums(sums, out, at, BLOCK)
