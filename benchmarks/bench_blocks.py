"""Our blocks beside GNU Radio's own, in flowgraphs."""

import numpy as np
from gnuradio import blocks, filter
from scipy import signal

from fracdsp import Filter, analysis, design
from fracdsp.gnuradio import Farrow, FixedOrder, Hyperbolic, LongMemory
from measure import Row, flowgraph_rates, in_series, medians, seconds, versus

KINDS = {"complex": (np.complex64, 8, "ccf"), "real": (np.float32, 4, "fff")}
ORDERS = (0.5 * np.sin(np.arange(8192) * np.pi / 4096)).tolist()


def stock_filters(suffix, taps, decim=1, count=1):
    """The direct filter is left out where it is hopeless."""
    names = [f"fft_filter_{suffix}"] + [f"fir_filter_{suffix}"] * (len(taps) / decim <= 128)
    return {name: in_series(*[lambda name=name: getattr(filter, name)(decim, taps)] * count) for name in names}


def with_large_buffers(build, item_bytes):
    def enlarged(top, head):
        last = build(top, head)
        for block in (head, last):
            block.set_min_output_buffer(0, (1 << 20) // item_bytes)
        return last

    return enlarged


def fixed(d, dtype, decim=1):
    return in_series(lambda: FixedOrder(d, dtype, decim=decim))


def headline():
    """A steady order at 41 taps, and a per-sample order"""
    farrow = design.farrow()
    stock = stock_filters("ccf", farrow.taps(0.3))
    rates = flowgraph_rates(8, {"ours": in_series(lambda: Farrow(farrow, 0.3)), **stock})
    for name, goal in (("fir_filter_ccf", 3), ("fft_filter_ccf", 1)):
        yield versus("Farrow, steady, 41 taps, complex", {"ours": rates["ours"], name: rates[name]}, goal)
    for kind, (dtype, size, suffix) in KINDS.items():
        builders = {
            "ours": _per_sample(Farrow, farrow, dtype),
            "six FFT filters": _stock_farrow(farrow, suffix),
            "hyperbolic": _per_sample(Hyperbolic, design.hyperbolic(), dtype),
        }
        rates = flowgraph_rates(size, builders)
        cascade = {"ours": rates.pop("hyperbolic"), "our Farrow": rates["ours"]}
        yield versus(f"Farrow 41 × 6, per-sample order, {kind}", rates, 4)
        yield versus(f"hyperbolic II, per-sample order, {kind}", cascade, 1)


def _per_sample(kind, d, dtype):
    def build(top, head):
        block = kind(d, dtype=dtype, order_input=True)
        top.connect(head, block)
        top.connect(blocks.vector_source_f(ORDERS, True), (block, 1))
        return block

    return build


def _stock_farrow(d, suffix):
    def build(top, head):
        # The order arrives in the multipliers' own type, which spares the peer a conversion.
        positions = getattr(blocks, f"vector_source_{suffix[0]}")([2 * p for p in ORDERS], True)
        total = None
        for taps in d.coefficients[::-1]:
            branch = getattr(filter, f"fft_filter_{suffix}")(1, taps)
            top.connect(head, branch)
            if total is None:
                total = branch
                continue
            product, adder = (getattr(blocks, f"{name}_{suffix[:2]}")() for name in ("multiply", "add"))
            top.connect(total, product, adder)
            top.connect(positions, (product, 1))
            top.connect(branch, (adder, 1))
            total = adder
        return total

    return build


def sizes():
    """A steady order at every length"""
    for kind, (dtype, size, suffix) in KINDS.items():
        for ntaps in (11, 41, 64, 121, 512, 2048, 16384):
            d = design.grunwald_letnikov(0.5, ntaps)
            builders = {"ours": fixed(d, dtype), **stock_filters(suffix, d.taps())}
            if ntaps > 64:
                yield versus(f"{ntaps} taps, {kind}", flowgraph_rates(size, builders), 1)
                continue
            rates = flowgraph_rates(size, {**builders, "copy": in_series(lambda size=size: blocks.copy(size))})
            copy = rates.pop("copy")
            row = versus(f"{ntaps} taps, {kind}", rates, 1.3)
            yield row._replace(goal=f"1.3×, or 0.9× `copy` ({copy:.0f})", met=row.met or row.ours >= 0.9 * copy)


def topologies():
    """Decimation, chains and equal buffers"""
    for kind, (dtype, size, suffix) in KINDS.items():
        for ntaps, decim in ((41, 4), (41, 16), (512, 4), (512, 16)):
            d = design.grunwald_letnikov(0.5, ntaps)
            rates = flowgraph_rates(size, {"ours": fixed(d, dtype, decim), **stock_filters(suffix, d.taps(), decim)})
            yield versus(f"{ntaps} taps, decimation {decim}, {kind}", rates, 1)
        d = design.grunwald_letnikov(0.5, 41)
        chain = in_series(*[lambda d=d, dtype=dtype: FixedOrder(d, dtype)] * 4)
        rates = flowgraph_rates(size, {"ours": chain, **stock_filters(suffix, d.taps(), count=4)})
        yield versus(f"four 41-tap blocks in a chain, {kind}", rates, 1)
        large = {name: with_large_buffers(build, size) for name, build in stock_filters(suffix, d.taps()).items()}
        yield versus(
            f"41 taps, peer given our buffers, {kind}", flowgraph_rates(size, {"ours": fixed(d, dtype), **large})
        )


def recursive():
    """Long memory, at order 0.5"""
    baseline, wideband, memory = design.oustaloup(0.5), design.wideband(), design.long_memory()
    sections = [lambda s=s: filter.iir_filter_ffd(s[:3], s[3:], False) for s in baseline.sos]
    for name, d in (("long_memory", memory), ("wideband", wideband)):
        for kind, (dtype, size, _) in KINDS.items():
            builders = {
                "ours": in_series(lambda d=d, dtype=dtype: LongMemory(d, 0.5, dtype)),
                "moving": _per_sample(LongMemory, d, dtype),
            }
            peer = "`iir_filter_ffd`, Oustaloup" * (kind == "real")
            rates = flowgraph_rates(size, builders | ({peer: in_series(*sections)} if peer else {}))
            goal = 200 // size
            yield Row(
                f"{name}, steady, {kind}",
                rates["ours"],
                "MS/s",
                peer,
                rates.get(peer),
                f"{goal} MS/s",
                rates["ours"] >= goal,
            )
            yield Row(f"{name}, per-sample order, {kind}", rates["moving"], "MS/s")

    x, f, sos = np.random.default_rng(0).normal(size=1 << 22), Filter(wideband, 0.5), baseline.sos
    silence = np.zeros_like(x)
    actions = {
        "ours": lambda: f(x),
        "`sosfilt`, Oustaloup": lambda: signal.sosfilt(sos, x),
        "silence": lambda: f(silence),
    }
    rates = medians({name: lambda action=action: len(x) / seconds(action) / 1e6 for name, action in actions.items()})
    quiet = {"ours": rates.pop("silence"), "ours, on noise": rates["ours"]}
    yield versus("wideband `Filter`, float64", rates)
    yield versus("the same, as silence follows noise", quiet, 0.9)
    for band in ((1e-6, 0.9), (1e-4, 1e-2)):
        ours, theirs = (100 * analysis.errors(d, 0.5, band).relative for d in (wideband, baseline))
        yield Row(f"wideband's peak error, {band[0]:g} to {band[1]:g} of Nyquist", ours, "%", "Oustaloup", theirs)
    yield Row(
        "long_memory's peak error, 0.0001 to 0.01", 100 * analysis.errors(memory, 0.5, (1e-4, 1e-2)).relative, "%"
    )
