"""Offline design: parameters in, an immutable design out.

`order` is the fractional order p. Frequencies are fractions of Nyquist, or hertz where `fs` is given; a default
band stays a fraction. Delays are in samples. A design is accurate in its band, and is not a band-pass.
"""

from fracdsp import limits

from . import fields
from .descriptions import Control, Field, Method
from .methods.closed_form import al_alaoui, grunwald_letnikov, lubich, wsld
from .methods.farrow import farrow, least_squares
from .methods.flat import flat_differentiator
from .methods.hyperbolic import hyperbolic
from .methods.long_memory import long_memory
from .methods.oustaloup import oustaloup
from .methods.root import line_admittance, line_impedance, line_propagation, root_rational
from .methods.specs.search import for_spec, wideband
from .methods.systems.responses import cable, for_response, line_transfer, pid, transfer_function
from .methods.systems.rows import SYSTEMS
from .structures import (
    Design,
    FarrowDesign,
    FirDesign,
    HyperbolicDesign,
    OustaloupDesign,
    PoleBankDesign,
    RootDesign,
    load,
)

__all__ = [
    "Design",
    "FarrowDesign",
    "FirDesign",
    "HyperbolicDesign",
    "OustaloupDesign",
    "PoleBankDesign",
    "RootDesign",
    "al_alaoui",
    "cable",
    "farrow",
    "flat_differentiator",
    "for_response",
    "for_spec",
    "grunwald_letnikov",
    "hyperbolic",
    "least_squares",
    "line_admittance",
    "line_impedance",
    "line_propagation",
    "line_transfer",
    "load",
    "long_memory",
    "lubich",
    "oustaloup",
    "pid",
    "root_rational",
    "transfer_function",
    "wideband",
    "wsld",
]

_FIR = ["fixed_order", "taps"]
_LONG = limits.LONG_MEMORY_ORDER
_PAPER_EDGES = ("0.025 * samp_rate", "0.475 * samp_rate")

# The command's methods and flags, and the editor's menus and fields, all come from this table. It is not public.
METHODS = (
    Method(
        for_spec,
        "From a specification",
        "start here: the cheapest design that meets a band, orders and a tolerance",
        ["differintegrator", "design", *_FIR],
        [Field("structure", "any, fir or recursive", {}), fields.PINNED_DELAY],
    ),
    Method(
        farrow,
        "From parameters",
        "variable order, FIR",
        ["farrow", "design"],
        [fields.fitted_band("min_order").but(*_PAPER_EDGES), fields.FITTED_NTAPS],
    ),
    Method(
        hyperbolic,
        "From parameters",
        "variable order, a cascade of two FIR sub-filters",
        ["hyperbolic", "design"],
        [
            fields.BAND.but(*_PAPER_EDGES, rules=fields.UP_TO_NYQUIST),
            fields.NTAPS.but(
                help="the length of each sub-filter",
                rules=fields.whole_from("Taps", "ntaps", 1, limits.HYPERBOLIC_TAPS),
            ),
            fields.CASCADE_WEIGHT,
        ],
    ),
    Method(
        long_memory,
        "Grünwald–Letnikov",
        "variable order, (1 - 1/z)^p with long memory and no delay; the opposite order undoes it",
        ["long_memory", "design"],
        [
            fields.ORDERS.but(
                "-1",
                "1",
                rules={
                    f"Min Order must be at most Max Order, and both from -{_LONG} to {_LONG}": (
                        f"-{_LONG} <= min_order <= max_order <= {_LONG}"
                    ),
                    f"Memory must be at most {limits.GROWING_MEMORY:g} for a Min Order below -1": (
                        f"min_order >= -1 or memory <= {limits.GROWING_MEMORY:g}"
                    ),
                },
            )
        ],
    ),
    Method(
        wideband,
        "Wideband ideal",
        "variable order, recursive: accurate over many decades and up to near Nyquist, with a short delay",
        ["long_memory", "design"],
        [
            fields.WIDE_BAND,
            fields.TOLERANCE.but("0.001"),
            fields.PINNED_DELAY,
        ],
    ),
    Method(
        least_squares,
        "Least squares or minimax",
        "fixed order, a given number of taps fitted over a band",
        _FIR,
        [fields.fitted_band("order"), fields.FITTED_NTAPS],
    ),
    Method(grunwald_letnikov, "Grünwald–Letnikov", "for oversampled signals: first-order accurate, no delay", _FIR),
    Method(lubich, "Lubich", "for oversampled signals: accuracy 1 to 6, no delay", _FIR),
    Method(al_alaoui, "Al-Alaoui", "for oversampled signals: a close magnitude, no delay", _FIR),
    Method(
        wsld, "WSLD", "for oversampled signals: an order of accuracy for each shift, late by its largest shift", _FIR
    ),
    Method(
        oustaloup,
        "Oustaloup",
        "recursive, and accurate only well inside its band",
        ["fixed_order"],
        [
            fields.BAND.but(rules=fields.UP_TO_NYQUIST),
            fields.ORDER.but(rules={"Order must be from -1 to 1": "abs(order) <= 1"}),
        ],
    ),
    Method(
        flat_differentiator,
        "Flat differentiator",
        "flat low-delay first-order differentiator",
        ["flat_differentiator"],
        [
            fields.NTAPS.but("39", rules=fields.whole_from("Taps", "ntaps", 2, limits.FLAT_TAPS)),
            fields.DELAY.but(
                help="in samples; may be fractional",
                controls=[Control("delay", "Delay", "real", "14")],
                rules={"Delay must be from 0 to Taps - 1": "0 <= delay <= ntaps - 1"},
            ),
        ],
    ),
    *(
        Method(function, label, summary, ["root_operator"], [fields.ROOT_NTAPS])
        for function, label, summary in (
            (root_rational, "Root-rational", "a power of the rational filter ∏(a − 1/z) / ∏(b − 1/z)"),
            (line_impedance, "Line impedance", "the voltage that a current drives into a lossy line"),
            (line_admittance, "Line admittance", "the current that a voltage drives into a lossy line"),
            (line_propagation, "Line propagation", "a lossy line's propagation operator, per unit length"),
        )
    ),
    *SYSTEMS,
)
