"""The pole bank: by blocks wherever they can serve and are cheaper, and sample by sample elsewhere."""

from typing import Any

import numpy as np

from fracdsp.typing import Array

from . import bank_blocks, bank_samples
from .bank import BLOCK, LEVEL_FRAMES, TILE, Bank, piece_at
from .bank_blocks import Scratch
from .glide import ORDERS, extent, spread
from .jit import inline, kernel
from .simd import aligned_zeros

_FLUSH_FRAMES = 4 * TILE
_SILENCE = 1e-100  # no slow state falls from here to a denormal number between two flushes
_OVERFLOW, _HEADROOM = 1e300, 1e9


@inline
def _all_ordinary(values: Array) -> bool:
    """Finite, and too small to overflow the sums of a block."""
    ordinary, most = True, values.dtype.type(np.finfo(values.dtype).max / _HEADROOM)
    for i in range(values.size):
        ordinary &= abs(values[i]) < most
    return ordinary


@inline
def _usable_blocks(bank: Bank, orders: Any, start: int, most: int) -> tuple[int, float, float]:
    """How many blocks from here on stay within one piece that suits blocks, and their lowest and highest order."""
    for blocks in range(most, 0, -1):
        low, high = extent(orders, start, blocks * BLOCK)
        piece = piece_at(bank, low)[0]
        if piece == piece_at(bank, high)[0]:
            return (blocks if bank.precise[piece] else 0), low, high
    return 0, 0.0, 0.0


@inline
def _blocks_are_cheaper(blocks: int, degree: int, terms: int, stride: int, itemsize: int) -> bool:
    """From timing both. Samples evaluate the `terms` once for all channels, and any blocks cost a whole tile."""
    return stride * (degree + 2) * itemsize < 5 * blocks * (stride + terms)


@kernel("real[]", "intp", Bank, ORDERS, (Scratch, "out float64[]"), "out float64[]", "out real[]", allocates=False)
def pole_bank(window: Array, stride: int, bank: Bank, orders: Any, memory: Any, states: Array, out: Array) -> bool:
    """The window starts LEVEL_FRAMES before the overlap. Returns False if a sample may not be finite."""
    frames, lead, scale = out.size // stride, window.size - out.size, float(bank.pieces_per_order)
    ordinary, prepared, degrees = _all_ordinary(window), (np.nan, np.nan), (0, 0)
    start = flushed = 0
    while start < frames:
        blocks, low, high = _usable_blocks(bank, orders, start, min(frames - start, TILE) // BLOCK)
        count = blocks * BLOCK or min(frames - start, BLOCK)
        source, part = window[start * stride :], out[start * stride :][: count * stride]
        if blocks and (low, high) != prepared:
            (piece, lowest), radius = piece_at(bank, low), (high - low) / 2 * scale
            prepared, degrees = (low, high), bank_blocks.prepare(bank, piece, lowest + radius, radius, memory[0])
        terms = bank.terms if low < high else 0
        cheaper = _blocks_are_cheaper(blocks, max(degrees), terms, stride, out.itemsize)
        if cheaper and (ordinary or _all_ordinary(source[: lead + part.size])):
            if max(degrees):
                spread(orders, start, (low + high) / 2, scale, 1, memory[0].positions[:count])
            bank_blocks.run(source, stride, bank, degrees, memory[0], states, part)
        else:
            source = source[LEVEL_FRAMES * stride : lead + part.size]
            bank_samples.run(source, stride, bank, orders, start, memory[1], states, part)
        start += count
        if start - flushed >= _FLUSH_FRAMES or start == frames:
            flushed = start
            for k in range(states.size):
                states[k] = states[k] if _SILENCE < abs(states[k]) < _OVERFLOW else 0.0
    return ordinary


def memory_for(bank: Bank, stride: int) -> tuple[Scratch, Array]:
    """The working space of the two ways."""
    return Scratch.of(bank), aligned_zeros(bank_samples.scratch_size(bank, stride), bank.poles)
