"""`fracdsp info`"""

import argparse

from fracdsp.log import in_columns
from fracdsp.recordings import formats

from . import reading, uneven


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("input", metavar="FILE", help=reading.INPUT_HELP)
    parser.add_argument("--rate", "--fs", type=float, metavar="HZ", help="the sample rate")
    reading.add_arguments(parser)


def run(args: argparse.Namespace) -> None:
    with formats.read(args.input, reading.options(args)) as recording:
        next(recording.chunks, None)  # for any warning about the values
        reading.warn_of_an_assumed_rate(recording, args.input)
        uneven.warn(recording)
        print(in_columns(reading.facts(recording)))
