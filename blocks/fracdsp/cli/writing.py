"""The flags that say how to write samples, and writing them."""

import argparse
import contextlib
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from fracdsp.recordings import formats
from fracdsp.recordings.behind import behind
from fracdsp.recordings.recording import Recording
from fracdsp.typing import Array

from .progress import bar


class Written(NamedTuple):
    frames: int
    clipped: int  # values
    place: str  # in words
    peak: float  # of a sound file; otherwise 0

    def loudness(self, remedy: str) -> str:
        """For the end of a line. A sound file of floats holds any value, but it cannot be played so."""
        if self.peak <= 1 or self.clipped:
            return ""
        return f"; it peaks at {self.peak:.3g}, and a player would clip it at 1 ({remedy})"


def add_arguments(parser: argparse.ArgumentParser) -> Any:
    """Returns the group of the output's flags."""
    parser.add_argument("output", metavar="OUT", help="the extension gives the format; - for a pipe")
    group = parser.add_argument_group("output")
    group.add_argument(
        "--out-format", metavar="FORMAT", help="the sample type, such as cs16 or f64; default: floating point"
    )
    group.add_argument("--force", action="store_true", help="replace existing files (never an input)")
    return group


def write(args: argparse.Namespace, source: Recording, chunks: Iterable[Array], processing: dict[str, Any]) -> Written:
    """Write chunks that are like the source's, with a progress bar."""
    frames = clipped = 0
    peak, audible = 0.0, formats.is_sound(args.output) and not source.iq
    # A pipe may block a thread for ever, and a table's writer reads from the same file as its reader.
    in_turn = args.output == "-" or source.table is not None

    def write_and_count(chunk: Array) -> None:
        nonlocal clipped
        clipped += write_chunk(chunk)

    with (
        formats.writer(args.output, source, args.out_format, processing) as write_chunk,
        contextlib.nullcontext(write_and_count) if in_turn else behind(write_and_count) as hand_over,
        bar(source.frames, unit="S", unit_scale=True) as progress,
    ):
        for chunk in chunks:
            hand_over(chunk)
            frames += len(chunk)
            if audible:
                peak = float(np.fmax.reduce(np.abs(chunk), axis=None, initial=peak))
            progress.update(len(chunk))
    return Written(frames, clipped, "standard output" if args.output == "-" else args.output, peak)
