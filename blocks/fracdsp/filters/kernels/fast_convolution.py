"""Overlap-save convolution for long filters, about twice as fast as one built on scipy.fft.

A block is a polynomial modulo z^size − 1. Each butterfly stage splits a modulus z^2h − r² into z^h ∓ r, until
the pieces are one vector long; those are multiplied by the filter directly, and the stages are undone. So
every operation is on whole vectors and nothing is reordered. The real and imaginary parts carry I and Q. With
real taps they are independent, and so can carry two stretches of one real channel.
"""

import functools
from typing import Any

import numpy as np

from fracdsp.typing import Array, DType

from .channels import gather, interleave, scatter
from .jit import helper, inline, kernel
from .simd import VECTOR_BYTES, load, splat, store, width

_CACHED_BLOCK = 2048  # a stretch this long is finished while it is in the first-level cache
_STAGGER = 80  # keeps the real and imaginary halves out of each other's cache sets


@functools.lru_cache(maxsize=8)
def _roots(count: int) -> Array:
    """r for each block of a stage. A block's children get √r and j·√r."""
    angles: Array = np.zeros(1)
    while len(angles) < count:
        angles = np.column_stack([angles, angles + np.pi]).ravel() / 2
    return np.exp(1j * angles)


def prepare(taps: Array, size: int, dtype: DType) -> tuple[Array, Array]:
    """(roots, table) for `overlap_save`, computed in double precision.

    For each piece H, modulo z^w − c, the table holds c·H then H, so that z^j·H is one unaligned load.
    """
    w = VECTOR_BYTES // dtype.itemsize
    roots = _roots(size // w)
    # The piece modulo z^w − c holds the taps' w phases, each evaluated at c.
    moduli = roots**2
    bins = np.round(np.angle(moduli) * len(roots) / (2 * np.pi)).astype(np.intp)
    pieces = np.fft.ifft(np.pad(taps, (0, size - len(taps))).reshape(-1, w), axis=0)[bins]
    doubled = np.hstack([moduli[:, None] * pieces, pieces])
    return roots.view(float).astype(dtype), np.hstack([doubled.real, doubled.imag]).astype(dtype).ravel()


@inline
def _rotation(roots: Array, block: int) -> Any:
    return splat(roots[np.uintp(2 * block)]), splat(roots[np.uintp(2 * block + 1)])


@inline
def _split(low: Any, high: Any, r: Any) -> Any:
    turned = high[0] * r[0] - high[1] * r[1], high[0] * r[1] + high[1] * r[0]
    return (low[0] + turned[0], low[1] + turned[1]), (low[0] - turned[0], low[1] - turned[1])


@inline
def _join(low: Any, high: Any, r: Any) -> Any:
    gap = low[0] - high[0], low[1] - high[1]
    return (low[0] + high[0], low[1] + high[1]), (gap[0] * r[0] + gap[1] * r[1], gap[1] * r[0] - gap[0] * r[1])


@helper
def _two_stages(re: Array, im: Array, roots: Array, start: int, stop: int, span: int, undo: bool) -> None:
    """Split each block of `span` values in start…stop into four, or join the four again."""
    quarter, first = span // 4, start // span
    for block in range(first, stop // span):
        outer, left, right = _rotation(roots, block), _rotation(roots, 2 * block), _rotation(roots, 2 * block + 1)
        for vector in range(quarter // width(re)):
            i = block * span + vector * width(re)
            j, k, m = i + quarter, i + 2 * quarter, i + 3 * quarter
            a, b = (load(re, i), load(im, i)), (load(re, j), load(im, j))
            c, d = (load(re, k), load(im, k)), (load(re, m), load(im, m))
            if undo:
                (a, b), (c, d) = _join(a, b, left), _join(c, d, right)
                (a, c), (b, d) = _join(a, c, outer), _join(b, d, outer)
            else:
                (a, c), (b, d) = _split(a, c, outer), _split(b, d, outer)
                (a, b), (c, d) = _split(a, b, left), _split(c, d, right)
            for at, value in ((i, a), (j, b), (k, c), (m, d)):
                store(re, at, value[0])
                store(im, at, value[1])


@helper
def _one_stage(re: Array, im: Array) -> None:
    """The first split, where r = 1. It is its own inverse, but for a factor of 2."""
    half = re.size // 2
    for i in range(half):
        j = np.uintp(i + half)
        re[i], re[j] = re[i] + re[j], re[i] - re[j]
        im[i], im[j] = im[i] + im[j], im[i] - im[j]


@helper
def _multiply(re: Array, im: Array, table: Array, start: int, stop: int) -> None:
    w = width(re)
    for piece in range(start // w, stop // w):
        at = piece * w
        rr = ii = ri = ir = splat(re.dtype.type(0))
        for j in range(w):
            x_re, x_im = splat(re[np.uintp(at + j)]), splat(im[np.uintp(at + j)])
            h_re, h_im = load(table, 4 * at + w - j), load(table, 4 * at + 3 * w - j)
            rr, ii, ri, ir = rr + x_re * h_re, ii + x_im * h_im, ri + x_re * h_im, ir + x_im * h_re
        store(re, at, rr - ii)
        store(im, at, ri + ir)


@helper
def _circular_convolution(re: Array, im: Array, roots: Array, table: Array) -> None:
    smallest = top = 4 * width(re)
    while 4 * top <= re.size:
        top *= 4
    if top < re.size:
        _one_stage(re, im)
    stretch = min(_CACHED_BLOCK, re.size)
    for start in range(0, re.size, stretch):
        stop = start + stretch
        span = top
        while span >= smallest:
            if start % span == 0:
                _two_stages(re, im, roots, start, start + max(span, stretch), span, False)
            span //= 4
        _multiply(re, im, table, start, stop)
        span = smallest
        while span <= top and stop % span == 0:
            _two_stages(re, im, roots, stop - max(span, stretch), stop, span, True)
            span *= 4
    if top < re.size:
        _one_stage(re, im)


@kernel("real[]", "real[]", "real[]", "intp", "intp", "boolean", "out real[]")
def overlap_save(window: Array, roots: Array, table: Array, overlap: int, stride: int, iq: bool, out: Array) -> bool:
    """Filter the window into `out`. Returns False if a block met a NaN or an infinity, which fills all of it."""
    size = table.size // 4
    scratch = np.empty(2 * size + _STAGGER, out.dtype)
    re, im = scratch[:size], scratch[size + _STAGGER :]
    hop = (size - overlap) * stride
    partner, advance = (1, hop) if iq else (hop, 2 * hop)
    finite = True
    for start in range(0, out.size, advance):
        for at in range(start, start + stride, 2 if iq else 1):
            gather(window[at:], stride, re)
            gather(window[at + partner :], stride, im)
            _circular_convolution(re, im, roots, table)
            finite = finite and np.isfinite(re[0] + im[0])
            if iq and stride == 2:
                interleave(re[overlap:], im[overlap:], out[at : at + hop])
            else:
                scatter(re[overlap:], stride, out[at:])
                scatter(im[overlap:], stride, out[at + partner :])
    return finite
