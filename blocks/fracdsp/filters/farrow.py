"""The Farrow structure, for an order that changes from sample to sample."""

import numpy as np

from .._checks import Array
from ..design import FarrowDesign
from .direct import convolve, plan_taps
from .jit import helper, kernel
from .layout import Layout

_TILE_VALUES = 1024


@helper
def spread(orders: Array, centre: float, slope: float, lanes: int, out: Array) -> None:
    """(order − centre)·slope, repeated for each lane of a frame."""
    if lanes == 1:
        for i in range(out.size):
            out[i] = (orders[i] - centre) * slope
    elif lanes == 2:
        for i in range(out.size // 2):
            out[np.uintp(2 * i)] = out[np.uintp(2 * i + 1)] = (orders[i] - centre) * slope
    else:
        for i in range(out.size // lanes):
            out[i * lanes : (i + 1) * lanes] = (orders[i] - centre) * slope


@kernel("real[]", "real[]", "intp[]", "intp", "intp", "float64[]", "float64", "float64", "out real[]")
def _farrow(
    window: Array,
    taps: Array,
    offsets: Array,
    pairs: int,
    lanes: int,
    orders: Array,
    centre: float,
    slope: float,
    out: Array,
) -> None:
    ntaps = offsets.size
    tile = max(_TILE_VALUES // lanes, 1) * lanes
    positions, total, spare = np.empty(tile, out.dtype), np.empty(tile, out.dtype), np.empty(tile, out.dtype)
    for start in range(0, out.size, tile):
        source, part = window[start:], out[start : start + tile]
        spread(orders[start // lanes :], centre, slope, lanes, positions[: part.size])
        convolve(source, taps[-ntaps:], offsets, pairs, total[: part.size] if taps.size > ntaps else part)
        for first in range(taps.size - 2 * ntaps, -1, -ntaps):
            target = spare[: part.size] if first else part
            convolve(source, taps[first : first + ntaps], offsets, pairs, target, total, positions)
            total, spare = spare, total


class FarrowStructure:
    past_orders = 0

    def __init__(self, design: FarrowDesign, layout: Layout) -> None:
        plan = plan_taps(design.ntaps, layout.lanes, layout.real)
        self._filters = (plan.arrange(design.coefficients, layout.real), plan.offsets, plan.pairs, layout.lanes)
        self._order_map = design._order_map()
        self._kernel = _farrow(layout.real)

    def run(self, window: Array, orders: Array, out: Array) -> None:
        self._kernel(window, *self._filters, orders, *self._order_map, out)
