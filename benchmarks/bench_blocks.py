"""Fixed-order blocks beside GNU Radio's own filters, in flowgraphs."""

import functools

from fracdsp import design
from fracdsp.gnuradio import FixedOrder
from measure import figure, ratio
from rigs import KINDS, in_series, rates, stock_filters, with_large_buffers


def _beside_stock(case, kind, ntaps, decim=1, count=1):
    (dtype, size, suffix), d = KINDS[kind], design.grunwald_letnikov(0.5, ntaps)
    builders = {"ours": in_series(*[functools.partial(FixedOrder, d, dtype, decim=decim)] * count)}
    for name, make in (stock := stock_filters(suffix, d.taps(), decim)).items():
        builders[name, "1 MiB"] = with_large_buffers(size, *[make] * count)
        builders[name, "default"] = in_series(*[make] * count)
    measured = rates(size, builders)
    row = {"case": f"{case}, {kind}", "fracdsp": figure(measured["ours"])}
    for buffers in ("1 MiB", "default"):
        best, name = max((measured[name, buffers], name) for name in stock)
        row[f"stock, {buffers} buffers"] = f"{figure(best)} ({name[:3]})"
        row[f"ratio, {buffers}"] = ratio(measured["ours"] / best)
    return row


def sizes():
    """A steady order at every length, in MS/s"""
    for kind in KINDS:
        for ntaps in (11, 41, 64, 121, 512, 2048, 16384):
            yield _beside_stock(f"{ntaps} taps", kind, ntaps)


def topologies():
    """Decimation and chains, in MS/s"""
    for kind in KINDS:
        for ntaps, decim in ((41, 4), (41, 16), (512, 4), (512, 16)):
            yield _beside_stock(f"{ntaps} taps, decimation {decim}", kind, ntaps, decim)
        yield _beside_stock("four 41-tap blocks in a chain", kind, 41, count=4)
