"""`fracdsp noise`"""

import argparse

import numpy as np

from fracdsp import checks, limits
from fracdsp.files import check_targets
from fracdsp.log import log
from fracdsp.noise.power_law import ROUNDING_SHARE, PowerLaw
from fracdsp.recordings import formats
from fracdsp.recordings.recording import Recording
from fracdsp.recordings.samples import warn_of_clipping

from . import common
from .progress import bar

_CHUNK = 1 << 18


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("output", metavar="OUT", help="the extension gives the format; - for a pipe")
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
    parser.add_argument("--out-format", metavar="FORMAT", help="the sample type, such as f64; default: floating point")
    parser.add_argument("--force", action="store_true", help="replace existing files")


def run(args: argparse.Namespace) -> None:
    check_targets(formats.written_files(args.output), [], args.force)
    rate = checks.positive("--rate", args.rate)
    if args.seconds is not None:
        args.samples = round(checks.number("--seconds", args.seconds, 1 / rate, limits.NOISE_SAMPLES / rate) * rate)
    count = checks.integer("--samples", args.samples, 1, limits.NOISE_SAMPLES)
    dtype = formats.sample_type(args.output, args.out_format, args.iq)
    source = PowerLaw(args.alpha, rate, args.density, args.at, args.lowest, dtype, args.seed)
    least = args.density * min((edge / args.at) ** -args.alpha for edge in source.band)
    if (
        formats.quantum(args.output, args.out_format) ** 2 / 6 / rate * (1 + (dtype.kind == "c"))
        > ROUNDING_SHARE * least
    ):
        log.warning("rounding to whole numbers adds to the density where that is least; write floating point")
    asked = {name: vars(args)[name] for name in ("alpha", "density", "at", "seed")} | {"lowest": source.band[0]}
    recording, clipped = Recording(iter(()), dtype, 1, count, rate, format="noise"), 0
    with (
        formats.writer(
            args.output, recording, args.out_format, {"method": "power_law_noise", "parameters": asked}
        ) as write,
        bar(count, unit="S", unit_scale=True) as progress,
    ):
        for start in range(0, count, _CHUNK):
            chunk = np.empty((min(_CHUNK, count - start), 1), dtype)
            source.fill(chunk.ravel().view(np.finfo(dtype).dtype))
            clipped += write(chunk)
            progress.update(len(chunk))
    warn_of_clipping(clipped, "lower --density")
    where = "standard output" if args.output == "-" else args.output
    common.say(
        "wrote {} {} samples to {}, calibrated from {:.7g} to {:.7g} Hz".format(
            count, "complex" if dtype.kind == "c" else "real", where, *source.band
        )
    )
