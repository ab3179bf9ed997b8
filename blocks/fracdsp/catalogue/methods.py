"""The table of methods. The command's methods and flags, and the editor's menus and fields, all come from it."""

from fracdsp import design, limits

from . import fields
from .descriptions import Control, Field, Method
from .systems import SYSTEMS

_FIR = ["fixed_order", "taps"]
_LONG = limits.LONG_MEMORY_ORDER
_PAPER_EDGES = ("0.025 * samp_rate", "0.475 * samp_rate")

METHODS = (
    Method(
        design.for_spec,
        "From a specification",
        "start here: the cheapest design that meets a band, orders and a tolerance",
        ["differintegrator", "design", *_FIR],
        [Field("structure", "any, fir or recursive", {}), fields.PINNED_DELAY],
    ),
    Method(
        design.farrow,
        "From parameters",
        "variable order, FIR",
        ["farrow", "design"],
        [fields.fitted_band("min_order").but(*_PAPER_EDGES), fields.FITTED_NTAPS],
    ),
    Method(
        design.hyperbolic,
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
        design.long_memory,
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
        design.wideband,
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
        design.least_squares,
        "Least squares or minimax",
        "fixed order, a given number of taps fitted over a band",
        _FIR,
        [fields.fitted_band("order"), fields.FITTED_NTAPS],
    ),
    Method(
        design.grunwald_letnikov, "Grünwald–Letnikov", "for oversampled signals: first-order accurate, no delay", _FIR
    ),
    Method(design.lubich, "Lubich", "for oversampled signals: accuracy 1 to 6, no delay", _FIR),
    Method(design.al_alaoui, "Al-Alaoui", "for oversampled signals: a close magnitude, no delay", _FIR),
    Method(
        design.wsld,
        "WSLD",
        "for oversampled signals: an order of accuracy for each shift, late by its largest shift",
        _FIR,
    ),
    Method(
        design.oustaloup,
        "Oustaloup",
        "recursive, and accurate only well inside its band",
        ["fixed_order"],
        [
            fields.BAND.but(rules=fields.UP_TO_NYQUIST),
            fields.ORDER.but(rules={"Order must be from -1 to 1": "abs(order) <= 1"}),
        ],
    ),
    Method(
        design.flat_differentiator,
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
            (design.root_rational, "Root-rational", "a power of the rational filter ∏(a − 1/z) / ∏(b − 1/z)"),
            (design.line_impedance, "Line impedance", "the voltage that a current drives into a lossy line"),
            (design.line_admittance, "Line admittance", "the current that a voltage drives into a lossy line"),
            (design.line_propagation, "Line propagation", "a lossy line's propagation operator, per unit length"),
        )
    ),
    *SYSTEMS,
)
