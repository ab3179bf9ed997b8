"""The pole bank: by blocks wherever it can be, and sample by sample elsewhere."""

from typing import Any

import numpy as np

from fracdsp.typing import Array

from . import bank_blocks, bank_samples
from .bank_blocks import BLOCK, LEVEL_FRAMES, TILE
from .channels import gather, interleave, scatter
from .glide import ORDERS, extent, spread
from .jit import inline, kernel
from .simd import width

_FLUSH_FRAMES = 4 * TILE
_SILENCE = 1e-100  # no slow state falls from here to a denormal number between two flushes
_OVERFLOW = 1e300


@inline
def _all_finite(values: Array) -> bool:
    finite = True
    for i in range(values.size):
        finite &= abs(values[i]) < values.dtype.type(np.inf)
    return finite


@inline
def _usable_blocks(orders: Any, pieces: Any, start: int, most: int) -> tuple[int, float, float]:
    """How many blocks from here on stay within one piece, and their lowest and highest order."""
    for blocks in range(most, 0, -1):
        low, high = extent(orders, start, blocks * BLOCK)
        if bank_samples.piece_at(pieces, low)[0] == bank_samples.piece_at(pieces, high)[0]:
            return blocks, low, high
    return 0, 0.0, 0.0


@inline
def _run(window: Array, stride: int, bank: Any, orders: Any, memory: Any, states: Array, out: Array) -> bool:
    (pieces, constants, polynomials, matrices), (scratch, doubles, samples, positions, results) = bank, memory
    frames, lead, poles = out.size // stride, (window.size - out.size) // stride, states.size // stride
    finite, prepared, degrees = _all_finite(window), (np.nan, np.nan), (0, 0)
    start = flushed = 0
    while start < frames:
        blocks, low, high = _usable_blocks(orders, pieces, start, min(frames - start, TILE) // BLOCK)
        source, count = window[start * stride :], blocks * BLOCK
        if blocks and (finite or _all_finite(source[: (lead + count) * stride])):
            if (low, high) != prepared:
                (piece, lowest), radius = bank_samples.piece_at(pieces, low), (high - low) / 2 * pieces[0]
                degrees = bank_blocks.prepare(polynomials, piece, pieces[3], lowest + radius, radius, scratch)
                prepared = low, high
            if max(degrees):
                spread(orders, start, (low + high) / 2, float(pieces[0]), 1, positions[:count])
            for channel in range(stride):
                gather(source[channel:], stride, samples)
                own, result = states[channel * poles :][:poles], results[channel % 2 * TILE :]
                bank_blocks.run(samples, blocks, polynomials, matrices, degrees, positions, scratch, own, result)
                if stride != 2:
                    scatter(result[:count], stride, out[start * stride + channel :])
            if stride == 2:
                interleave(results, results[TILE:], out[2 * start :][: 2 * count])
        else:
            count = min(frames - start, BLOCK)
            source, part = (
                source[LEVEL_FRAMES * stride : (lead + count) * stride],
                out[start * stride :][: count * stride],
            )
            bank_samples.run(source, stride, constants, pieces, orders, start, doubles, states, part)
        start += count
        if start - flushed >= _FLUSH_FRAMES or start == frames:
            flushed = start
            for k in range(states.size):
                states[k] = states[k] if _SILENCE < abs(states[k]) < _OVERFLOW else 0.0
    return finite


@kernel(
    "real[]",
    "intp",
    (bank_samples.PIECES, bank_samples.CONSTANTS, bank_blocks.POLYNOMIALS, bank_blocks.MATRICES),
    ORDERS,
    "out float64[]",
    "out real[]",
)
def pole_bank(window: Array, stride: int, bank: Any, orders: Any, states: Array, out: Array) -> bool:
    """The window starts LEVEL_FRAMES before the overlap. Returns False if a sample was not finite."""
    (pieces, constants, polynomials, matrices), lead = bank, (window.size - out.size) // stride
    memory = (
        bank_blocks.scratch_for(polynomials, matrices, pieces),
        np.zeros(bank_samples.scratch_size(constants, stride, min(out.size // stride, BLOCK))),
        np.empty(lead + TILE + width(out) - lead % width(out), out.dtype),
        np.zeros(TILE, out.dtype),
        np.empty(2 * TILE, out.dtype),
    )
    return bool(_run(window, stride, bank, orders, memory, states, out))
