"""One FIR filter, run directly or by fast convolution, whichever is cheaper for each piece."""

import math
from typing import cast

import numpy as np

from fracdsp.filters.kernels import direct, fast_convolution
from fracdsp.filters.kernels.jit import Kernel
from fracdsp.filters.layout import History, Layout, decimate, propagate_nan
from fracdsp.typing import Array

# Costs are in direct multiply-adds, from timing the kernels.
_TRANSFORM_COST_PER_STAGE = 14  # for each point of a block
_BLOCK_COST = 10_000
_JOINING_COST = 20  # for each value, of the two passes that complex taps take
_LONE_PACKET_COST = 1_500_000  # of the Python around a packet that is filtered by itself
_GATHER_COST = 16  # for each value that decimation sorts into phases
_FEWEST_FAST_TAPS, _SMALLEST_BLOCK = 72, 128
_LONGEST_IN_TWO_WINDOWS = 256  # beyond it, the first window costs more than the copy that it saves
_CACHED_VALUES = 1 << 15


class Convolver:
    def __init__(self, ntaps: int, layout: Layout, decim: int, complex_taps: bool = False) -> None:
        self._ntaps, self._layout, self._decim = ntaps, layout, decim
        self._cost = 2 * ntaps + _JOINING_COST if complex_taps else ntaps  # of each value, if it is direct
        self._add_turned = direct.add_turned(layout.real) if complex_taps else None
        self._tile = direct.decimation_tile(ntaps, layout.stride, decim)
        self._plan = direct.plan_taps(ntaps, layout.stride, layout.real, decim, self._tile[1])
        self._direct = (direct.fir if decim == 1 else direct.decimating_fir)(layout.real)
        streams = decim == 1 and ntaps < _FEWEST_FAST_TAPS and not complex_taps
        self._streaming = direct.streaming_fir(layout.real) if streams else None
        self._sizes: list[int] = []
        if self._cost >= _FEWEST_FAST_TAPS:
            self._fast = fast_convolution.overlap_save(layout.real)
            smallest = max(1 << (ntaps + ntaps // 8).bit_length(), _SMALLEST_BLOCK)
            self._sizes = [smallest << k for k in range(4) if k < 2 or smallest << k <= 1 << 17]

    def set_taps(self, taps: Array) -> None:
        self._taps = taps
        self._arranged = self._plan.arrange(taps.real, self._layout.real)
        if self._add_turned:
            self._imaginary = self._plan.arrange(taps.imag, self._layout.real)
        self._prepared: dict[int, tuple[Array, Array]] = {}

    def run(self, history: History, values: Array, skip: int, out: Array) -> None:
        """Add the values to the history, and write every decim-th output, starting with number `skip`."""
        stride = self._layout.stride
        if self._streaming and values.size >= (past := history.past()).size:  # filters them where they lie
            self._streaming(past, (self._ntaps - 1) * stride, values, self._arranged, self._plan.reads, out)
        elif self._decim == 1 and self._ntaps <= _LONGEST_IN_TWO_WINDOWS:
            for window, start, stop in history.windows(values):
                self._filter(window, out[start:stop])
        else:
            self._filter(history.extend(values)[skip * stride :], out)

    def run_packets(self, values: Array, edges: Array, lag: int, out: Array) -> bool:
        """Filter the values between each two edges alone and `lag` frames early, unless that is slow directly."""
        stride, overlap = self._layout.stride, self._ntaps - 1
        if lag > overlap or (self._cost - _FEWEST_FAST_TAPS) * values.size > _LONE_PACKET_COST * (edges.size - 1):
            return False
        kernel, zeros = direct.packet_fir(self._layout.real), ((overlap - lag) * stride, lag * stride)
        kernel(values, edges, zeros, self._arranged, self._plan.reads, out)
        if self._add_turned:
            scratch = np.empty_like(out)
            kernel(values, edges, zeros, self._imaginary, self._plan.reads, scratch)
            self._add_turned(scratch, out)
        return True

    def _filter(self, window: Array, out: Array) -> None:
        if not out.size:
            return
        stride = self._layout.stride
        frames = window.size // stride - self._ntaps + 1
        size = self._best_size(frames) if self._sizes else 0
        if size and self._decim == 1:
            self._run_fast(window, size, out)
        elif size:
            every = np.empty(frames * stride, out.dtype)
            self._run_fast(window, size, every)
            decimate(every, stride, 0, self._decim, out)
        elif self._add_turned:
            self._run_complex(window, out)
        else:
            self._run_direct(window, self._arranged, out)

    def _run_complex(self, window: Array, out: Array) -> None:
        """Each part of the taps in turn, over stretches that stay in the cache."""
        stretch = max(_CACHED_VALUES // self._layout.stride, 1) * self._layout.stride
        scratch = np.empty(min(stretch, out.size), out.dtype)
        for start in range(0, out.size, stretch):
            part, source = out[start : start + stretch], window[start * self._decim :]
            self._run_direct(source, self._arranged, part)
            self._run_direct(source, self._imaginary, scratch[: part.size])
            cast(Kernel, self._add_turned)(scratch, part)

    def _run_direct(self, window: Array, taps: Array, out: Array) -> None:
        if self._decim == 1:
            self._direct(window, taps, self._plan.reads, out)
        else:
            self._direct(window, taps, self._plan.reads, self._layout.stride, self._decim, *self._tile, out)

    def _best_size(self, frames: int) -> int:
        """The cheapest block size for this many frames of one channel, or 0 for direct filtering."""
        values, blocks_per_transform = (2 * frames, 1) if self._layout.iq else (frames, 2)
        gathering = _GATHER_COST if self._decim > 1 else 0
        best, least = 0, values * (self._cost / self._decim + gathering)
        for size in self._sizes:
            transforms = math.ceil(frames / (blocks_per_transform * (size - self._ntaps + 1)))
            cost = transforms * (size * size.bit_length() * _TRANSFORM_COST_PER_STAGE + _BLOCK_COST)
            if cost < least:
                best, least = size, cost
        return best

    def _run_fast(self, window: Array, size: int, out: Array) -> None:
        real, stride, iq = self._layout
        if size not in self._prepared:
            self._prepared[size] = fast_convolution.prepare(self._taps, size, real)
        arguments = (*self._prepared[size], self._ntaps - 1, stride, iq, out)
        if not self._fast(window, *arguments):
            self._fast(np.where(np.isfinite(window), window, real.type(0)), *arguments)
            propagate_nan(window, stride, out)
            if self._add_turned:  # complex taps carry I into Q, and Q into I
                pairs = out.reshape(-1, 2)
                pairs[np.isnan(pairs).any(axis=1)] = np.nan
