"""How frames are laid out as flat arrays of reals, and the past that a filter keeps."""

from typing import Any, NamedTuple

import numpy as np

from .._checks import Array


class Layout(NamedTuple):
    real: np.dtype[Any]  # float32 or float64
    lanes: int  # reals in a frame
    iq: bool  # whether lanes pair up as complex samples

    @classmethod
    def of(cls, dtype: np.dtype[Any], channels: int) -> "Layout":
        iq = dtype.kind == "c"
        return cls(np.finfo(dtype).dtype, channels * (1 + iq), iq)

    def flat(self, samples: Array) -> Array:
        """A view of contiguous samples as reals."""
        return samples.reshape(-1).view(self.real)


class History:
    """The latest frames of a stream, kept in front of each new piece so that a kernel sees one array."""

    def __init__(self, layout: Layout, frames: int) -> None:
        self._kept = self._end = frames * layout.lanes
        self._buffer = np.zeros(self._kept, layout.real)

    def extend(self, values: Array, past_values: int) -> Array:
        """Append the values, and return them after `past_values` earlier ones."""
        if self._end + values.size > self._buffer.size:
            past = self.past()
            needed = self._kept + max(values.size, self._kept)
            if needed > self._buffer.size:
                self._buffer = np.empty(needed, self._buffer.dtype)
            self._buffer[: self._kept], self._end = past, self._kept
        start, self._end = self._end, self._end + values.size
        self._buffer[start : self._end] = values
        return self._buffer[start - past_values : self._end]

    def adopt(self, other: "History") -> None:
        shared = min(self._kept, other._kept)
        self.past()[-shared:] = other.past()[-shared:]

    def past(self) -> Array:
        return self._buffer[self._end - self._kept : self._end]


def spoil(window: Array, lanes: int, out: Array) -> None:
    """Set to NaN each output whose taps reach a value of the window that is not finite."""
    bad = np.cumsum(~np.isfinite(window.reshape(-1, lanes)), axis=0)
    bad = np.concatenate([np.zeros((1, lanes), bad.dtype), bad])
    frames = out.size // lanes
    out.reshape(-1, lanes)[bad[-frames:] > bad[:frames]] = np.nan
