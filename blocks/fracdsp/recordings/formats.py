"""The table of file formats, and choosing one from a file's name and the user's flags."""

import contextlib
import dataclasses
import os
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from fracdsp import checks, limits

from .recording import ReadOptions, Recording, Write, WriteOptions
from .samples import RAW_EXTENSIONS, RAW_FORMATS, raw_encoding


@dataclasses.dataclass(frozen=True)
class Format:
    """A module with the context managers `read(path, options)` and `write(path, source, options)`.

    It is imported only when needed, since each library adds to the start-up time. If it writes more than the
    file that is named, it also has `written_files(path)`.
    """

    module: str
    name: str
    extensions: tuple[str, ...]
    read_only: tuple[str, ...] = ()  # more extensions
    flags: tuple[str, ...] = ()  # the ReadOptions that no other format takes

    def load(self) -> Any:
        return import_module(f".{self.module}", __package__)


_RAW = Format("raw", "raw samples", RAW_EXTENSIONS, flags=("channels",))
FORMATS = (
    _RAW,
    Format("sigmf", "SigMF", ("sigmf-meta", "sigmf-data", "sigmf", "sigmf.gz", "sigmf.xz", "sigmf.zip")),
    Format("sound", "WAV, RF64, FLAC", ("wav", "rf64", "flac")),
    Format("npy", ".npy", ("npy",)),
    Format("csv", "CSV files", ("csv",), read_only=("tsv",), flags=("columns", "time_column", "decimal")),
)
_WRITERS = {extension: each for each in FORMATS for extension in each.extensions}
_READERS = _WRITERS | {extension: each for each in FORMATS for extension in each.read_only}
_RAW_NAMES = ", ".join(RAW_FORMATS)


def _extension(path: str) -> str:
    name = Path(path).name.lower()
    return max((known for known in _READERS if name.endswith(f".{known}")), key=len, default="")


@contextlib.contextmanager
def read(path: str, options: ReadOptions) -> Iterator[Recording]:
    kind = (options.format or _extension(path)).lower()
    chosen = _READERS.get(kind)
    if path != "-":
        os.stat(path)
    if chosen is None or (path == "-" and chosen is not _RAW):
        problem = f"--format {options.format} is not known here" if options.format else "cannot tell the sample format"
        others = [name for name, each in _WRITERS.items() if each is not _RAW and name.isalnum() and path != "-"]
        raise ValueError(f"{path}: {problem}; give --format, one of {', '.join([_RAW_NAMES, *others])}")
    for other in FORMATS:
        for flag in other.flags:
            if other is not chosen and getattr(options, flag) is not None:
                raise ValueError(f"--{flag.replace('_', '-')} is for {other.name}, and {path} is not of that kind")
    with chosen.load().read(path, dataclasses.replace(options, format=kind)) as recording:
        checks.integer(f"{path}: channels (time must be the first axis)", recording.channels, 1, limits.CHANNELS)
        yield _paired(recording, path) if options.iq and not recording.iq else recording


def _paired(recording: Recording, path: str) -> Recording:
    if recording.channels % 2:
        raise ValueError(f"--iq pairs channels as I and Q, but {path} has {recording.channels}")
    dtype = np.result_type(recording.dtype, np.complex64)
    chunks = (np.ascontiguousarray(chunk).view(dtype) for chunk in recording.chunks)
    return dataclasses.replace(
        recording, chunks=chunks, dtype=dtype, channels=recording.channels // 2, channel_shape=None
    )


def written_files(path: str) -> list[Path]:
    module = _WRITERS.get(_extension(path), _RAW).load()
    return list(module.written_files(path)) if hasattr(module, "written_files") else [Path(path)]


def writer(
    path: str, source: Recording, out_format: str | None, processing: dict[str, Any]
) -> contextlib.AbstractContextManager[Write]:
    """A writer for samples like the source's."""
    kind = _extension(path)
    named, asked = raw_encoding(kind), raw_encoding(out_format) if out_format else None
    if out_format and not asked:
        raise ValueError(f"--out-format {out_format} is not known; give one of {_RAW_NAMES}")
    if named and asked and named != asked:
        raise ValueError(f"{path}: its extension and --out-format {out_format} disagree")
    if kind not in _WRITERS and not asked and path != "-":
        examples = ", ".join(f".{each.extensions[0]}" for each in FORMATS)
        raise ValueError(
            f"{path}: cannot tell the format to write; use an extension such as {examples}, "
            "or give --out-format for raw samples"
        )
    return _WRITERS.get(kind, _RAW).load().write(path, source, WriteOptions(kind, asked or named, processing))
