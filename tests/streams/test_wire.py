"""Tag frames, whole and damaged. A damaged one gives a result or a clear error, within a cap on memory."""

import contextlib
import struct

from hypothesis import given, settings
from hypothesis import strategies as st

from damage import EDITS, damaged, memory_cap
from fracdsp import pmts
from fracdsp.streams import wire
from peers import header

ORDER_TAG = b"\x02\x00\x05order" + b"\x04" + struct.pack(">d", 0.5) + b"\x01"
NESTED_TAG = b"\x06" + b"\x09\x07\x02\x00\x01a\x0c\0\0\0\x02\x00\x0a\x08\0\0\0\x01\x01\0abcd\x06" + b"\x01"
FRAME = header(100, [(100, ORDER_TAG), (103, NESTED_TAG)]) + bytes(32)


@settings(max_examples=1000)
@given(edits=EDITS, tagged=st.booleans())
def test_tag_frames(edits, tagged):
    frame = damaged(FRAME, edits)
    with contextlib.suppress(ValueError):
        assert isinstance(pmts.order_in(frame[35:]), float)
    try:
        with memory_cap():
            offset, tags, samples = wire.split_frame(memoryview(frame), 8, tagged)
    except ValueError as error:
        assert str(error).startswith("it")
        assert edits or not tagged
    else:
        assert frame.endswith(samples) and not len(samples) % 8
        assert edits or wire.tag_header(offset, tags) + samples == frame


def test_a_deeply_nested_pmt_needs_no_recursion():
    frame = header(0, [(0, b"\x06" + b"\x07" * 50_000 + b"\x06" * 50_002)]) + bytes(8)
    assert len(wire.split_frame(frame, 8, True)[1]) == 1


@settings(max_examples=300)
@given(
    values=st.lists(st.floats(width=32, allow_nan=False) | st.sampled_from([0.0, 1.0]), min_size=1, max_size=4),
    iq=st.booleans(),
    nested=st.booleans(),
    source=st.sampled_from([b"\x01", b"\x02\0\x03src"]),
    item_bytes=st.sampled_from([4, 8]),
)
def test_a_vector_from_gnu_radio_3_8_is_read_and_passed_on_as_3_10_writes_it(values, iq, nested, source, item_bytes):
    def frame(number):
        vector = struct.pack(
            f">BBIBB{len(values) * (1 + iq)}{number}", 10, 8 + 2 * iq, len(values), 1, 0, *values * (1 + iq)
        )
        value = b"\x0c\0\0\0\x02" + vector + b"\x06" if nested else vector
        return header(7, [(8, b"\x02\0\x01v" + value + source)]) + bytes(range(40))

    for number in "df":
        offset, tags, samples = wire.split_frame(frame(number), item_bytes, True)
        assert wire.tag_header(offset, tags) + samples == frame("f")
