"""Streams with GNU Radio's tags, for the blocks and the relay: as one signal, or packet by packet."""

import numpy as np

from fracdsp import checks
from fracdsp.filters.stream import Stream

from .continuous import TaggedStream
from .packets import PacketStream


def tagged_stream(stream: Stream, align: bool, packets: str | None, follows_orders: bool = True) -> TaggedStream:
    if not isinstance(align, int | np.bool_):
        raise checks.refuse("align", align, "True or False")
    if packets is None:
        return TaggedStream(stream, bool(align), follows_orders)
    if not isinstance(packets, str) or not packets:
        raise checks.refuse("packets", packets, 'the key of a length tag, such as "packet_len", or "burst"')
    return PacketStream(stream, packets, follows_orders)
