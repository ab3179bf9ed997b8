"""Prints the table of errors in docs/choosing.md, and that of the joint fit in docs/mathematics.md."""

from fracdsp import analysis, design
from measure import table

BANDS = [(1e-6, 1e-3), (0.005, 0.05), (0.05, 0.5), (0.05, 0.9)]
METHODS = [
    "farrow()",
    'farrow(weight="relative", criterion="minimax")',
    "hyperbolic(2, terms=2)",
    "hyperbolic(3, terms=3)",
    "for_spec((0.05, 0.9), (-0.5, 0.5), 1e-3)",
    "wideband()",
    "long_memory()",
    "least_squares(0.5, 41, (0.05, 0.9))",
    "grunwald_letnikov(0.5, 41)",
    "grunwald_letnikov(0.5, 10_000)",
    "al_alaoui(0.5, 10_000)",
    "lubich(0.5, 10_000, 2)",
    "lubich(0.5, 10_000, 6)",
    "wsld(0.5, 10_000)",
    "oustaloup(0.5)",
    "wideband((1e-6, 0.05), 0.5, 1e-3, max_delay=0)",
]


def print_table(header, rows):
    print(table(header, rows), end="\n\n")


def method_row(call):
    d = eval(call, vars(design))
    cost = analysis.cost(d)
    errors = [f"{float(f'{100 * analysis.errors(d, 0.5, band).relative:.2g}'):g}" for band in BANDS]
    return [
        f"`{call}`",
        *errors,
        f"{d.delay:g}",
        cost.steady_multiplications,
        cost.multiplications if d.variable else "",
    ]


def joint_row(structure, terms):
    both = [analysis.errors(design.hyperbolic(structure, terms=terms, joint=j), grid=(271, 41)) for j in (False, True)]
    return ["I" * structure, terms, *(f"{100 * e.rms:.4f}" for e in both), *(f"{e.peak:.3f}" for e in both)]


if __name__ == "__main__":
    print_table(["design", *(f"{a:g}–{b:g}" for a, b in BANDS), "delay", "steady", "moving"], map(method_row, METHODS))
    header = ["structure", "L", "RMS %", "joint RMS %", "peak", "joint peak"]
    print_table(header, [joint_row(*case) for case in ((2, 1), (2, 2), (3, 2), (3, 3))])
