"""A pole bank one sample at a time, in double precision: for any orders, any samples, and up to a tile of them."""

from typing import Any

import numpy as np

from fracdsp.typing import Array

from .bank import TILE, Bank, in_pairs, piece_at
from .glide import order_at
from .jit import helper
from .simd import broadcast, keep_rolled, load, partners, splat, store, total, width


@helper
def _evaluate(bank: Bank, order: float, out: Array) -> None:
    (piece, distance), table, terms, w = piece_at(bank, order), bank.sections, bank.terms, width(out)
    position = splat(distance)
    # Two vectors at a time, so that each waits less on its own last product.
    for pair in range(out.size // (2 * w)):
        at = 2 * w * pair
        row = ((piece + 1) * terms - 1) * out.size + at
        left, right = load(table, row), load(table, row + w)
        for _ in range(terms - 1):
            keep_rolled()
            row -= out.size
            left, right = left * position + load(table, row), right * position + load(table, row + w)
        store(out, at, left)
        store(out, at + w, right)


def scratch_size(bank: Bank, stride: int) -> int:
    """For up to a tile of frames."""
    head = in_pairs(bank.ntaps)
    return int(head + bank.poles.size + stride * (TILE + head))


@helper
def run(
    window: Array, stride: int, bank: Bank, orders: Any, start: int, scratch: Array, states: Array, out: Array
) -> None:
    """`out` starts at frame `start` of the orders. A sample that is not finite counts as 0."""
    poles, head, w = bank.poles, in_pairs(bank.ntaps), width(states)
    coefficients, samples = scratch[: head + poles.size], scratch[head + poles.size :]
    frames, order = out.size // stride, np.nan
    row = samples.size // stride
    for channel in range(stride):
        for i in range(window.size // stride):
            keep_rolled()
            value = window[np.uintp(i * stride + channel)]
            samples[np.uintp(channel * row + i)] = value if abs(value) < np.inf else 0.0
    for i in range(frames):
        wanted = order_at(orders, start + i)
        if wanted != order:
            order = wanted
            _evaluate(bank, order, coefficients)
        for channel in range(stride):
            at, first_state = channel * row + i, channel * poles.size
            from_taps = from_poles = splat(0.0)
            for k in range(head // w):
                keep_rolled()
                from_taps = from_taps + load(coefficients, k * w) * load(samples, at + k * w)
            oldest = broadcast(samples, at)
            for k in range(poles.size // w):
                keep_rolled()
                state = load(states, first_state + k * w)
                from_poles = from_poles + load(coefficients, head + k * w) * state
                drive = load(bank.turns, k * w) * partners(state) + oldest
                store(states, first_state + k * w, load(poles, k * w) * state + drive)
            out[np.uintp(i * stride + channel)] = total(from_taps + from_poles)
