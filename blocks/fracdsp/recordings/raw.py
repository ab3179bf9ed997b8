"""Headerless samples in files and pipes."""

import contextlib
import os
import stat
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from fracdsp import checks, files, limits
from fracdsp.typing import Array

from .recording import ReadOptions, Recording, Write, WriteOptions
from .samples import Encoding, raw_encoding, read_frames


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
        yield Recording(read_frames(file, path, encoding, channels, size), encoding.decoded, channels, frames)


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
