"""`fracdsp design METHOD`. Each method's flags come from its function's signature."""

import argparse
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any

from fracdsp import analysis, design
from fracdsp.design.export import SUFFIXES
from fracdsp.files import check_targets

from .common import add_rate
from .progress import ticking

_METHODS: list[tuple[Callable[..., design.Design], str]] = [
    (design.for_spec, "start here: the cheapest design that meets a band, orders and a tolerance"),
    (design.farrow, "variable order, FIR"),
    (design.hyperbolic, "variable order, a cascade of two FIR sub-filters"),
    (design.wideband, "variable order over many decades, recursive"),
    (design.long_memory, "variable-order Grunwald-Letnikov with long memory and no delay"),
    (design.least_squares, "fixed order, fitted over a band"),
    (design.grunwald_letnikov, "closed form, first-order accurate"),
    (design.lubich, "closed form, accuracy 1 to 6"),
    (design.al_alaoui, "closed form, with a close magnitude"),
    (design.wsld, "closed form, fourth-order accurate"),
    (design.oustaloup, "Oustaloup's recursive filter"),
    (design.flat_differentiator, "flat low-delay first-order differentiator"),
    (design.root_rational, "a power of a rational filter"),
    (design.line_impedance, "a lossy line's characteristic impedance"),
    (design.line_admittance, "a lossy line's characteristic admittance"),
    (design.line_propagation, "a lossy line's propagation operator"),
]


def flatness(text: str) -> tuple[float, int]:
    frequency, degree = text.replace("=", ":").split(":")
    return float(frequency), int(degree)


def bound(text: str) -> float | None:
    return None if text == "none" else float(text)


_BAND = {"type": float, "nargs": 2, "metavar": ("LOW", "HIGH")}
_ROOTS = {"type": complex, "nargs": "*", "metavar": "ROOT", "required": False, "default": []}
_FLAGS: dict[str, dict[str, Any]] = {
    "order": {"type": float, "help": "the fractional order: positive differentiates, negative integrates"},
    "orders": {"type": float, "nargs": "+", "metavar": "P", "required": False, "help": "one, or lowest and highest"},
    "ntaps": {"type": int, "help": "the length of the filter, or of each sub-filter"},
    "band": {**_BAND, "help": "the band to be accurate in"},
    "tolerance": {"type": float, "help": "peak relative error"},
    "delay": {"type": float, "help": "in samples"},
    "max_delay": {"type": float, "help": "the greatest delay, in samples"},
    "structure": {"type": lambda text: int(text) if text.isdecimal() else text, "help": "see the description"},
    "degree": {"type": int, "help": "of the polynomials in the order"},
    "terms": {"type": int, "help": "L, the highest power of sub-filter B"},
    "joint": {"action": "store_true", "help": "fit both sub-filters together to the final response"},
    "weight": {"nargs": "+", "help": "'relative', or weights spread evenly over the band"},
    "criterion": {"type": lambda text: text.replace("-", "_"), "help": "least_squares or minimax"},
    "grid": {"type": int, "nargs": "+", "metavar": "N", "help": "how many frequencies (farrow: and orders)"},
    "memory": {"type": float, "help": "in samples"},
    "npoles": {"type": int, "help": "how many pole-zero pairs"},
    "accuracy": {"type": int, "help": "the order of convergence, 1 to 6"},
    "shifts": {"type": int, "nargs": 4, "metavar": "N", "help": "four different shifts"},
    "base": {"type": int, "help": "the accuracy of the shifted Lubich operator, 1 to 6"},
    "passband": {**_BAND, "help": "where it differentiates"},
    "stopbands": {"type": float, "nargs": "+", "action": "extend", "metavar": "EDGE", "required": False, "default": [],
                  "help": "a low and a high edge for each stopband"},
    "flatness": {"type": flatness, "nargs": "+", "action": "extend", "metavar": "FREQ:DEGREE",
                 "help": "such as 0:3 0.4:4"},
    "max_phase_error": {"type": bound, "help": "in radians, or none"},
    "max_delay_error": {"type": bound, "help": "a bound on the group-delay error, in samples"},
    "iterations": {"type": int, "help": "of the paper's reweighting"},
    "zeros": {**_ROOTS, "help": "such as 1.5 1.2+0.3j 1.2-0.3j"},
    "poles": {**_ROOTS, "help": "like the zeros"},
    "power": {"type": float, "help": "such as 0.5 for a square root"},
    "R": {"type": float, "help": "series resistance per unit length"},
    "L": {"type": float, "help": "series inductance per unit length"},
    "G": {"type": float, "help": "shunt conductance per unit length"},
    "C": {"type": float, "help": "shunt capacitance per unit length"},
}  # fmt: skip
_CONVERSIONS: dict[str, Callable[[Any], Any]] = {
    "orders": lambda values: values[0] if len(values) == 1 else values,
    "grid": lambda values: values[0] if len(values) == 1 else values,
    "weight": lambda words: words[0] if words[0].isalpha() else [float(word) for word in words],
    "stopbands": lambda edges: [edges[k : k + 2] for k in range(0, len(edges), 2)],
    "flatness": dict,
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    methods = parser.add_subparsers(required=True, metavar="METHOD")
    for function, summary in _METHODS:
        name = function.__name__
        method = methods.add_parser(
            name,
            aliases=[name.replace("_", "-")] * ("_" in name),
            help=summary,
            description=inspect.getdoc(function),
            formatter_class=argparse.RawDescriptionHelpFormatter,
        )
        method.set_defaults(function=function)
        parameters = inspect.signature(function).parameters
        for parameter in parameters.values():
            if parameter.name in _FLAGS:
                required = parameter.default is parameter.empty
                settings = {"required": required, "default": argparse.SUPPRESS, **_FLAGS[parameter.name]}
                if not required and parameter.default not in (None, False):
                    settings["help"] += f"; default: {parameter.default}"
                method.add_argument(f"--{parameter.name.replace('_', '-')}", **settings)
        if "orders" in parameters:
            method.add_argument(
                "--order", type=float, dest="at_order", metavar="P", help="report on and export this order"
            )
        add_rate(method)
        method.add_argument(
            "-o",
            "--output",
            action="append",
            default=[],
            metavar="FILE",
            help="a design file (.json), or an export: .csv for GNU Radio, .npy or .h; may be repeated",
        )
        method.add_argument("--force", action="store_true", help="replace existing files")


def run(args: argparse.Namespace) -> None:
    check_targets(map(Path, args.output), [], args.force)
    parameters = inspect.signature(args.function).parameters
    given = {name: value for name, value in vars(args).items() if name in parameters}
    arguments = {name: _CONVERSIONS[name](value) if name in _CONVERSIONS else value for name, value in given.items()}
    order = getattr(args, "at_order", None)
    if args.function is design.for_spec and arguments.setdefault("orders", order) is None:
        raise ValueError("for_spec needs --order P, or --orders LOW HIGH")
    if "fs" in parameters:
        if args.rate is None and parameters["fs"].default is not None:
            raise ValueError(f"{args.function.__name__} needs the sample rate; add --rate HZ")
        arguments["fs"] = args.rate
    with ticking("designing", arguments.get("iterations")) as progress:
        if "progress" in parameters:
            arguments["progress"] = progress.update
        result = args.function(**arguments)
    exports = [path for path in args.output if Path(path).suffix.lower() in SUFFIXES]
    if exports and result.variable and order is None:
        raise ValueError(f"{exports[0]} holds the coefficients of one order; add --order P")
    report = analysis.report(result, order, fs=args.rate)
    for path in args.output:
        if path in exports:
            result.export(path, order)
        else:
            result.save(path)
    print(report)
    for path in args.output:
        print(f"{'wrote':<19}{path}")
