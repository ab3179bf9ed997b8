"""How frames are laid out as flat arrays of reals, and the past that a filter keeps."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fracdsp.typing import Array, DType

_WORTH_TWO_WINDOWS = 1 << 15  # values


class Layout(NamedTuple):
    real: DType  # float32 or float64
    stride: int  # reals in a frame
    iq: bool  # whether the reals pair up as complex samples

    @classmethod
    def of(cls, dtype: DType, channels: int) -> "Layout":
        iq = dtype.kind == "c"
        return cls(np.finfo(dtype).dtype, 2 * channels if iq else channels, iq)

    def flat(self, samples: Array) -> Array:
        """A view of contiguous samples as reals."""
        return samples.reshape(-1).view(self.real)


class History:
    """The latest frames of a stream, kept in front of each new piece so that a kernel sees one array."""

    def __init__(self, layout: Layout, overlap: int, at_least: int) -> None:
        self._overlap = overlap * layout.stride
        self._kept = self._end = max(overlap, at_least) * layout.stride
        self._buffer = np.zeros(self._kept, layout.real)

    def extend(self, values: Array) -> Array:
        """Append the values, and return them after the `overlap` frames before them."""
        if self._end + values.size > self._buffer.size:
            past = self.past()
            needed = self._kept + max(values.size, self._kept)
            if needed > self._buffer.size:
                self._buffer = np.empty(needed, self._buffer.dtype)
            self._buffer[: self._kept], self._end = past, self._kept
        start, self._end = self._end, self._end + values.size
        self._buffer[start : self._end] = values
        return self._buffer[start - self._overlap : self._end]

    def windows(self, values: Array) -> Iterator[tuple[Array, int, int]]:
        """As `extend`, with the stretch of the values that each window ends in. Of long ones, little is copied."""
        if values.size < _WORTH_TWO_WINDOWS + 2 * self._kept:
            yield self.extend(values), 0, values.size
            return
        yield self.extend(values[: self._kept]), 0, self._kept
        yield values[self._kept - self._overlap :], self._kept, values.size
        self.past()[:] = values[-self._kept :]

    def adopt(self, other: "History") -> None:
        shared = min(self._kept, other._kept)
        self.past()[-shared:] = other.past()[-shared:]

    def rewind(self, count: int) -> Array:
        """Take back the latest values."""
        past = self.past()
        latest = past[-count:].copy()
        past[:] = np.concatenate([np.zeros(count, past.dtype), past[:-count]])
        return latest

    def past(self) -> Array:
        return self._buffer[self._end - self._kept : self._end]


def propagate_nan(window: Array, stride: int, out: Array) -> None:
    """Set to NaN each output whose taps reach a value of the window that is not finite."""
    bad = np.cumsum(~np.isfinite(window.reshape(-1, stride)), axis=0)
    bad = np.concatenate([np.zeros((1, stride), bad.dtype), bad])
    frames = out.size // stride
    out.reshape(-1, stride)[bad[-frames:] > bad[:frames]] = np.nan


def decimate(values: Array, stride: int, skip: int, decim: int, out: Array) -> None:
    frame = np.dtype((np.void, stride * values.itemsize))  # whole frames copy much faster than rows of two
    out.view(frame)[:] = values.view(frame)[skip::decim]
