"""How long a new order takes to be heard, beside a stock block whose setter changes its gain."""

import time

import numpy as np
from gnuradio import analog, blocks, gr

from fracdsp import design
from fracdsp.gnuradio import Farrow
from measure import Row


def latency():
    """From a new order to the end of the flowgraph"""
    cases = {
        "48 kS/s, throttle downstream": (48_000, _throttle_after),
        "8 kS/s, throttle downstream": (8000, _throttle_after),
        "48 kS/s, throttle upstream": (48_000, _throttle_before),
        "2 MS/s, throttle upstream": (2_000_000, _throttle_before),
        "32 kS/s, order input from a source limited to 1024 items": (32_000, _order_input),
    }
    for case, (rate, wire) in cases.items():
        ours, theirs = (1000 * np.array(_reactions(rate, wire, stock)) for stock in (False, True))
        for name, measure in (("median", np.median), ("slowest of 20", np.max)):
            yield Row(f"{case}, {name}", measure(ours), "ms", "stock multiplier", measure(theirs))


def _block_and_setter(rate, stock):
    """Its gain at 0 Hz is above 1 for a negative order, and below 1 for a positive one."""
    if stock:
        block = blocks.multiply_const_ff(1.5)
        return block, lambda order: block.set_k(1 - order)
    block = Farrow(design.farrow(), -0.5, np.float32, fs=rate)
    return block, block.set_order


def _constant(value):
    return analog.sig_source_f(1, analog.GR_CONST_WAVE, 0, 0, value)


def _throttle_after(top, rate, stock, probe):
    block, setter = _block_and_setter(rate, stock)
    top.connect(_constant(1), block, blocks.throttle(4, rate), probe)
    return setter


def _throttle_before(top, rate, stock, probe):
    block, setter = _block_and_setter(rate, stock)
    top.connect(_constant(1), blocks.throttle(4, rate), block, probe)
    return setter


def _order_input(top, rate, stock, probe):
    block = blocks.multiply_ff() if stock else Farrow(design.farrow(), dtype=np.float32, order_input=True, fs=rate)
    slider = _constant(1.5 if stock else -0.5)
    slider.set_max_output_buffer(1024)
    top.connect(_constant(1), block, blocks.throttle(4, rate), probe)
    top.connect(slider, (block, 1))
    return lambda order: slider.set_offset(1 - order if stock else order)


def _reactions(rate, wire, stock):
    top, probe = gr.top_block(), blocks.probe_signal_f()
    set_order = wire(top, rate, stock, probe)
    top.start()
    while probe.level() <= 1:
        time.sleep(0.01)
    rng, delays = np.random.default_rng(0), []
    for order in (0.5, -0.5) * 10:
        time.sleep(rng.uniform(0.05, 0.2))
        start = time.perf_counter()
        set_order(order)
        while (probe.level() > 1) != (order < 0):
            time.sleep(2e-4)
        delays.append(time.perf_counter() - start)
    top.stop()
    top.wait()
    return delays
