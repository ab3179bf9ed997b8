"""`fracdsp noise`"""

import argparse
from collections.abc import Iterator

import numpy as np

from fracdsp import checks, limits
from fracdsp.files import check_targets
from fracdsp.log import log
from fracdsp.noise.power_law import ROUNDING_SHARE, PowerLaw
from fracdsp.recordings import formats
from fracdsp.recordings.recording import Recording
from fracdsp.recordings.samples import warn_of_clipping
from fracdsp.typing import Array

from . import common, writing

_CHUNK = 1 << 18


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--alpha", type=float, required=True, help="the density goes as 1/f^alpha; from -2 to 4")
    parser.add_argument("--rate", "--fs", type=float, required=True, metavar="HZ", help="the sample rate")
    length = parser.add_mutually_exclusive_group(required=True)
    length.add_argument("--samples", type=float, metavar="N", help="how many to write")
    length.add_argument("--seconds", type=float, help="how long they last")
    parser.add_argument("--density", type=float, default=1.0, help="one-sided power per hertz; default: 1")
    parser.add_argument("--at", type=float, default=1.0, metavar="HZ", help="where it has that density; default: 1")
    parser.add_argument(
        "--lowest", type=float, metavar="HZ", help="the calibrated band's low edge; default: 1e-6 of Nyquist"
    )
    parser.add_argument("--iq", action="store_true", help="complex noise; a complex format implies it")
    parser.add_argument("--seed", type=int, help="for the same samples every time")
    writing.add_arguments(parser)


def _chunks(source: PowerLaw, count: int) -> Iterator[Array]:
    for start in range(0, count, _CHUNK):
        chunk = np.empty((min(_CHUNK, count - start), 1), source.dtype)
        source.fill(chunk.ravel().view(np.finfo(source.dtype).dtype))
        yield chunk


def run(args: argparse.Namespace) -> None:
    check_targets(formats.written_files(args.output), [], args.force)
    rate = checks.positive("--rate", args.rate)
    if args.seconds is not None:
        args.samples = round(checks.number("--seconds", args.seconds, 1 / rate, limits.NOISE_SAMPLES / rate) * rate)
    count = checks.integer("--samples", args.samples, 1, limits.NOISE_SAMPLES)
    dtype = formats.sample_type(args.output, args.out_format, args.iq)
    source = PowerLaw(args.alpha, rate, args.density, args.at, args.lowest, dtype, args.seed)
    least = args.density * min((edge / args.at) ** -args.alpha for edge in source.band)
    kind, parts = ("complex", 2) if dtype.kind == "c" else ("real", 1)
    # Rounding to steps of q adds the power q²/12 to each part, spread evenly up to Nyquist.
    rounding = parts * formats.quantum(args.output, args.out_format) ** 2 / 12 / (rate / 2)
    if rounding > ROUNDING_SHARE * least:
        log.warning("rounding to whole numbers adds to the density where that is least; write floating point")
    low, high = source.band
    asked = {name: vars(args)[name] for name in ("alpha", "density", "at", "seed")} | {"lowest": low}
    recording = Recording(_chunks(source, count), dtype, 1, count, rate, format="noise")
    written = writing.write(args, recording, recording.chunks, {"method": "power_law_noise", "parameters": asked})
    warn_of_clipping(written.clipped, "lower --density")
    common.say(f"wrote {count} {kind} samples to {written.place}, calibrated from {low:.7g} to {high:.7g} Hz")
