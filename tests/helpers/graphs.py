"""Small flowgraphs around our blocks, built in Python."""

import contextlib

import numpy as np
import pmt
from gnuradio import blocks, gr

from fracdsp.gnuradio import Farrow, Hyperbolic, LongMemory

BLOCKS = [(Farrow, "farrow"), (Hyperbolic, "hyperbolic2"), (Hyperbolic, "hyperbolic3"), (LongMemory, "wideband")]


def tag(offset, key, value):
    return gr.tag_utils.python_to_tag((offset, pmt.intern(key), value, pmt.intern("test")))


def wire(block, x, orders=None, tags=(), rate=None):
    kind, vlen = "c" if np.iscomplexobj(x) else "f", x[0].size
    top, sink = gr.top_block(), getattr(blocks, f"vector_sink_{kind}")(vlen)
    source = getattr(blocks, f"vector_source_{kind}")(x.ravel(), False, vlen, list(tags))
    top.connect(source, *([blocks.throttle(x[0].nbytes, rate)] if rate else []), block, sink)
    if orders is not None:
        top.connect(blocks.vector_source_f(orders), (block, 1))
    return top, sink


def run(block, x, orders=None, tags=(), chunk=10**7):
    top, sink = wire(block, x, orders, tags)
    block.set_max_noutput_items(chunk)  # GNU Radio 3.10.5 ignores the same limit on the top block
    top.run()
    return np.reshape(sink.data(), (-1, *x.shape[1:])), sink.tags()


@contextlib.contextmanager
def running(*tops):
    for top in tops:
        top.start()
    try:
        yield
    finally:
        for top in tops:
            top.stop()
            top.wait()


MALFORMED = [
    pmt.intern("fast"),
    pmt.PMT_NIL,
    pmt.PMT_T,
    pmt.from_double(np.nan),
    pmt.from_complex(1j),
    pmt.to_pmt({"gain": 0.1}),
    pmt.to_pmt({"order": "x"}),
    pmt.cons(pmt.PMT_NIL, pmt.make_u8vector(3, 0)),
    pmt.make_tuple(pmt.from_double(0.1)),
]
