"""A pole bank a block of samples at a time, by matrix products, for orders that stay within one piece.

Across a block, the decays of all the poles are combinations of a few shapes. So the states take in a block
through its products with those shapes, and their share of a block's outputs is a sum of the shapes. Both steps
are in double precision. The *near* samples, which are not yet in the states when the block starts, go through
the impulse response in their own precision. A slow signal's outputs are small differences of large terms, so in
single precision its level is first taken out, and its response to that level is added to the states' share.
"""

from typing import Any, NamedTuple

from fracdsp.typing import Array

from .bank import BLOCK, LEVEL_FRAMES, TILE, Bank, in_pairs
from .channels import gather, interleave, scatter
from .glide import expand, expansion_size
from .jit import Doubles, Reals, inline
from .matrices import ROWS, add_product, add_to_right, multiply_thin, store_sums, zero_sums
from .simd import VECTOR_BYTES, aligned_zeros, broadcast, keep_rolled, load, partners, splat, store, total, width


@inline
def _far_columns(bank: Bank) -> int:
    """In a row of `far`: the weights, then the shapes."""
    return int(bank.poles.size + in_pairs(bank.samples_to_shapes.size // BLOCK))


class Scratch(NamedTuple):
    channel: Reals  # one channel of the tile, after the frames before it
    results: Reals  # of two channels
    # A row for each power of the order's distance from the tile's centre.
    near: Reals
    far: Doubles
    # A row for each block of the tile.
    positions: Reals  # that distance
    entering: Doubles  # the samples that go into the states
    moments: Doubles  # their shapes, and later those of the states
    starts: Doubles  # the states before the block
    weighted: Doubles
    levels: Doubles
    rows: Reals  # the near samples, less their level
    shares: Reals  # for each power: the shapes of the rest of the output

    @classmethod
    def of(cls, bank: Bank) -> "Scratch":
        poles, shapes = bank.losses.size, bank.samples_to_shapes.size // BLOCK
        lags, real, double = bank.near.size // bank.near_radii.size, bank.near, bank.far
        lead, w = LEVEL_FRAMES + bank.ntaps - 1, VECTOR_BYTES // real.itemsize
        return cls(
            aligned_zeros(lead - lead % w + w + TILE, real),
            aligned_zeros(2 * TILE, real),
            aligned_zeros(expansion_size(bank.terms, lags), real),
            aligned_zeros(expansion_size(bank.terms, _far_columns(bank)), double),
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
    lags, columns = work.rows.size // ROWS, _far_columns(bank)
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
    multiply_thin(work.entering, BLOCK, bank.samples_to_shapes, BLOCK, shapes, work.moments)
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
    depth, columns = bank.states_to_shapes.size // shapes, _far_columns(bank)
    for power in range(degree + 1):
        weights = work.far[power * columns :]
        for k in range((depth + w - 1) // w):
            keep_rolled()
            for block in range(ROWS):
                at = block * poles + k * w
                store(work.weighted, at, load(work.starts, at) * load(weights, k * w))
        multiply_thin(work.weighted, poles, bank.states_to_shapes, depth, shapes, work.moments)
        for k in range(shapes // w):
            keep_rolled()
            step = load(weights, poles + k * w)
            for block in range(ROWS):
                share = load(work.moments, block * shapes + k * w) + broadcast(work.levels, block) * step
                store(work.shares, (power * ROWS + block) * shapes + k * w, share)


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
def _combine(bank: Bank, degrees: Any, work: Scratch, out: Array) -> None:
    (near, far), w, rank = degrees, width(out), bank.shapes_to_outputs.size // BLOCK
    lags, shapes = work.rows.size // ROWS, work.moments.size // ROWS
    for pair in range(BLOCK // (2 * w)):
        sums, at = zero_sums(out), 2 * w * pair
        oldest = bank.ntaps - 1 + at  # the lag from a row's first sample to the first of these outputs
        for power in range(max(near, far), -1, -1):
            if power <= far:
                shares = work.shares[power * ROWS * shapes :]
                sums = add_product(sums, shares, shapes, bank.shapes_to_outputs, at, BLOCK, rank)
            if power <= near:
                response, both = power * lags + BLOCK + oldest, oldest + w  # the samples that both vectors read
                sums = add_product(sums, work.rows, lags, work.near, response, -1, both)
                sums = add_to_right(sums, work.rows[both:], lags, work.near, response - both, -1, w)
            if power:
                sums = _times(sums, work.positions, at)
        store_sums(sums, out, at, BLOCK)


@inline
def run(window: Array, stride: int, bank: Bank, degrees: Any, work: Scratch, states: Array, out: Array) -> None:
    """The whole blocks of a prepared tile. The window starts LEVEL_FRAMES before the overlap."""
    poles, count = bank.poles.size, out.size // stride
    for channel in range(stride):
        result = work.results[channel % 2 * TILE :]
        gather(window[channel:], stride, work.channel)
        _level_out(work.channel, bank, work)
        _advance(work.channel[LEVEL_FRAMES:], count // BLOCK, bank, work, states[channel * poles :][:poles])
        _far_shares(bank, degrees[1], work)
        _combine(bank, degrees, work, result)
        if stride != 2:
            scatter(result[:count], stride, out[channel:])
    if stride == 2:
        interleave(work.results, work.results[TILE:], out)
