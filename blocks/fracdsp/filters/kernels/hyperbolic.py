"""The B/F cascade of structures II and III, for an order that changes from sample to sample.

F runs once, on the weighted sum of the powers of B. Every multiplier uses the order of its own instant, so
an output also depends on the ntaps − 1 orders before its own.
"""

import numpy as np

from fracdsp.typing import Array

from .direct import convolve
from .farrow import spread
from .jit import helper, kernel

_TILE_VALUES = 4096


@helper
def _series(powers: Array, weights: Array, orders: Array, stage: int, stages: int, out: Array) -> None:
    """out = Σ weights[k]·order^2k·B^k x, with each power of B delayed to match `stages` sub-filters."""
    last = weights.size - 1
    top, weight = powers[last, (stages - last) * stage :], weights[last]
    for i in range(out.size):
        out[i] = weight * top[i]
    for k in range(last - 1, -1, -1):
        power, weight = powers[k, (stages - k) * stage :], weights[k]
        for i in range(out.size):
            out[i] = out[i] * orders[i] * orders[i] + weight * power[i]


@kernel("real[]", "real[]", "real[]", "intp[]", "intp", "intp", "real[]", "real[]", "float64[]", "out real[]")
def cascade(
    window: Array,
    b: Array,
    f: Array,
    offsets: Array,
    pairs: int,
    stride: int,
    even: Array,
    odd: Array,
    orders: Array,
    out: Array,
) -> None:
    """`orders` starts ntaps − 1 frames before the first output."""
    past = (b.size - 1) * stride  # what one sub-filter reads before its output
    stage = past - (b.size - 1) // 2 * stride  # the same, less the sub-filter's delay
    overlap = odd.size * past
    tile = min(max(_TILE_VALUES // stride * stride, 8 * overlap, stride), out.size)
    powers = np.empty((even.size, tile + overlap), out.dtype)
    value_orders, into_f = np.empty(tile + past, out.dtype), np.empty(tile + past, out.dtype)
    from_f = np.empty(tile, out.dtype)
    for start in range(0, out.size, tile):
        part = out[start : start + tile]
        source, target = window[start:], powers[0]
        for i in range(part.size + overlap):
            target[i] = source[i]
        for k in range(1, even.size):
            convolve(powers[k - 1], b, offsets, pairs, powers[k, : part.size + overlap - k * past])
        spread(orders[start // stride :], 0.0, 1.0, stride, value_orders[: part.size + past])
        _series(powers, odd, value_orders, stage, odd.size - 1, into_f[: part.size + past])
        convolve(into_f, f, offsets, pairs, from_f[: part.size])
        current = value_orders[past:]
        _series(powers, even, current, stage, odd.size, part)
        for i in range(part.size):
            part[i] += current[i] * from_f[i]
