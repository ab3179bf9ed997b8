"""The constants with which the kernels run a pole bank. kernels/bank_blocks.py explains the shapes."""

from typing import Any

import numpy as np

from fracdsp.design.responses import delays, pole_responses
from fracdsp.design.structures.pole_bank import PIECES_PER_ORDER, PoleBankDesign, piece_of
from fracdsp.filters.kernels.bank_blocks import BLOCK
from fracdsp.typing import Array

from .tables import expanded, padded, radii, tap_radii

_DOUBLE_ROUNDING = 8 * np.finfo(float).eps
_FREQUENCIES = 24


def kernel_constants(design: PoleBankDesign, real: np.dtype[Any]) -> tuple[Any, ...]:
    """The kernel's (pieces, constants, polynomials, matrices)."""
    taps, weights = np.split(design.coefficients, [design.ntaps], axis=-1)
    poles = design.poles
    pieces = (PIECES_PER_ORDER, *map(piece_of, design.order_range), taps.shape[1])
    head = padded(taps[..., ::-1])
    by_samples = padded(np.concatenate([head, weights], axis=-1)).ravel(), padded(poles), head.shape[-1]

    decays = poles ** np.arange(BLOCK)[:, None]
    steps = np.cumsum(decays, axis=0)
    shapes = _shapes(steps, _importance(taps, poles, weights), real)
    from_states = _shares(shapes, 1.0, poles - 1, steps - decays)
    level_response = weights @ _shares(shapes, 0.0, 1.0, steps - decays)
    level_response[..., 0] += taps.sum(axis=-1)
    near = np.concatenate([taps, weights @ decays[:-1].T], axis=-1)
    polynomials = (
        design.ntaps,
        padded(np.concatenate([np.zeros((*near.shape[:2], BLOCK)), near], axis=-1).astype(real)).ravel(),
        tap_radii(near, 0.5, real).ravel(),
        padded(np.concatenate([padded(weights), level_response], axis=-1)).ravel(),
        _response_radii(design, real).ravel(),
    )
    matrices = (
        padded(shapes[::-1]),
        padded(from_states.T),
        padded((1 - poles) * steps[-1]),
        padded(from_states),
        padded(shapes.T.astype(real)),
    )
    return pieces, by_samples, polynomials, tuple(m.ravel() for m in matrices)


def _importance(taps: Array, poles: Array, weights: Array) -> Array:
    """From 0 to 1: how much each pole's share of the output can be, beside that of the taps."""
    scale = np.abs(taps[:, :1]).sum(axis=-1, keepdims=True) + np.finfo(float).tiny
    with np.errstate(over="ignore"):
        return np.minimum(
            (np.abs(weights).sum(axis=1, keepdims=True) / scale).max(axis=(0, 1)) / (1 - np.abs(poles)), 1
        )


def _shapes(steps: Array, importance: Array, real: np.dtype[Any]) -> Array:
    """Orthogonal columns of mean square 1: a constant, then as many as the poles' step responses need."""
    changes = steps - steps.mean(axis=0)
    changes *= importance / np.maximum(np.linalg.norm(changes, axis=0), 1)
    left, sizes, right = np.linalg.svd(changes, full_matrices=False)
    needed = np.abs(sizes[:, None] * right).max(axis=1) > max(np.finfo(real).eps, _DOUBLE_ROUNDING)
    shapes = np.linalg.qr(np.column_stack([np.ones(BLOCK), left[:, needed]]))[0] * BLOCK**0.5
    shapes[:, 0] = 1
    return np.asarray(shapes)


def _shares(shapes: Array, constant: float, factor: Array | float, curves: Array) -> Array:
    """[pole, shape] for constant + factor·curves. Apart, the constant does not drown a slow pole's decay."""
    shares = (factor * curves).T @ shapes / BLOCK
    shares[:, 0] += constant
    return np.asarray(shares)


def _response_radii(design: PoleBankDesign, real: np.dtype[Any]) -> Array:
    """By the relative error at each frequency, down to the slowest pole's: there a small response changes most."""
    freqs = np.geomspace((1 - design.poles.max()) / np.pi, design.band[1], _FREQUENCIES)
    basis = np.hstack([delays(freqs, np.arange(design.ntaps)), pole_responses(freqs, design.poles, design.ntaps)]).T
    sizes = np.abs(expanded(design.coefficients @ basis, 0.5))
    sizes[..., 0, :] += _DOUBLE_ROUNDING / np.finfo(real).eps * np.abs(design.coefficients[:, 0]) @ np.abs(basis)
    return radii(sizes, real)
