"""The Farrow structure, for an order that changes from sample to sample."""

import numpy as np

from fracdsp.typing import Array

from .direct import convolve
from .jit import helper, kernel

_TILE_VALUES = 1024


@helper
def spread(orders: Array, centre: float, slope: float, stride: int, out: Array) -> None:
    """(order − centre)·slope, repeated for each channel of a frame."""
    if stride == 1:
        for i in range(out.size):
            out[i] = (orders[i] - centre) * slope
    elif stride == 2:
        for i in range(out.size // 2):
            out[np.uintp(2 * i)] = out[np.uintp(2 * i + 1)] = (orders[i] - centre) * slope
    else:
        for i in range(out.size // stride):
            out[i * stride : (i + 1) * stride] = (orders[i] - centre) * slope


@kernel("real[]", "real[]", "intp[]", "intp", "intp", "float64[]", "float64", "float64", "out real[]")
def farrow(
    window: Array,
    taps: Array,
    offsets: Array,
    pairs: int,
    stride: int,
    orders: Array,
    centre: float,
    slope: float,
    out: Array,
) -> None:
    ntaps = offsets.size
    tile = max(_TILE_VALUES // stride, 1) * stride
    positions, total, spare = np.empty(tile, out.dtype), np.empty(tile, out.dtype), np.empty(tile, out.dtype)
    for start in range(0, out.size, tile):
        source, part = window[start:], out[start : start + tile]
        spread(orders[start // stride :], centre, slope, stride, positions[: part.size])
        convolve(source, taps[-ntaps:], offsets, pairs, total[: part.size] if taps.size > ntaps else part)
        for first in range(taps.size - 2 * ntaps, -1, -ntaps):
            target = spare[: part.size] if first else part
            convolve(source, taps[first : first + ntaps], offsets, pairs, target, total, positions)
            total, spare = spare, total
