"""The B/F cascade of structures II and III, for an order that changes from sample to sample.

F runs once, on the weighted sum of the powers of B. Every multiplier uses the order of its own instant, so
an output also depends on the ntaps − 1 orders before its own.
"""

import numpy as np

from .._checks import Array
from ..design import HyperbolicDesign
from .direct import convolve, plan_taps
from .farrow import spread
from .jit import helper, kernel
from .layout import Layout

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
def _cascade(
    window: Array,
    b: Array,
    f: Array,
    offsets: Array,
    pairs: int,
    lanes: int,
    even: Array,
    odd: Array,
    orders: Array,
    out: Array,
) -> None:
    past = (b.size - 1) * lanes  # what one sub-filter reads before its output
    stage = past - (b.size - 1) // 2 * lanes  # the same, less the sub-filter's delay
    reach = odd.size * past
    tile = min(max(_TILE_VALUES // lanes * lanes, 8 * reach, lanes), out.size)
    powers = np.empty((even.size, tile + reach), out.dtype)
    lane_orders, into_f = np.empty(tile + past, out.dtype), np.empty(tile + past, out.dtype)
    from_f = np.empty(tile, out.dtype)
    for start in range(0, out.size, tile):
        part = out[start : start + tile]
        source, target = window[start:], powers[0]
        for i in range(part.size + reach):
            target[i] = source[i]
        for k in range(1, even.size):
            convolve(powers[k - 1], b, offsets, pairs, powers[k, : part.size + reach - k * past])
        spread(orders[start // lanes :], 0.0, 1.0, lanes, lane_orders[: part.size + past])
        _series(powers, odd, lane_orders, stage, odd.size - 1, into_f[: part.size + past])
        convolve(into_f, f, offsets, pairs, from_f[: part.size])
        current = lane_orders[past:]
        _series(powers, even, current, stage, odd.size, part)
        for i in range(part.size):
            part[i] += current[i] * from_f[i]


class HyperbolicStructure:
    def __init__(self, design: HyperbolicDesign, layout: Layout) -> None:
        self.past_orders = design.ntaps - 1
        plan = plan_taps(design.ntaps, layout.lanes, layout.real)
        b, f = plan.arrange(design.b, layout.real), plan.arrange(design.f, layout.real)
        even, odd = (weights.astype(layout.real) for weights in design._weights)
        self._filters = (b, f, plan.offsets, plan.pairs, layout.lanes, even, odd)
        self._kernel = _cascade(layout.real)

    def run(self, window: Array, orders: Array, out: Array) -> None:
        """`orders` starts `past_orders` frames before the first output."""
        self._kernel(window, *self._filters, orders, out)
