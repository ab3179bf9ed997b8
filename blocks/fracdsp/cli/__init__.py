"""The `fracdsp` command. A subcommand is a module with `add_arguments(parser)` and `run(args)`."""

import argparse
import logging
import os
import re
import signal
import sys
from collections.abc import Sequence
from importlib import import_module
from types import FrameType
from typing import Any, NoReturn

from fracdsp import __version__
from fracdsp.log import log

_COMMANDS = {
    "design": "design a filter, report on it, and save or export it",
    "plot": "plot design files, alone or side by side",
    "info": "say how a recording would be read, without filtering it",
    "apply": "filter a recording",
    "stream": "filter a live ZeroMQ stream",
    "noise": "write noise with a calibrated power-law density to a file",
    "grc": "install or uninstall the blocks in GNU Radio Companion",
    "doctor": "check the set-up and say how to mend it",
    "examples": "copy the example flowgraphs and Python scripts to a folder",
    "demo": "sweep the order in a flowgraph and check it against the closed form",
}


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        # No abbreviations: a flag added later must not change what an existing script means.
        super().__init__(allow_abbrev=False, **settings)
        self._negative_number_matcher = re.compile(r"-\.?\d")  # argparse takes -1e-3 and -0.5:0.5 for flags

    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message} (see `{self.prog} --help`)")


def _parser(argv: Sequence[str]) -> argparse.ArgumentParser:
    parser = _Parser(prog="fracdsp", description="Fractional-order differentiation and integration.")
    parser.add_argument("--version", action="version", version=f"fracdsp {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    chosen = argv[0] if argv and argv[0] in _COMMANDS else None
    for name in [chosen] if chosen else _COMMANDS:
        summary = _COMMANDS[name]
        command = commands.add_parser(name, help=summary, description=f"{summary[0].upper()}{summary[1:]}.")
        if chosen:  # only the chosen command pays for its imports
            module = import_module(f".{name}", __name__)
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    return parser


def _terminate(number: int, _: FrameType | None) -> NoReturn:
    raise SystemExit(128 + number)  # unwinding removes any temporary file


def _fail(message: object, status: int = 2) -> int:
    print(f"fracdsp: {' '.join(str(message).split())}", file=sys.stderr)
    return status


def main(argv: Sequence[str] | None = None) -> int:
    argv = sys.argv[1:] if argv is None else argv
    handler = logging.StreamHandler()
    handler.setFormatter(logging.Formatter("fracdsp: warning: %(message)s"))
    log.addHandler(handler)
    earlier = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)}
    for number in (signal.SIGTERM, signal.SIGHUP):
        if earlier[number] is not signal.SIG_IGN:  # nohup
            signal.signal(number, _terminate)
    try:
        args = _parser(argv).parse_args(argv)
        return int(args.run(args) or 0)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python complains again on exit
        return 128 + signal.SIGPIPE
    except OSError as error:
        return _fail(f"{error.filename}: {error.strerror}" if error.filename else error)
    except (ValueError, ImportError) as error:
        return _fail(error)
    except MemoryError:
        return _fail("out of memory; use fewer taps or channels")
    except KeyboardInterrupt:
        return _fail("interrupted", 128 + signal.SIGINT)
    finally:
        log.removeHandler(handler)
        for number, action in earlier.items():
            signal.signal(number, action)
