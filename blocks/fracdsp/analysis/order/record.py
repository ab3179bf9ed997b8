"""A record of any length, cut into segments that fit in memory."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from fracdsp import checks, limits
from fracdsp.log import counted
from fracdsp.typing import Array, Pair

from .channel import FEWEST_BINS, Channel, Slope
from .spectra import LOBES, STRONG

DEFAULT_BAND = checks.default_band(0, 0.9)
_USUAL_SEGMENT, _LONGEST_ALONE = 1 << 18, 1 << 16
_BINS_BELOW, _BINS_WITHIN = 8, 256  # that a segment should have, below the band and in it


def shortest_for(band: Pair) -> int:
    """The fewest samples that have enough bins in the band."""
    low, high = band
    return 2 * math.ceil(max((FEWEST_BINS + LOBES[STRONG] + 2) / high, (FEWEST_BINS + 2) / (high - low)))


def length_for(band: Pair) -> int:
    """A length that resolves all of the band."""
    low, high = band
    return math.ceil(2 * max(_BINS_BELOW / (low or 1), _BINS_WITHIN / (high - low)))


def slopes(chunks: Iterable[Array], frames: int | None, channels: int, band: Pair, definition: str) -> list[Slope]:
    """For each channel of (frames, channels). Of a record whose length is not known, a last part may go unused."""
    longest = min(max(_USUAL_SEGMENT, length_for(band)), max(limits.SEGMENT_VALUES // channels, 1024))
    length = frames // math.ceil(frames / longest) if frames else longest
    each = [Channel(band, sampled=definition == "grunwald_letnikov") for _ in range(channels)]
    for segment in _segments(_finite(chunks), length):
        if len(segment) < (needed := shortest_for(band)):
            if len(segment) == longest or (frames or 0) > longest:
                raise ValueError("the band is too narrow, or too near 0 Hz, for this sample rate; decimate first")
            hint = f"; its {channels} channels may be its samples, along another axis" if channels >= needed else ""
            raise ValueError(
                f"the record is too short: it has {counted(len(segment), 'sample')}, and the band needs {needed}{hint}"
            )
        for channel, samples in zip(each, segment.T, strict=True):
            channel.add(samples, alone=len(segment) <= _LONGEST_ALONE)
    found = []
    for number, channel in enumerate(each, 1):
        try:
            found.append(channel.slope())
        except ValueError as error:
            subject = f"channel {number} of {channels}" if channels > 1 else "the signal"
            raise ValueError(f"{subject} {error}") from None
    return found


def _finite(chunks: Iterable[Array]) -> Iterator[Array]:
    done = 0
    for chunk in chunks:
        if not np.isfinite(chunk).all():
            first = done + np.flatnonzero(~np.isfinite(chunk).all(axis=1))[0]
            raise ValueError(
                f"the signal has NaN or infinity, first at sample {first}; fill it in, or use a stretch without"
            )
        done += len(chunk)
        yield chunk


def _segments(chunks: Iterable[Array], length: int) -> Iterator[Array]:
    """The whole record instead, if it is shorter."""
    parts, held, any_whole = list[Array](), 0, False
    for chunk in chunks:
        while held + len(chunk) >= length:
            yield np.concatenate([*parts, chunk[: length - held]])
            parts, chunk, held, any_whole = [], chunk[length - held :], 0, True
        parts.append(chunk)
        held += len(chunk)
    if not any_whole:
        yield np.concatenate(parts) if parts else np.empty((0, 1))
