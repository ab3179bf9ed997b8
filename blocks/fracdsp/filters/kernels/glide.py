"""Orders that move, and polynomials in them.

Over a short tile a smooth order barely moves. Expanded about the tile's centre, a polynomial in the order then
needs only its first few powers to stay within the rounding of the samples.

`orders` is (values, slope, step): frame i has values[i], or if there is only one, values[0] + slope·(step + i).
"""

import math
from typing import Any

import numpy as np

from fracdsp import limits
from fracdsp.typing import Array

from .jit import inline, kernel
from .matrices import ROWS, multiply
from .simd import highest, keep_rolled, load, lowest, maximum, minimum, splat, store, store_twice, width

ORDERS = ("float64[]", "float64", "intp")
_BINOMIALS = np.array([[math.comb(m, d) for d in range(limits.DEGREE + 1)] for m in range(limits.DEGREE + 1)], float)


@inline
def order_at(orders: Any, frame: int) -> float:
    values, slope, step = orders
    return values[np.uintp(frame)] if values.size > 1 else values[0] + slope * (step + frame)


@inline
def extent(orders: Any, start: int, count: int) -> tuple[float, float]:
    """The lowest and highest order of these frames."""
    values, w = orders[0], width(orders[0])
    first, last = order_at(orders, start), order_at(orders, start + count - 1)
    low, high, done = min(first, last), max(first, last), 0
    if values.size > 1:
        if count >= 2 * w:
            lows = highs = other_lows = other_highs = load(values, start)
            for pair in range(count // (2 * w)):
                keep_rolled()
                a, b = load(values, start + 2 * w * pair), load(values, start + 2 * w * pair + w)
                lows, highs = minimum(lows, a), maximum(highs, a)
                other_lows, other_highs = minimum(other_lows, b), maximum(other_highs, b)
            low, high = lowest(minimum(lows, other_lows)), highest(maximum(highs, other_highs))
            done = count - count % (2 * w)
        for order in values[start + done : start + count]:
            keep_rolled()
            low, high = min(low, order), max(high, order)
    return low, high


@inline
def spread(orders: Any, start: int, centre: float, scale: float, stride: int, out: Array) -> None:
    """(order − centre)·scale from frame `start` on, repeated for each channel of a frame."""
    values, slope = orders[:2]
    done = 0  # frames
    # For a stride of 1 or 2, a shift by stride − 1 divides by it.
    if stride <= 2 and values.size > 1:
        for _ in range((out.size // width(values)) >> (stride - 1)):
            keep_rolled()
            some = (load(values, start + done) - splat(centre)) * splat(scale)
            if stride == 1:
                store(out, done, some)
            else:
                store_twice(out, 2 * done, some)
            done += width(values)
    elif stride <= 2 and out.size >= width(out):
        w, real = width(out), out.dtype.type
        for lane in range(w):
            out[lane] = lane >> (stride - 1)
        frames, advance = load(out, 0), splat(real(w >> (stride - 1)))
        first, rise = splat(real((order_at(orders, start) - centre) * scale)), splat(real(slope * scale))
        for vector in range(out.size // w):
            keep_rolled()
            store(out, vector * w, first + rise * frames)
            frames, done = frames + advance, done + (w >> (stride - 1))
    for i in range(done, out.size // stride):
        value = (order_at(orders, start + i) - centre) * scale
        for channel in range(stride):
            keep_rolled()
            out[np.uintp(i * stride + channel)] = value


@inline
def degree_within(radii: Array, radius: float) -> int:
    """`radii` holds how far from a centre each degree serves. The last is infinite."""
    degree = 0
    while radii[degree] < radius:
        degree += 1
    return degree


@inline
def expansion_size(terms: int, columns: int) -> int:
    return (terms + ROWS) * (columns + terms)


@inline
def expand(table: Array, radii: Array, centre: float, radius: float, out: Array) -> int:
    """From a row for each power of u, the fewest rows in powers of u − centre that serve within the radius.

    `out` must have begun as zeros. Returns the degree.
    """
    terms, degree = radii.size, degree_within(radii, radius)
    columns, weights, power = table.size // terms, out[out.size - (terms + ROWS) * terms :], 1.0
    for k in range(terms):
        for d in range(min(degree + 2, terms - k)):
            keep_rolled()
            weights[np.uintp(d * terms + d + k)] = _BINOMIALS[np.uintp(d + k), np.uintp(d)] * power
        power *= centre
    # The first power left out is replaced by its Chebyshev approximation, which is 2^degree times closer than 0.
    n, factor = degree + 1, 1.0
    for k in range(1, n // 2 + 1):
        factor *= -radius * radius * (n - 2 * k + 2) * (n - 2 * k + 1) / (4 * k * (n - k))
        for m in range(n, terms):
            keep_rolled()
            weights[np.uintp((n - 2 * k) * terms + m)] -= factor * weights[np.uintp(n * terms + m)]
    for d in range(0, n, ROWS):
        multiply(weights[d * terms :], terms, table, terms, columns, out[d * columns :])
    return degree


@kernel("float64[]", "real[]", "float64", "float64", "out float64[]")
def join_within(first: Array, second: Array, low: float, high: float, out: Array) -> bool:
    """Put two runs of orders end to end, and tell whether all are in the range."""
    within, rest = True, out[first.size :]
    for i in range(first.size):
        keep_rolled()
        out[i] = first[i]
        within &= bool(low <= first[i] <= high)
    for i in range(second.size):
        rest[i] = order = np.float64(second[i])
        within &= bool(low <= order) & bool(order <= high)
    return within
