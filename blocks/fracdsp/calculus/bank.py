"""Runs a branch's pole bank on a record, with its look-ahead removed."""

import functools

import numpy as np

from fracdsp.filters.layout import Layout
from fracdsp.filters.orders import OrderControl
from fracdsp.filters.stream import Stream
from fracdsp.typing import Array, Pair

from .coefficients import Branch

_DIRECT_FRAMES = 2100  # of one channel; the work goes with their square
_STRETCH = 256  # outputs that read as many samples as the last of them does


@functools.lru_cache(maxsize=32)
def _reversed_response(branch: Branch, order: float) -> Array:
    return branch.impulse_response(order, _DIRECT_FRAMES)[::-1].copy()


class Bank:
    """A short record at a steady order is convolved with the impulse response, which needs no tables and no kernel."""

    def __init__(self, branch: Branch, orders: Pair, channels: int) -> None:
        self._branch, self._orders = branch, orders
        self._past: Array = np.empty((0, channels))  # until there is a stream
        self._stream: Stream | None = None

    def run(self, values: Array, orders: Array) -> Array:
        """`values` are float64 (frames, channels), with an order for each."""
        if self._stream is None:
            frames, channels = len(self._past) + len(values), values.shape[1]
            if self._orders[0] == self._orders[1] and frames**2 * channels <= _DIRECT_FRAMES**2:
                return self._directly(values)
            self._stream = Stream(OrderControl(self._branch.bank(self._orders)), Layout.of(values.dtype, channels))
            self._stream.restart(aligned=True)
            self._through(self._stream, self._past, orders)
        return self._through(self._stream, values, orders)

    def _directly(self, values: Array) -> Array:
        first = max(len(self._past), self._branch.look_ahead)
        self._past = x = np.concatenate([self._past, values])
        response, out = _reversed_response(self._branch, self._orders[0]), np.empty_like(x[first:])
        padded = np.zeros(_STRETCH + len(x))
        for channel in range(x.shape[1]):
            padded[_STRETCH:] = x[:, channel]
            for start in range(first, len(x), _STRETCH):
                stop = min(start + _STRETCH, len(x))
                window = padded[_STRETCH + 1 + start - stop : _STRETCH + stop]
                out[start - first : stop - first, channel] = np.correlate(window, response[-stop:])
        return out

    def _through(self, stream: Stream, values: Array, orders: Array) -> Array:
        values = np.ascontiguousarray(values)
        out = np.empty_like(values[: stream.outputs_for(len(values))])
        low, high = stream.design.order_range
        fractions = low if low == high else np.clip(orders - self._branch.whole, low, high)
        stream.run(values.reshape(-1), out.reshape(-1), fractions)
        return out
