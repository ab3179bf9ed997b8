"""A pole bank a block of samples at a time, by matrix products, for orders that stay within one piece.

Across a block, the decays of all the poles are combinations of a few shapes. So the states take in a block
through its products with those shapes, and their share of a block's outputs is a sum of the shapes. Both steps
are in double precision. The *near* samples, which are not yet in the states when the block starts, go through
the impulse response in their own precision. A slow signal's outputs are small differences of large terms, so in
single precision its level is first taken out, and its response to that level is added to the states' share.
"""

from typing import Any, NamedTuple

from fracdsp.typing import Array

from .bank import BLOCK, LEVEL_FRAMES, Bank
from .glide import expand, expansion_size
from .jit import allocator, inline
from .matrices import ROWS, add_product, multiply, store_sums, zero_sums
from .simd import aligned_zeros, keep_rolled, load, partners, splat, store, total, width

TILE = ROWS * BLOCK


class Scratch(NamedTuple):
    # A row for each power of the order's distance from the tile's centre.
    near: Array
    far: Array
    # A row for each block of the tile.
    positions: Array  # that distance
    entering: Array  # the samples that go into the states
    moments: Array  # their shapes
    starts: Array  # the states before the block
    weighted: Array
    levels: Array
    rows: Array  # the near samples, less their level
    shares: Array  # for each power: the shapes of the rest of the output


@allocator
def scratch_for(bank: Bank) -> Scratch:
    poles, shapes = bank.losses.size, bank.samples_to_shapes.size // BLOCK
    lags, real, double = bank.near.size // bank.near_radii.size, bank.near, bank.far
    return Scratch(
        aligned_zeros(expansion_size(bank.terms, lags), real),
        aligned_zeros(expansion_size(bank.terms, poles + shapes), double),
        aligned_zeros(TILE, real),
        aligned_zeros(TILE, double),
        aligned_zeros(ROWS * shapes, double),
        aligned_zeros(ROWS * poles, double),
        aligned_zeros(ROWS * poles, double),
        aligned_zeros(ROWS, double),
        aligned_zeros(ROWS * lags, real),
        aligned_zeros(bank.terms * ROWS * shapes, real),
    )


@inline
def prepare(bank: Bank, piece: int, centre: float, radius: float, work: Scratch) -> tuple[int, int]:
    """Expand the tables about a tile's centre. Returns the degrees for the near samples, and for the states."""
    first, last = piece * bank.terms, (piece + 1) * bank.terms
    lags, columns = work.rows.size // ROWS, (work.starts.size + work.moments.size) // ROWS
    return (
        expand(bank.near[first * lags : last * lags], bank.near_radii[first:last], centre, radius, work.near),
        expand(bank.far[first * columns : last * columns], bank.far_radii[first:last], centre, radius, work.far),
    )


@inline
def _level_out(samples: Array, bank: Bank, work: Scratch) -> None:
    """The level is a mean of samples up to the block's first: a later one must change no earlier output."""
    step, w = work.rows.size // ROWS, width(samples)
    for block in range(ROWS):
        first, sums = LEVEL_FRAMES + block * BLOCK, splat(samples.dtype.type(0))
        if samples.itemsize == 4:
            for k in range(LEVEL_FRAMES // w):
                sums = sums + load(samples, block * BLOCK + bank.ntaps - bank.level_lag + k * w)
        work.levels[block] = level = total(sums) * samples.dtype.type(1 / LEVEL_FRAMES)
        for k in range((bank.ntaps + BLOCK + w - 2) // w):
            keep_rolled()
            store(work.rows, block * step + k * w, load(samples, first + k * w) - splat(level))


@inline
def _advance(samples: Array, blocks: int, bank: Bank, work: Scratch, states: Array) -> None:
    shapes, rank, w = work.moments.size // ROWS, bank.shapes_to_outputs.size // BLOCK, width(states)
    for i in range(TILE):
        work.entering[i] = samples[i]
    multiply(work.entering, BLOCK, bank.samples_to_shapes, BLOCK, shapes, work.moments)
    for at in range(0, states.size, 2 * w):
        drives = add_product(zero_sums(states), work.moments, shapes, bank.shapes_to_states, at, states.size, rank)
        for half in range(2):
            state, loss = load(states, at + half * w), load(bank.losses, at + half * w)
            turn = load(bank.block_turns, at + half * w)
            for block in range(ROWS):
                store(work.starts, block * states.size + at + half * w, state)
                if block < blocks:
                    state = state + (drives[2 * block + half] - loss * state + turn * partners(state))
            store(states, at + half * w, state)


@inline
def _far_shares(bank: Bank, degree: int, work: Scratch) -> None:
    poles, shapes, w = work.starts.size // ROWS, work.moments.size // ROWS, width(work.far)
    unpadded_poles = bank.states_to_shapes.size // shapes
    for power in range(degree + 1):
        weights = work.far[power * (poles + shapes) :]
        for k in range(poles // w):
            keep_rolled()
            for block in range(ROWS):
                at = block * poles + k * w
                store(work.weighted, at, load(work.starts, at) * load(weights, k * w))
        for at in range(0, shapes, 2 * w):
            sums = add_product(zero_sums(weights), work.levels, 1, weights, poles + at, 0, 1)
            sums = add_product(sums, work.weighted, poles, bank.states_to_shapes, at, shapes, unpadded_poles)
            store_sums(sums, work.shares, power * ROWS * shapes + at, shapes)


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
def run(samples: Array, blocks: int, bank: Bank, degrees: Any, work: Scratch, states: Array, out: Array) -> None:
    """One channel of a prepared tile. `samples` starts LEVEL_FRAMES before the overlap."""
    (near, far), w, rank = degrees, width(out), bank.shapes_to_outputs.size // BLOCK
    lags, shapes = work.rows.size // ROWS, work.moments.size // ROWS
    _level_out(samples, bank, work)
    _advance(samples[LEVEL_FRAMES:], blocks, bank, work, states)
    _far_shares(bank, far, work)
    for pair in range(BLOCK // (2 * w)):
        sums, at = zero_sums(out), 2 * w * pair
        oldest = bank.ntaps - 1 + at  # the lag from a row's first sample to the first of these outputs
        for power in range(max(near, far), -1, -1):
            if power <= far:
                shares = work.shares[power * ROWS * shapes :]
                sums = add_product(sums, shares, shapes, bank.shapes_to_outputs, at, BLOCK, rank)
            if power <= near:
                sums = add_product(sums, work.rows, lags, work.near, power * lags + BLOCK + oldest, -1, oldest + 2 * w)
            if power:
                sums = _times(sums, work.positions, at)
        store_sums(sums, out, at, BLOCK)
