"""Long runs under abuse. The tests run short, seeded versions of the same functions."""

import gc
import os
import random
import time

import numpy as np
import pmt
from gnuradio import blocks, gr

from fracdsp import Filter, design
from fracdsp.gnuradio import Farrow, FixedOrder, Hyperbolic, LongMemory
from measure import Row

PERIOD = 100_003  # a prime, so that no loss of whole buffers can hide in it
ORDER = pmt.intern("order")
MALFORMED = [pmt.intern("x"), pmt.PMT_NIL, pmt.from_double(np.nan), pmt.to_pmt({"order": "x"})]


def resident_megabytes():
    for _ in range(3):  # a dropped block outlives its flowgraph by a collection
        gc.collect()
    with open("/proc/self/statm") as file:
        return int(file.read().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 1e6


def block_cases():
    """Each block, with designs of one delay to swap between."""
    return {
        FixedOrder: [design.grunwald_letnikov(0.5, 41), design.lubich(-0.3, 3000)],
        Farrow: [design.farrow(), design.farrow(101, 3, delay=20)],
        Hyperbolic: [design.hyperbolic(2), design.hyperbolic(3, terms=3)],
        LongMemory: [design.long_memory(), design.long_memory((-0.5, 0.5), 1000)],
    }


class Checker(gr.sync_block):
    """Checks that each period's NaN comes out on its own sample and is gone soon after, as no slip would allow."""

    def __init__(self, reach):
        super().__init__("checker", [np.float32], None)
        self.reach, self.count, self.faults = reach, 0, 0

    def work(self, inputs, _):
        y = inputs[0]
        spoiled = (np.flatnonzero(~np.isfinite(y)) + self.count) % PERIOD
        markers = len(range(-self.count % PERIOD, len(y), PERIOD))
        self.faults += int(np.count_nonzero(spoiled == 0) != markers) + int(np.count_nonzero(spoiled > self.reach))
        self.count += len(y)
        return len(y)


def abuse(kind, designs, samples, seed=0):
    """Stream while this thread sets orders, swaps designs and posts messages. Returns (slips, MB of growth)."""
    chance, x = random.Random(seed), np.random.default_rng(seed).normal(size=PERIOD)
    x[0] = np.nan

    def message():
        return chance.choice(MALFORMED) if chance.random() < 0.5 else pmt.from_double(chance.uniform(-1, 1))

    tags = [gr.tag_utils.python_to_tag((offset, ORDER, message(), pmt.PMT_F)) for offset in range(7, PERIOD, 25_000)]
    block, checker = kind(designs[0], dtype=np.float32), Checker(max(d.reach for d in designs))
    top = gr.top_block()
    top.connect(blocks.vector_source_f(x, True, 1, tags), blocks.head(4, samples), block, checker)
    top.start()
    settled, progress = None, (0, time.monotonic())
    try:
        while checker.count < samples:
            if chance.random() < 0.1:
                block.set_design(chance.choice(designs))
            if kind is not FixedOrder:
                block.set_order(chance.choice([chance.uniform(-1, 1), None, "x"]))
                block.to_basic_block()._post(ORDER, message())
            if settled is None and checker.count > samples // 5:
                settled = resident_megabytes()
            if checker.count > progress[0]:
                progress = (checker.count, time.monotonic())
            assert time.monotonic() < progress[1] + 60, f"stalled at {checker.count} of {samples} samples"
            time.sleep(0.002)
        growth = resident_megabytes() - (settled or resident_megabytes())
    except BaseException:
        top.stop()
        raise
    finally:
        top.wait()
    return checker.faults + abs(checker.count - samples), growth


def cycle(count):
    """Make a block, start, lock, unlock, stop, restart and drop it. Returns the growth of memory in MB."""
    cases, settled = list(block_cases().items()), None
    for k in range(count):
        kind, designs = cases[k % len(cases)]
        top, sink = gr.top_block(), blocks.null_sink(8)
        top.connect(blocks.null_source(8), kind(designs[0]), sink)
        for _ in range(2):
            top.start()
            top.lock()
            top.unlock()
            deadline = time.monotonic() + 60
            while not sink.nitems_read(0):
                assert time.monotonic() < deadline, f"stalled in cycle {k}"
                time.sleep(5e-4)
            top.stop()
            top.wait()
        if k % 20 == 0:
            gc.collect()
        if k == count // 5:
            settled = resident_megabytes()
    return resident_megabytes() - settled


def drift(samples):
    """The error of a half-integrated constant after this many samples, against Γ(n + ½) / (Γ(3/2)·Γ(n))."""
    from scipy.special import gamma, poch

    f, ones = Filter(design.long_memory(memory=samples), -0.5), np.ones(10**6, np.float32)
    for _ in range(samples // len(ones)):
        last = f(ones)[-1]
    return abs(last * gamma(1.5) / poch(samples, 0.5) - 1)


def tone_drift(samples):
    """The same for a single-precision signal whose period divides a block, against the design's own response."""
    d, period = design.wideband(), np.float32([0.3, 0.77, 0.1, 0.9, -0.9, -0.3, -0.1, -0.77])
    f, x = Filter(d, -1), np.tile(period, 125_000)
    for _ in range(samples // len(x)):
        last = f(x)[-8:]
    exact = np.fft.irfft(np.fft.rfft(period.astype(float)) * d.response(np.linspace(0, 1, 5), -1))
    return np.abs(last - exact).max() / np.abs(exact).max()


def soak():
    """Soak: any lost, repeated or stalled sample stops it"""
    for kind, designs in block_cases().items():
        slips, growth = abuse(kind, designs, 10**9)
        assert not slips, f"{kind.__name__} lost or repeated samples"
        yield Row(f"memory growth, 10⁹ samples through `{kind.__name__}` under abuse", growth, "MB")
    yield Row("memory growth, 1000 blocks started, locked, stopped and dropped", cycle(1000), "MB")
    yield Row("error of a half-integral of 1 after 10⁹ samples", 1e6 * drift(10**9), "ppm")
    yield Row("error of `wideband`'s integral of a tone after 10⁹ samples", 1e6 * tone_drift(10**9), "ppm")
