"""Choosing a reader or a writer from a file's name and the user's flags."""

import contextlib
import dataclasses
import os
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from fracdsp import checks, limits

from . import csv_files, raw
from .recording import ReadOptions, Recording, Write
from .samples import RAW_FORMATS, Encoding, raw_encoding

_SOUND = ("wav", "rf64", "flac")
_PAIR = ("sigmf-meta", "sigmf-data")
_COMPRESSED = ("sigmf.gz", "sigmf.xz", "sigmf.zip")
_CONTAINERS = (*_SOUND, *_PAIR, "sigmf", "npy", "csv", "tsv")
_RAW_NAMES = ", ".join(RAW_FORMATS)


def _kind(path: str) -> str:
    name = Path(path).name.lower()
    return next((kind for kind in _COMPRESSED if name.endswith(f".{kind}")), Path(name).suffix[1:])


@contextlib.contextmanager
def read(path: str, options: ReadOptions) -> Iterator[Recording]:
    """Sound and SigMF support is imported only when needed: each adds to the start-up time."""
    kind = (options.format or _kind(path)).lower()
    encoding = raw_encoding(kind)
    if path != "-":
        os.stat(path)
    if not encoding and (path == "-" or kind not in _CONTAINERS + _COMPRESSED):
        problem = f"--format {options.format} is not known here" if options.format else "cannot tell the sample format"
        others = "" if path == "-" else ", wav, flac, npy, csv"
        raise ValueError(f"{path}: {problem}; give --format, one of {_RAW_NAMES}{others}")
    if options.channels is not None and not encoding:
        raise ValueError(f"--channels is for raw samples; {path} states its own")
    if kind not in ("csv", "tsv") and (options.columns or options.time_column or options.decimal):
        raise ValueError(f"--columns, --time-column and --decimal are for CSV files, and {path} is not one")

    reader: contextlib.AbstractContextManager[Recording]
    if encoding:
        channels = 1 if options.channels is None else options.channels
        reader = raw.read_raw(path, encoding, checks.integer("--channels", channels, 1, limits.CHANNELS))
    elif kind == "npy":
        reader = raw.read_npy(path)
    elif kind in ("csv", "tsv"):
        reader = contextlib.nullcontext(csv_files.read_csv(path, options))
    elif kind in _SOUND:
        from .sound import read_sound

        reader = read_sound(path)
    else:
        from .sigmf_files import read_archive, read_pair

        reader = read_pair(path) if kind in _PAIR else read_archive(path)
    with reader as recording:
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
    if _kind(path) in _PAIR:
        from .sigmf_files import pair_paths

        return list(pair_paths(path))
    return [] if path == "-" else [Path(path)]


def check_targets(targets: Iterable[Path], inputs: Iterable[str | Path], force: bool) -> None:
    """Refuse to replace an input at all, and any other file without --force."""
    sources = [os.fstat(sys.stdin.fileno()) if source == "-" else os.stat(source) for source in inputs]
    existing = [target for target in targets if target.exists()]
    for target in existing:
        if any(os.path.samestat(target.stat(), source) for source in sources):
            raise ValueError(f"{target} is an input, and is never overwritten; choose another name")
        if not target.is_file():
            raise ValueError(f"{target} is not a regular file; name a file, or - for standard output")
    if existing and not force:
        raise ValueError(f"{existing[0]} exists; add --force to replace it")


def writer(
    path: str, source: Recording, out_format: str | None, processing: dict[str, Any]
) -> contextlib.AbstractContextManager[Write]:
    """A writer for samples like the source's. `processing` is recorded where the format has room for it."""
    kind = _kind(path)
    named, asked = raw_encoding(kind), raw_encoding(out_format) if out_format else None
    if out_format and not asked:
        raise ValueError(f"--out-format {out_format} is not known; give one of {_RAW_NAMES}")
    if named and asked and named != asked:
        raise ValueError(f"{path}: its extension and --out-format {out_format} disagree")
    if kind in _COMPRESSED:
        raise ValueError(f"{path}: compressed archives are only read; write .sigmf and compress that")
    chosen = asked or named
    if kind in _SOUND:
        from .sound import write_sound

        return write_sound(path, kind, source, chosen)
    if chosen and chosen.iq != source.iq:
        fix = (
            "use a complex format such as cf32"
            if source.iq
            else "use a real format such as f32, or pair channels with --iq"
        )
        raise ValueError(f"{path}: the samples are {'complex' if source.iq else 'real'}; {fix}")
    encoding = chosen or Encoding(np.finfo(source.dtype).dtype, source.iq)
    if kind == "csv":
        if asked:
            raise ValueError(f"{path}: --out-format does not apply to CSV")
        return csv_files.write_csv(path, source)
    if kind == "npy":
        return raw.write_npy(path, source, encoding)
    if kind in (*_PAIR, "sigmf"):
        from .sigmf_files import write_sigmf

        return write_sigmf(path, source, encoding, processing)
    if not chosen and path != "-":
        raise ValueError(
            f"{path}: cannot tell the format to write; use an extension such as .cf32, .f32, .sigmf-meta, .wav, .npy "
            "or .csv, or give --out-format for raw samples"
        )
    return raw.write_raw(path, encoding)
