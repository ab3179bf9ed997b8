"""Blocks whose order can move: flat out, and at the rates of radios."""

import functools
import math

import numpy as np
from gnuradio import blocks, filter

from fracdsp import design
from fracdsp.gnuradio import Differintegrator
from measure import medians, ratio, versus
from rigs import (
    KINDS,
    PERIOD,
    BareBlock,
    core_share,
    in_series,
    large,
    rates,
    repeating,
    stock_filters,
    with_large_buffers,
)

DESIGNS = {
    "Farrow": design.farrow,
    "hyperbolic II": design.hyperbolic,
    "`wideband`": design.wideband,
    "`long_memory`": design.long_memory,
}
ORDER_INPUTS = {
    "sine": (0.5 * np.sin(2 * np.pi * np.arange(PERIOD) / PERIOD)).tolist(),
    "random": np.random.default_rng(1).uniform(-0.5, 0.5, PERIOD).tolist(),
}
RADIO_RATES = (2.4e6, 20e6, 61.44e6)


def _ours(name, motion, dtype=np.complex64, **options):
    d = DESIGNS[name]()

    def build(top, head, count):
        if motion == "ramp":  # from −0.5 to 0.5, for the whole run
            block = Differintegrator(d, -0.5, dtype, ramp=count, **options)
            block.set_order(0.5)
        else:
            block = Differintegrator(d, 0.3, dtype, order_input=motion in ORDER_INPUTS, **options)
        top.connect(head, block)
        if motion in ORDER_INPUTS:
            top.connect(repeating(ORDER_INPUTS[motion], 4), (block, 1))
        return block

    return build


def _yardstick(size=8, suffix="ccf"):
    return with_large_buffers(size, stock_filters(suffix, design.farrow().taps(0.3))[f"fft_filter_{suffix}"])


def moving():
    """A moving order, beside `fft_filter` with 41 taps and 1 MiB buffers"""
    for name in DESIGNS:
        motions = ["ramp", *ORDER_INPUTS] if name == "Farrow" else ["steady", "ramp", *ORDER_INPUTS]  # `sizes` has it
        rows = {motion: {"case": f"{name}, {motion}"} for motion in motions}
        for kind, (dtype, size, suffix) in KINDS.items():
            builders = {"stock": _yardstick(size, suffix)}
            for motion in rows:
                builders[motion] = _ours(name, motion, dtype)
                if kind == "complex":
                    builders[motion, "dt"] = _ours(name, motion, dtype, dt=1 / 20e6)
            measured = rates(size, builders)
            for motion, row in rows.items():
                row[f"{kind}, ratio"] = ratio(measured[motion] / measured["stock"])
                if kind == "complex":
                    row["with `dt`"] = f"{100 * (measured[motion, 'dt'] / measured[motion] - 1):+.0f} %"
        yield from rows.values()


def _wired_farrow(size, suffix, enlarge):
    def build(top, head, _):
        # The order arrives in the multipliers' own type, which spares the peer a conversion.
        positions, total = repeating([2 * p for p in ORDER_INPUTS["random"]], size), None
        for taps in design.farrow().coefficients[::-1]:
            branch = enlarge(getattr(filter, f"fft_filter_{suffix}")(1, taps))
            top.connect(head, branch)
            if total is None:
                total = branch
                continue
            product, adder = (enlarge(getattr(blocks, f"{name}_{suffix[:2]}")()) for name in ("multiply", "add"))
            top.connect(total, product, adder)
            top.connect(positions, (product, 1))
            top.connect(branch, (adder, 1))
            total = adder
        enlarge(head)
        return total

    return build


def wired():
    """Farrow 41 × 6 with a random order at each sample, beside the structure wired from stock blocks"""
    for kind, (dtype, size, suffix) in KINDS.items():
        peers = {
            "wired, 1 MiB buffers": _wired_farrow(size, suffix, functools.partial(large, item_bytes=size)),
            "wired, default buffers": _wired_farrow(size, suffix, lambda block: block),
        }
        measured = rates(size, {"ours": _ours("Farrow", "random", dtype), **peers})
        for peer in peers:
            yield versus(kind, {name: measured[name] for name in ("ours", peer)})


def radio():
    """With `fs` set, as GRC does it: the share of a core at a radio's rate, and the ratio flat out"""
    cases = [("Farrow", "steady"), ("Farrow", "ramp"), ("`wideband`", "steady"), ("`wideband`", "ramp")]
    peers = [("`fft_filter_ccf`", "1 MiB buffers"), ("a Python block that only copies",)]
    rows = {case: {"case": ", ".join(case)} for case in [*peers, *cases]}
    for fs in RADIO_RATES:
        ours = (_ours(*case, fs=fs, unity_at=fs / 4) for case in cases)
        builders = dict(zip(rows, [_yardstick(), in_series(functools.partial(BareBlock, fs)), *ours], strict=True))
        shares = medians({case: functools.partial(core_share, 8, build, fs) for case, build in builders.items()})
        flat_out = rates(8, builders)
        for case, row in rows.items():
            row[f"core at {fs / 1e6:g} MS/s"] = "behind" if math.isinf(shares[case]) else f"{100 * shares[case]:.1f} %"
            row[f"flat out, `fs` {fs / 1e6:g}e6"] = ratio(flat_out[case] / flat_out[next(iter(rows))])
    yield from rows.values()
