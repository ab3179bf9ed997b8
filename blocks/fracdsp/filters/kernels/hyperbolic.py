"""The B/F cascade of structures II and III, for an order that changes from sample to sample.

F runs once, on the weighted sum of the powers of B. Every multiplier uses the order of its own instant, so
an output also depends on the ntaps − 1 orders before its own.
"""

from typing import Any

import numpy as np

from fracdsp.typing import Array

from .channels import gather
from .direct import convolve
from .glide import ORDERS, spread
from .jit import helper, inline, kernel
from .simd import broadcast, keep_rolled, load, store, width

_TILE_VALUES = 4096


@inline
def _weighted(values: Array, at: int, weight: Any) -> Any:
    w = width(values)
    first, second = weight * load(values, at), weight * load(values, at + w)
    return first, second, weight * load(values, at + 2 * w), weight * load(values, at + 3 * w)


@helper
def _series(powers: Array, step: int, weights: Array, orders: Array, out: Array, count: int) -> None:
    """out[i] = Σ weights[k]·orders[i]^2k·powers[k·step + i], four vectors at a time, and so a little past `count`."""
    w, last = width(out), weights.size - 1
    for at in range(0, count, 4 * w):
        p0, p1, p2, p3 = load(orders, at), load(orders, at + w), load(orders, at + 2 * w), load(orders, at + 3 * w)
        p0, p1, p2, p3 = p0 * p0, p1 * p1, p2 * p2, p3 * p3
        s0, s1, s2, s3 = _weighted(powers, last * step + at, broadcast(weights, last))
        for k in range(last - 1, -1, -1):
            keep_rolled()
            t0, t1, t2, t3 = _weighted(powers, k * step + at, broadcast(weights, k))
            s0, s1, s2, s3 = s0 * p0 + t0, s1 * p1 + t1, s2 * p2 + t2, s3 * p3 + t3
        for j, value in enumerate((s0, s1, s2, s3)):
            store(out, at + j * w, value)


@kernel(
    "real[]", ("real[]", "real[]"), ("intp[]", "intp"), "intp", ("real[]", "real[]"), "float64[]", ORDERS, "out real[]"
)
def cascade(
    window: Array, filters: Any, plan: Any, stride: int, weights: Any, past_orders: Array, orders: Any, out: Array
) -> None:
    """`past_orders` are those of the ntaps − 1 frames before the first output."""
    (b, f), (offsets, pairs), (even, odd) = filters, plan, weights
    past = (b.size - 1) * stride  # what one sub-filter reads before its output
    stage = past - (b.size - 1) // 2 * stride  # the same, less the sub-filter's delay
    overlap = odd.size * past
    tile = min(max(_TILE_VALUES // stride * stride, 8 * overlap, stride), out.size)
    # Each row has room for whole groups of vectors, and starts at its own place in the cache.
    row = (tile + overlap + 4 * width(out)) // 64 * 64 + 80
    powers, (value_orders, series, from_f) = np.zeros(even.size * row, out.dtype), np.zeros((3, row), out.dtype)
    spread((past_orders, 0.0, 0), 0, 0.0, 1.0, stride, value_orders[:past])
    for start in range(0, out.size, tile):
        part = out[start : start + tile]
        gather(window[start : start + part.size + overlap], 1, powers[: part.size + overlap])
        for k in range(1, even.size):
            convolve(powers[(k - 1) * row :], b, offsets, pairs, powers[k * row :][: part.size + overlap - k * past])
        current = value_orders[past:]
        spread(orders, start // stride, 0.0, 1.0, stride, current[: part.size])
        _series(powers[(odd.size - 1) * stage :], row - stage, odd, value_orders, series, part.size + past)
        convolve(series, f, offsets, pairs, from_f[: part.size])
        _series(powers[odd.size * stage :], row - stage, even, current, series, part.size)
        for i in range(part.size):
            part[i] = series[i] + current[i] * from_f[i]
        for i in range(past):
            value_orders[i] = value_orders[np.uintp(part.size + i)]
