"""The constants of a pole bank, as its kernels take them.

Matrices are flat. Their rows are padded to pairs of vectors, or to single ones if they hold a value for each shape.
Two conjugate poles have neighbouring real states, and each update *turns* some of one into the other.
"""

import math
from typing import NamedTuple

from .jit import Count, Doubles, Reals, inline
from .matrices import ROWS
from .simd import VECTOR_BYTES

BLOCK = 32
TILE = ROWS * BLOCK
LEVEL_FRAMES = 16
_PAIR_OF_VECTORS = 2 * VECTOR_BYTES // 8  # doubles


class Bank(NamedTuple):
    """The tables have a row for each piece of the range of orders and each power, and radii to match."""

    ntaps: Count
    pieces_per_order: Count
    first_piece: Count
    last_piece: Count
    terms: Count  # powers in a piece

    # For bank_samples.py.
    sections: Doubles  # table: the taps, latest last, then the weights
    poles: Doubles  # their real parts
    turns: Doubles

    # For bank_blocks.py.
    precise: Doubles  # for each piece, 1 if blocks keep enough digits, or else 0
    near: Reals  # table: a block of zeros, then the impulse response
    near_radii: Doubles
    far: Doubles  # table: the weights, then the shapes of the step response
    far_radii: Doubles
    level_lag: Count  # from the last frame of a block's level to the block's first
    samples_to_shapes: Doubles
    shapes_to_states: Doubles
    losses: Doubles  # the part of each state that a block takes away
    block_turns: Doubles
    states_to_shapes: Doubles
    shapes_to_outputs: Reals


@inline
def in_pairs(doubles: int) -> int:
    """The length of so many, once they are padded to pairs of vectors."""
    return doubles + -doubles % _PAIR_OF_VECTORS


@inline
def piece_at(bank: Bank, order: float) -> tuple[int, float]:
    """(the piece, counted from the first; the order's distance from its centre, in pieces)"""
    scaled = order * bank.pieces_per_order
    piece = min(max(math.floor(scaled + 0.5), bank.first_piece), bank.last_piece)  # a ramp may end an ulp beyond
    return piece - bank.first_piece, scaled - piece
