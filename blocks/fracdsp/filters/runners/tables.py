"""Polynomials in the order, laid out for the kernels."""

import math

import numpy as np

from fracdsp.filters.kernels.simd import VECTOR_BYTES, aligned_zeros
from fracdsp.typing import Array, DType


def padded(values: Array, vectors: int = 2) -> Array:
    """With zeros after the last axis, so that it fills groups of so many vectors, and aligned to a vector."""
    length = values.shape[-1]
    shape = (*values.shape[:-1], length + -length % (vectors * VECTOR_BYTES // values.itemsize))
    result: Array = aligned_zeros(math.prod(shape), values).reshape(shape)
    result[..., :length] = values
    return result


def expanded(table: Array, half_width: float) -> Array:
    """From [..., power, column], the same about five centres across ±half_width: [centre, ..., power, column]."""
    powers = np.arange(table.shape[-2])
    binomials = np.array([[math.comb(m, d) for m in range(len(powers))] for d in range(len(powers))])
    centres = np.linspace(-half_width, half_width, 5).reshape(-1, *[1] * table.ndim)
    return np.asarray((binomials * centres ** np.maximum(powers - powers[:, None], 0)) @ table)


def radii(sizes: Array, real: DType) -> Array:
    """For each degree, how far from a centre the higher powers stay below the rounding of power 0.

    `sizes` is [centre, ..., power, case], and the result, [..., degree], holds for every centre and case.
    """
    higher = sizes[..., 1:, :]
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        room = np.where(higher > 0, np.finfo(real).eps * sizes[..., :1, :] / higher, np.inf).min(axis=(0, -1))
    powers = np.arange(1, room.shape[-1] + 1)
    plain = room ** (1 / powers)
    result = np.full((*room.shape[:-1], len(powers) + 1), np.inf)
    for degree in range(len(powers)):
        approximated = plain[..., degree] * 2 ** (degree / (degree + 1))  # `expand` does that to the first left out
        result[..., degree] = np.minimum(approximated, plain[..., degree + 1 :].min(axis=-1, initial=np.inf))
    return result


def tap_radii(table: Array, half_width: float, real: DType) -> Array:
    """For a table of taps, whose rounding errors go with the sum of their sizes."""
    return radii(np.abs(expanded(table, half_width)).sum(axis=-1, keepdims=True), real)
