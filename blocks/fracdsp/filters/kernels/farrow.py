"""The Farrow structure, for an order that changes from sample to sample.

Each tile gets the lowest degree that its orders allow (see glide.py). Horner's rule then combines the outputs
of the sub-filters. For I and Q it is cheaper to combine the taps instead, once for both.
"""

from typing import Any

import numpy as np

from fracdsp.typing import Array

from .channels import gather, interleave
from .direct import READS, convolve
from .glide import ORDERS, degree_within, expand, expansion_size, extent, spread
from .jit import inline, kernel
from .simd import broadcast, keep_rolled, load, splat, store, width

_TILE_VALUES = 384  # in a short tile of many channels
_SHORT_TILES = 6  # in a long one, which is used unless short ones would lower the degree


@inline
def _combine_outputs(
    window: Array, taps: Array, step: int, degree: int, reads: Any, positions: Array, spare: Array, out: Array
) -> None:
    ntaps = reads[0].size
    total, other = (spare, out) if degree % 2 else (out, spare)  # so that the last step writes to `out`
    convolve(window, taps[degree * step :][:ntaps], reads, total)
    for power in range(degree - 1, -1, -1):
        convolve(window, taps[power * step :][:ntaps], reads, other, total, positions)
        total, other = other, total


@inline
def _combine_taps(i: Array, q: Array, taps: Array, step: int, degree: int, offsets: Array, positions: Array) -> None:
    """Filter both channels in place, two taps and three vectors of frames at a time."""
    w, last = width(taps), offsets.size - 1
    for at in range(0, positions.size, 3 * w):
        u0, u1, u2 = load(positions, at), load(positions, at + w), load(positions, at + 2 * w)
        i0 = i1 = i2 = q0 = q1 = q2 = splat(taps.dtype.type(0))
        for pair in range(last // 2 + 1):
            row = degree * step + 2 * pair
            a0 = a1 = a2 = broadcast(taps, row)
            b0 = b1 = b2 = broadcast(taps, row + 1)
            for _ in range(degree):
                row -= step
                term = broadcast(taps, row)
                a0, a1, a2 = a0 * u0 + term, a1 * u1 + term, a2 * u2 + term
                keep_rolled()  # and the two terms in one register
                term = broadcast(taps, row + 1)
                b0, b1, b2 = b0 * u0 + term, b1 * u1 + term, b2 * u2 + term
            # After an odd count, the second tap is a zero of the padding.
            for k, t0, t1, t2 in ((2 * pair, a0, a1, a2), (min(2 * pair + 1, last), b0, b1, b2)):
                n = at + (offsets[np.uintp(k)] >> 1)
                i0, i1, i2 = i0 + t0 * load(i, n), i1 + t1 * load(i, n + w), i2 + t2 * load(i, n + 2 * w)
                q0, q1, q2 = q0 + t0 * load(q, n), q1 + t1 * load(q, n + w), q2 + t2 * load(q, n + 2 * w)
        for j, (in_phase, quadrature) in enumerate(((i0, q0), (i1, q1), (i2, q2))):
            store(i, at + j * w, in_phase)
            store(q, at + j * w, quadrature)


@kernel("real[]", "intp", "real[]", "float64[]", READS, ("float64", "float64"), ORDERS, "out real[]")
def farrow(
    window: Array, stride: int, table: Array, radii: Array, reads: Any, order_map: Any, orders: Any, out: Array
) -> None:
    """`table` has a row of taps for each power of (order − middle)·scale, which `order_map` gives."""
    terms, ntaps, (middle, scale) = radii.size, reads[0].size, order_map
    frames, step, unit = out.size // stride, table.size // terms, 3 * width(out)
    short = 8 * unit if stride <= 2 else max(_TILE_VALUES // stride, 1)
    longest = _SHORT_TILES * short
    taps = np.zeros(expansion_size(terms, step), out.dtype)
    positions, spare = np.zeros(longest * stride, out.dtype), np.empty(longest * stride, out.dtype)
    channels = np.empty((2, longest + ntaps + unit if stride == 2 else 0), out.dtype)
    for first in range(0, frames, longest):
        stop = min(first + longest, frames)
        low, high = extent(orders, first, stop - first)
        radius = (high - low) / 2 * scale
        tile = short if degree_within(radii, radius / _SHORT_TILES) < degree_within(radii, radius) else longest
        for start in range(first, stop, tile):
            count = min(tile, stop - start)
            source, part = window[start * stride :], out[start * stride : (start + count) * stride]
            if tile == short:
                low, high = extent(orders, start, count)
            centre = (low + high) / 2
            degree = expand(table, radii, (centre - middle) * scale, (high - centre) * scale, taps)
            if stride == 2 and degree > 1:
                spread(orders, start, centre, scale, 1, positions[:count])
                count += -count % unit
                for channel in range(2):
                    gather(source[channel:], 2, channels[channel, : count + ntaps + -ntaps % width(out)])
                _combine_taps(channels[0], channels[1], taps, step, degree, reads[0], positions[:count])
                interleave(channels[0], channels[1], part)
            else:
                spread(orders, start, centre, scale, stride, positions[: part.size])
                _combine_outputs(source, taps, step, degree, reads, positions, spare[: part.size], part)
