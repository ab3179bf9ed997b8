"""What every reader gives and every writer takes."""

import dataclasses
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from fracdsp.typing import Array

from .samples import Encoding

Write = Callable[[Array], int]  # takes a chunk; returns how many values it clipped


@dataclasses.dataclass(frozen=True)
class ReadOptions:
    format: str | None = None
    channels: int | None = None
    iq: bool = False
    columns: list[str] | None = None
    time_column: str | None = None
    decimal: str | None = None


@dataclasses.dataclass(frozen=True)
class Table:
    """The parts of a CSV file that are passed through."""

    names: list[str] | None  # of the columns that were read; None without a header
    time_name: str
    times: list[str] | None


@dataclasses.dataclass(frozen=True)
class Recording:
    chunks: Iterator[Array]  # each (frames, channels)
    dtype: np.dtype[Any]
    channels: int
    frames: int | None  # None for a pipe
    rate: float | None = None
    files: tuple[Path, ...] = ()  # those read besides the one that was named
    sigmf: dict[str, Any] | None = None
    table: Table | None = None
    channel_shape: tuple[int, ...] | None = None  # of a .npy array, after its time axis

    @property
    def iq(self) -> bool:
        return self.dtype.kind == "c"


@dataclasses.dataclass(frozen=True)
class WriteOptions:
    format: str  # the extension
    encoding: Encoding | None  # if the extension or the user names one
    processing: dict[str, Any]  # recorded where the format has room for it

    def encoding_for(self, source: Recording, path: str) -> Encoding:
        """By default floating point, in the source's precision."""
        if self.encoding and self.encoding.iq != source.iq:
            fix = (
                "use a complex format such as cf32"
                if source.iq
                else "use a real format such as f32, or pair channels with --iq"
            )
            raise ValueError(f"{path}: the samples are {'complex' if source.iq else 'real'}; {fix}")
        return self.encoding or Encoding(np.finfo(source.dtype).dtype, source.iq)
