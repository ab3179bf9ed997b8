"""Tagged streams and packets, beside the stock filter on the same stream."""

import functools

from gnuradio import blocks

from fracdsp import design
from fracdsp.gnuradio import Differintegrator
from measure import figure, ratio
from rigs import BareBlock, in_series, large, rates, stock_filters, with_large_buffers


def _behind_tags(spacing, key, build):
    def tagged(top, head, count):
        tagger = large(blocks.stream_to_tagged_stream(8, 1, spacing, key), 8)
        top.connect(large(head, 8), tagger)
        return build(top, tagger, count)

    return tagged


def tags():
    """Tags and packets, in MS/s"""
    farrow = design.farrow()
    stock = stock_filters("ccf", farrow.taps(0.3))["fft_filter_ccf"]
    for case, d, spacing, packets in (
        ("packets of 80", farrow, 80, "packet_len"),
        ("packets of 1200", farrow, 1200, "packet_len"),
        ("packets of 1200, `wideband`", design.wideband(), 1200, "packet_len"),
        ("no `packets`, a tag every 64", farrow, 64, None),
    ):
        builders = {
            "ours": in_series(functools.partial(Differintegrator, d, 0.3, packets=packets)),
            "stock": with_large_buffers(8, stock),
            "bare": in_series(BareBlock),
        }
        measured = rates(8, {name: _behind_tags(spacing, packets or "mark", each) for name, each in builders.items()})
        yield {
            "case": case,
            "fracdsp": figure(measured["ours"]),
            "`fft_filter_ccf`": figure(measured["stock"]),
            "ratio": ratio(measured["ours"] / measured["stock"]),
            "a bare Python block's ratio": ratio(measured["bare"] / measured["stock"]),
        }
