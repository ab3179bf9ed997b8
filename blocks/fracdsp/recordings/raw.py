"""Headerless samples in files and pipes."""

import contextlib
import dataclasses
import os
import re
import stat
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from fracdsp import checks, files, limits
from fracdsp.log import log
from fracdsp.typing import Array

from . import signatures
from .recording import ReadOptions, Recording, Write, WriteOptions
from .samples import Encoding, raw_encoding, read_frames

_NOTES_BYTES = 4096


def write_to(file: IO[bytes], encoding: Encoding) -> Write:
    def write(chunk: Array) -> int:
        stored, clipped = encoding.encode(chunk)
        file.write(stored.data)
        file.flush()
        return clipped

    return write


@contextlib.contextmanager
def read(path: str, options: ReadOptions) -> Iterator[Recording]:
    encoding = raw_encoding(options.format or "")
    assert encoding is not None, "the table lists only raw extensions for this module"
    channels = checks.integer("--channels", 1 if options.channels is None else options.channels, 1, limits.CHANNELS)
    with contextlib.nullcontext(sys.stdin.buffer) if path == "-" else open(path, "rb") as file:
        status = os.fstat(file.fileno())
        size = status.st_size - file.tell() if stat.S_ISREG(status.st_mode) else None
        frames = None if size is None else size // (encoding.sample_bytes * channels)
        if size is None and (kind := signatures.readable(file.peek(16))):  # type: ignore[union-attr]
            what = "GNU Radio's metadata" if kind == "gnuradio" else f"the header of a .{kind} file"
            log.warning("%s: starts with %s, which on a pipe is read as samples; name the file instead", path, what)
        chunks = read_frames(file, path, encoding, channels, size, trusted=False)
        recording = Recording(chunks, encoding.decoded, channels, frames, format=f"raw {encoding.name}")
        yield _with_notes(recording, Path(path))


def _with_notes(recording: Recording, path: Path) -> Recording:
    """A PortaPack writes the rate and frequency in a text file beside the samples."""
    if path.suffix.lower() not in (".c16", ".c8"):
        return recording
    notes = next(filter(Path.is_file, (path.with_suffix(suffix) for suffix in (".TXT", ".txt"))), None)
    if notes is None or notes.stat().st_size > _NOTES_BYTES:
        return recording
    stated = dict(re.findall(r"(?m)^(\w+)=(\d{1,15})\s*$", files.read_text(notes, _NOTES_BYTES)))
    rate, frequency = (float(stated.get(key, 0)) or None for key in ("sample_rate", "center_frequency"))
    return dataclasses.replace(recording, files=(notes,)).told(notes.name, rate=rate, frequency=frequency)


@contextlib.contextmanager
def write(path: str, source: Recording, options: WriteOptions) -> Iterator[Write]:
    encoding = options.encoding_for(source, path)
    if path == "-":
        yield write_to(sys.stdout.buffer, encoding)
    else:
        with files.replacing(path) as temporary, temporary.open("wb") as file:
            yield write_to(file, encoding)


def written_files(path: str) -> list[Path]:
    return [] if path == "-" else [Path(path)]
