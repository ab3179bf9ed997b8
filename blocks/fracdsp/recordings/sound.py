"""WAV, RF64 and FLAC, through soundfile."""

import contextlib
import errno
import io
import os
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

import numpy as np
import soundfile

from fracdsp import files
from fracdsp.log import log
from fracdsp.typing import Array

from .recording import ReadOptions, Recording, Write, WriteOptions
from .samples import CHUNK_BYTES, quantise

_SUBTYPES = {"f4": "FLOAT", "f8": "DOUBLE", "i4": "PCM_32", "i2": "PCM_16", "i1": "PCM_S8", "u1": "PCM_U8"}
_PLAIN_SUBTYPES = {*_SUBTYPES.values(), "PCM_24", "ULAW", "ALAW"}
_WAV_BYTES = (1 << 32) - (1 << 16)
_MOST_CHUNKS = 4096


class _Tail(io.RawIOBase):
    """A file from an offset on."""

    def __init__(self, file: IO[bytes], start: int) -> None:
        self._file, self._start = file, start
        file.seek(start)

    def readinto(self, buffer: Any) -> int:
        return int(self._file.readinto(buffer))  # type: ignore[attr-defined]

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        return self._file.seek(offset + self._start * (whence == os.SEEK_SET), whence) - self._start

    def tell(self) -> int:
        return self._file.tell() - self._start


def _wrong_data_size(file: IO[bytes], path: str) -> int | None:
    """Where the samples start, if a WAV or RF64 header misstates how many there are. Warns of it."""
    end = file.seek(0, os.SEEK_END)

    def chunk_at(position: int) -> tuple[bytes, int]:
        file.seek(position)
        return struct.unpack("<4sI", file.read(8).ljust(8, b"\0"))

    if chunk_at(0)[0] not in (b"RIFF", b"RF64"):
        return None
    position, long_size = 12, None
    for _ in range(_MOST_CHUNKS):
        name, size = chunk_at(position)
        position += 8
        if name == b"data" or position > end:
            break
        if name == b"ds64":
            long_size = int.from_bytes(file.read(16)[8:], "little")
        position += size + size % 2
    if name != b"data":
        return None
    stated = long_size if long_size is not None and size == 0xFFFFFFFF else size
    after = position + stated + stated % 2
    if position + stated <= end:
        if after >= end:
            return None
        name, size = chunk_at(after)
        if name[:3] in (b"ID3", b"TAG") or (all(32 <= byte < 127 for byte in name) and after + 8 + size <= end):
            return None
    problem = "truncated" if position + stated > end else "wrong data size"
    log.warning(
        "%s: %s: the header says %d bytes, and %d follow it; using those", path, problem, stated, end - position
    )
    return position


@contextlib.contextmanager
def read(path: str, options: ReadOptions) -> Iterator[Recording]:
    with open(path, "rb") as file, contextlib.ExitStack() as stack:
        try:
            sound = stack.enter_context(soundfile.SoundFile(os.fsencode(path)))
            start = _wrong_data_size(file, path)
            if start is not None and sound.subtype in _PLAIN_SUBTYPES:
                layout = (sound.samplerate, sound.channels, sound.subtype, "LITTLE", "RAW")
                sound = stack.enter_context(soundfile.SoundFile(_Tail(file, start), "r", *layout))
        except soundfile.LibsndfileError as error:
            raise ValueError(f"{path}: not a readable WAV, RF64 or FLAC file ({error.error_string})") from None
        dtype = np.dtype(np.float64 if sound.subtype in ("DOUBLE", "PCM_32") else np.float32)
        yield Recording(_sound_chunks(sound, path, dtype), dtype, sound.channels, sound.frames, float(sound.samplerate))


def _sound_chunks(sound: Any, path: str, dtype: np.dtype[Any]) -> Iterator[Array]:
    # A failed read loses its whole chunk, so FLAC, which fails at a cut, is read in short ones.
    step = 4096 if sound.format == "FLAC" else max(CHUNK_BYTES // (dtype.itemsize * sound.channels), 1)
    done = 0
    with contextlib.suppress(soundfile.LibsndfileError):
        while len(chunk := sound.read(step, dtype.name, always_2d=True)):
            done += len(chunk)
            yield chunk
    if done < sound.frames:
        log.warning("%s: truncated or damaged; only %d of its %d samples could be read", path, done, sound.frames)


@contextlib.contextmanager
def write(path: str, source: Recording, options: WriteOptions) -> Iterator[Write]:
    """Complex samples become pairs of channels. Without an encoding, WAV is floating point and FLAC 24-bit."""
    container, encoding = options.format, options.encoding
    if source.rate is None:
        raise ValueError(f"{path}: this format needs a sample rate, which the input does not give; add --rate HZ")
    rate, channels = round(source.rate), source.channels * (1 + source.iq)
    if not 1 <= rate < 1 << 31:
        raise ValueError(f"{path}: this format cannot hold a sample rate of {source.rate:g} Hz; write SigMF instead")
    if abs(rate - source.rate) > 1e-9 * rate:
        log.warning("%s: this format holds whole rates only; wrote %d Hz for %.10g Hz", path, rate, source.rate)
    component = encoding.component if encoding else np.finfo(source.dtype).dtype
    subtype, bits = _SUBTYPES.get(component.str[1:], "none"), 8 * component.itemsize
    if container == "flac" and encoding is None:
        subtype, bits = "PCM_24", 24
    frame_bytes = channels * component.itemsize
    if container == "wav" and (source.frames or 0) * frame_bytes > _WAV_BYTES:
        container = "rf64"
    if subtype not in soundfile.available_subtypes(container):
        raise ValueError(f"{path}: {container.upper()} cannot hold {component.name} samples; change --out-format")

    def write_chunk(chunk: Array) -> int:
        values, clipped = np.ascontiguousarray(chunk).view(chunk.real.dtype), 0
        if subtype.startswith("PCM"):
            whole, clipped = quantise(values, bits)
            values = whole.astype(np.int32) << (32 - bits)
        if container == "wav" and (sound.frames + len(values)) * frame_bytes > _WAV_BYTES:
            raise ValueError(f"{path}: WAV holds at most 4 GiB; name the output .rf64")
        sound.write(values)
        return clipped

    with files.replacing(path) as temporary:
        try:
            sound = soundfile.SoundFile(os.fsencode(temporary), "w", rate, channels, subtype, format=container)
        except soundfile.LibsndfileError as error:
            raise ValueError(
                f"{path}: cannot write {channels} channels at {rate} Hz as {container.upper()} ({error.error_string})"
            ) from None
        try:
            with sound:
                yield write_chunk
                frames = sound.frames
            _check_complete(temporary, frames)
        except (soundfile.LibsndfileError, AssertionError):  # soundfile asserts that a write was whole
            raise OSError(errno.EIO, "could not write all the samples; is the disk full?") from None


def _check_complete(path: Path, frames: int) -> None:
    """libsndfile does not report a failure of the last write, which it makes on closing."""
    if frames:
        with soundfile.SoundFile(os.fsencode(path)) as sound:
            sound.seek(frames - 1)
            if len(sound.read(1)) != 1:
                raise AssertionError
