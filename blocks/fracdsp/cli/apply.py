"""`fracdsp apply`"""

import argparse
import dataclasses
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from fracdsp import checks
from fracdsp.analysis.plots import picture_format
from fracdsp.analysis.signals import plot_before_and_after
from fracdsp.files import check_targets
from fracdsp.log import log
from fracdsp.recordings import formats
from fracdsp.recordings.recording import ReadOptions, Recording
from fracdsp.typing import Array

from . import common, order_flags, plans
from .progress import bar

_PLOTTED_FRAMES = 1 << 20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    names = ", ".join(each.name for each in formats.FORMATS)
    parser.add_argument("input", metavar="IN", help=f"{names}; - for a pipe")
    parser.add_argument("output", metavar="OUT", help="the extension gives the format; - for a pipe")
    order_flags.add_arguments(parser)
    plans.add_arguments(parser)
    reading = parser.add_argument_group("input")
    reading.add_argument("--format", help="such as cf32, cf64, cs16, cs8, cu8 or f32, if the extension does not say")
    reading.add_argument("--channels", type=int, help="interleaved channels in raw samples; default: 1")
    reading.add_argument("--iq", action="store_true", help="take pairs of real channels or columns as I and Q")
    reading.add_argument("--columns", nargs="+", metavar="NAME", help="CSV columns, by name or from 1; default: all")
    reading.add_argument(
        "--time-column", metavar="NAME", help="a CSV's time column, or none; default: found by its name"
    )
    reading.add_argument("--decimal", choices=("point", "comma"), help="a CSV's decimal mark, if it is ambiguous")
    writing = parser.add_argument_group("output")
    writing.add_argument(
        "--out-format", metavar="FORMAT", help="the sample type, such as cs16; default: floating point"
    )
    writing.add_argument("--plot", metavar="PNG", help="also plot the signal before and after")
    writing.add_argument("--force", action="store_true", help="replace existing files (never the input)")


class _Excerpt:
    """The start of the first channel, for the plot."""

    def __init__(self, frames: int) -> None:
        self._room = frames
        self._parts: list[Array] = [np.empty(0)]

    def keep(self, chunk: Array) -> Array:
        if self._room:
            self._parts.append(chunk[: self._room, 0].copy())
            self._room -= len(self._parts[-1])
        return chunk

    def samples(self) -> Array:
        return np.concatenate(self._parts)


def run(args: argparse.Namespace) -> None:
    decimal = {"point": ".", "comma": ","}.get(args.decimal)
    options = ReadOptions(args.format, args.channels, args.iq, args.columns, args.time_column, decimal)
    with formats.read(args.input, options) as recording:
        source = _with_rate(recording, args.rate)
        targets = formats.written_files(args.output)
        if args.plot:
            picture_format(args.plot)
            targets.append(Path(args.plot))
        inputs = [args.input, *source.files, *filter(None, (args.design, args.order_file))]
        check_targets(targets, inputs, args.force)

        orders = order_flags.from_arguments(args, source.frames)
        dt = common.sample_interval(args, source.rate)
        plan = plans.choose(args, source, orders.range, dt)
        unity_at = args.unity_at and args.unity_at / checks.nyquist(args.rate)
        processing = {"order": orders.label, "dt": dt, "unity_at": unity_at, **plan.processing}

        before, after = (_Excerpt(_PLOTTED_FRAMES if args.plot else 0) for _ in range(2))
        chunks: Iterator[Array] = map(before.keep, source.chunks)
        frames = clipped = 0
        with (
            formats.writer(args.output, source, args.out_format, processing) as write,
            bar(source.frames, unit="S", unit_scale=True) as progress,
        ):
            for chunk in plan.run(orders.attach(chunks)):
                clipped += write(after.keep(chunk))
                frames += len(chunk)
                progress.update(len(chunk))
    per_sample = source.rate not in (None, 1) and dt == 1 and unity_at is None and orders.range not in (None, (0, 0))
    common.say(plan.summary + "; time is in samples (--physical uses seconds)" * per_sample)
    if clipped:
        log.warning("%d values were clipped; write floating point, or lower the gain with --unity-at", clipped)
    if not frames:
        log.warning("%s holds no samples", args.input)
    if args.plot:
        plot_before_and_after(before.samples(), after.samples(), args.plot, source.rate)
    common.say(f"wrote {frames} samples to {'standard output' if args.output == '-' else args.output}")


def _with_rate(recording: Recording, rate: float | None) -> Recording:
    if rate is None:
        return recording
    rate = checks.positive("--rate", rate)
    if recording.rate is not None and abs(recording.rate - rate) > 1e-6 * rate:
        log.warning("--rate %g overrides the input's own rate of %g Hz", rate, recording.rate)
    return dataclasses.replace(recording, rate=rate)
