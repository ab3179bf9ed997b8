"""The constants with which the kernels run a pole bank. kernels/bank_blocks.py explains the shapes."""

import functools

import numpy as np

from fracdsp.design.responses import delays, in_lanes, lane_of, pole_responses
from fracdsp.design.structures.pole_bank import PIECES_PER_ORDER, PoleBankDesign, piece_of
from fracdsp.filters.kernels.bank import BLOCK, LEVEL_FRAMES, Bank
from fracdsp.typing import Array, DType

from .tables import expanded, padded, radii, tap_radii

_DOUBLE_ROUNDING = 8 * np.finfo(float).eps
_FREQUENCIES = 24
_MOST_ROUNDING = 5e-5
_LEAST_IMPORTANCE = 1 / 32  # a design that needs the pole more may take over its state


@functools.lru_cache(maxsize=8)
def kernel_bank(design: PoleBankDesign, real: DType) -> Bank:
    (taps, lane_weights), poles = np.split(design.coefficients, [design.ntaps], axis=-1), design.poles
    weights = in_lanes(lane_weights, poles)
    decays = poles ** np.arange(BLOCK)[:, None]
    steps = np.cumsum(decays, axis=0) - decays  # each pole's response to a step at the start of a block
    # A system's poles may cancel each other by many digits, which takes more shapes.
    precision = np.dtype(np.float64) if design.target.is_system else real
    shapes = _shapes(lane_of(steps), _importance(taps, poles, weights), precision)
    # A decay is 1 − (1 − pole)·steps. In that form a slow pole keeps its digits.
    step_shapes = steps.T @ shapes / BLOCK
    decay_shapes = np.eye(1, shapes.shape[1]) - (1 - poles)[:, None] * step_shapes
    step_response = (weights @ step_shapes).real
    step_response[..., 0] += taps.sum(axis=-1)
    tail = (weights @ decays[:-1].T).real
    impulse_response = np.concatenate([np.zeros((*taps.shape[:2], BLOCK)), taps, tail], axis=-1)
    # A complex pole has one order, so its weight can go into the shapes of its state's output.
    paired, losses = poles.imag != 0, (1 - poles) * decays.sum(axis=0)
    output_shapes = decay_shapes * np.where(paired, weights[0, 0], 1)[:, None]
    steady, largest_taps = np.full(taps.shape[1], np.inf), min(int(design.delay), design.reach)
    return Bank(
        ntaps=design.ntaps,
        pieces_per_order=PIECES_PER_ORDER,
        first_piece=piece_of(design.order_range[0]),
        last_piece=piece_of(design.order_range[1]),
        terms=taps.shape[1],
        sections=_flat(padded(taps[..., ::-1]), lane_weights),
        poles=_flat(poles.real),
        turns=_flat(-poles.imag),
        precise=_precise(design, impulse_response[:, 0], real),
        near=_flat(impulse_response.astype(real)),
        near_radii=tap_radii(impulse_response, 0.5, real).ravel() if design.variable else steady,
        far=_flat(padded(np.where(paired, 1, lane_weights)), step_response),
        far_radii=_response_radii(design, real).ravel() if design.variable else steady,
        level_lag=max(largest_taps - (BLOCK + LEVEL_FRAMES) // 2, 0),
        samples_to_shapes=padded(shapes[::-1], 1).ravel(),
        shapes_to_states=_flat(lane_of(decay_shapes.T)),
        losses=_flat(losses.real),
        block_turns=_flat(losses.imag),
        states_to_shapes=padded(np.pad(lane_of(output_shapes.conj()), ((0, len(poles) % 2), (0, 0))), 1).ravel(),
        shapes_to_outputs=_flat(shapes.T.astype(real)),
    )


def _flat(*side_by_side: Array) -> Array:
    return padded(np.concatenate(side_by_side, axis=-1)).ravel()


def _precise(design: PoleBankDesign, near: Array, real: DType) -> Array:
    """With its level taken out, a slow tone is a slope. A steep response makes far less of that than its rounding."""
    if real == np.float64:
        return np.ones(len(near))
    centres = np.arange(piece_of(design.order_range[0]), piece_of(design.order_range[1]) + 1) / PIECES_PER_ORDER
    edge = np.array(design.band[:1])
    gains = np.abs(design.responses(edge, centres.clip(*design.order_range))[0])
    rounding = np.finfo(real).eps * min(np.pi * edge[0] * LEVEL_FRAMES, 1) * np.abs(near).sum(axis=-1)
    return np.asarray(rounding <= _MOST_ROUNDING * gains, float)


def _importance(taps: Array, poles: Array, weights: Array) -> Array:
    """Up to 1: how much each pole's share of the output can be, beside that of the taps."""
    scale = np.abs(taps[:, 0]).sum(axis=-1, keepdims=True) + np.finfo(float).tiny
    shares = np.abs(weights).sum(axis=1) / (1 - np.abs(poles))
    return np.asarray((np.minimum(shares, scale) / scale).max(axis=0, initial=_LEAST_IMPORTANCE))


def _shapes(steps: Array, importance: Array, real: DType) -> Array:
    """Orthogonal columns of mean square 1: a constant, then as many as the poles' step responses need."""
    changes = steps - steps.mean(axis=0)
    changes *= importance / np.maximum(np.linalg.norm(changes, axis=0), 1)
    left, sizes, right = np.linalg.svd(changes, full_matrices=False)
    needed = np.abs(sizes[:, None] * right).max(axis=1) > max(3 * np.finfo(real).eps, _DOUBLE_ROUNDING)
    shapes = np.linalg.qr(np.column_stack([np.ones(BLOCK), left[:, needed]]))[0] * BLOCK**0.5
    shapes[:, 0] = 1
    return np.asarray(shapes)


def _response_radii(design: PoleBankDesign, real: DType) -> Array:
    """By the relative error at each frequency, down to the slowest pole's: there a small response changes most."""
    freqs = np.geomspace((1 - design.poles.max()) / np.pi, design.band[1], _FREQUENCIES)
    basis = np.hstack([delays(freqs, np.arange(design.ntaps)), pole_responses(freqs, design.poles, design.ntaps)]).T
    sizes = np.abs(expanded(design.coefficients @ basis, 0.5))
    sizes[..., 0, :] += _DOUBLE_ROUNDING / np.finfo(real).eps * np.abs(design.coefficients[:, 0]) @ np.abs(basis)
    return radii(sizes, real)
