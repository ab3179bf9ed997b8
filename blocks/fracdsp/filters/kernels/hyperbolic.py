"""The B/F cascade of structures II and III, for an order that changes from sample to sample.

F runs once, on the weighted sum of the powers of B. Every multiplier uses the order of its own instant, so
an output also depends on the ntaps − 1 orders before its own.
"""

from typing import Any

from fracdsp.typing import Array

from .channels import gather
from .direct import READS, convolve
from .glide import ORDERS, spread
from .jit import inline, kernel
from .simd import aligned_zeros, broadcast, keep_rolled, load, store, width

_TILE_VALUES = 2048


@inline
def _weighted(values: Array, at: int, weight: Any) -> Any:
    w = width(values)
    first, second = weight * load(values, at), weight * load(values, at + w)
    return first, second, weight * load(values, at + 2 * w), weight * load(values, at + 3 * w)


@inline
def _carry(row: Array, tile: int, count: int) -> int:
    """Bring the end of the last tile to the front."""
    gather(row[tile:], 1, row[:count])
    return count


@inline
def _series(powers: Array, step: int, weights: Array, orders: Array, out: Array, count: int, add: bool = False) -> None:
    """out[i] = Σ weights[k]·orders[i]^2k·powers[k·step + i], four vectors at a time, and so a little past `count`.

    With `add`, the orders times what `out` held are added.
    """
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
            i = at + j * w
            store(out, i, value + load(orders, i) * load(out, i) if add else value)


@kernel(
    "real[]", ("real[]", "real[]"), READS, ("intp", "intp"), ("real[]", "real[]"), "float64[]", ORDERS, "out real[]"
)
def cascade(
    window: Array, filters: Any, reads: Any, sizes: Any, weights: Any, past_orders: Array, orders: Any, out: Array
) -> None:
    """`sizes` are the stride and a sub-filter's delay. `past_orders` are of the ntaps − 1 frames before the outputs."""
    (b, f), (stride, delay), (even, odd) = filters, sizes, weights
    past = (b.size - 1) * stride  # what one sub-filter reads before its output
    stage = past - delay * stride  # the same, less the sub-filter's delay
    overlap = odd.size * past
    tile = min(max(_TILE_VALUES // stride * stride, 4 * overlap, stride), out.size)
    # Each row has room for whole groups of vectors, and starts at its own place in the cache.
    row = (tile + overlap + 4 * width(out)) // 64 * 64 + 80
    powers, value_orders = aligned_zeros(even.size * row, out), aligned_zeros(row, out)
    into_f, from_f = aligned_zeros(row + past, out), aligned_zeros(row, out)
    spread((past_orders, 0.0, 0), 0, 0.0, 1.0, stride, value_orders[:past])
    for start in range(0, out.size, tile):
        part, current = out[start : start + tile], value_orders[past:]
        gather(window[start:], 1, powers[: overlap + part.size])
        for k in range(1, even.size):
            power, before = powers[k * row :], overlap - k * past
            known = _carry(power, tile, before) if start else 0
            convolve(powers[(k - 1) * row + known :], b, reads, power[known : before + part.size])
        spread(orders, start // stride, 0.0, 1.0, stride, current[: part.size])
        known = _carry(into_f, tile, past) if start else 0
        first, count = (odd.size - 1) * stage + known, past - known + part.size
        _series(powers[first:], row - stage, odd, value_orders[known:], into_f[known:], count)
        convolve(into_f, f, reads, from_f[: part.size])
        _series(powers[odd.size * stage :], row - stage, even, current, from_f, part.size, True)
        gather(from_f, 1, part)
