"""Damaged input to each of our parsers gives a result or a clear error, within a cap on memory."""

import contextlib
import json
import struct
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fracdsp import design, pmts
from fracdsp.streams import wire
from peers import header
from test_design_files import FIXTURES
from test_limits import memory_cap
from test_table_layouts import LAYOUTS
from test_tables import CLEAN

PATCHES = st.sampled_from([b"", b"\xff\xff\xff\x7f", b"\0\0\0\0", b'"', b"-", b",", b"\n", b"9" * 30, b"1e999", b";"])
EDITS = st.lists(st.tuples(st.integers(0, 10**4), st.integers(0, 5), PATCHES | st.binary(max_size=4)), max_size=4)
JSON_VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=3),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner, max_size=2),
    max_leaves=6,
)


def damaged(raw, edits):
    for position, length, patch in edits:
        position %= len(raw) + 1
        raw = raw[:position] + patch + raw[position + length :]
    return raw


@settings(max_examples=400)
@given(original=st.sampled_from(sorted(FIXTURES.iterdir())), edits=EDITS, field=st.integers(0, 30), value=JSON_VALUES)
def test_design_files(tmp_path, original, edits, field, value):
    path = tmp_path / "d.json"
    record = json.loads(original.read_text())
    record[list(record)[field % len(record)]] = value
    for raw in (damaged(original.read_bytes(), edits), json.dumps(record).encode()):
        path.write_bytes(raw)
        try:
            with memory_cap():
                assert design.load(path) == design.load(original)
        except ValueError as error:
            assert str(error).startswith(str(path))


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


@settings(max_examples=400)
@given(name=st.sampled_from(list(LAYOUTS)), edits=EDITS, header_line=st.none() | st.integers(0, 5))
def test_tables(cli, name, edits, header_line):
    Path("in.txt").write_bytes(damaged(LAYOUTS[name][0].encode()[-900:], edits))
    flags = [] if header_line is None else ["--header-line", header_line]
    design.grunwald_letnikov(1, 2).save("d.json")
    status = cli.status("apply", "in.txt", "out.csv", "--design", "d.json", "--force", *flags)
    assert status == 0 or "in.txt" in cli.err.splitlines()[-1]


@pytest.mark.parametrize("name", ["in.csv", "in.wav", "in.rf64", "in.npy", "in.sigmf-meta", "in.sigmf"])
def test_recordings(cli, name):
    design.grunwald_letnikov(1, 2).save("d.json")
    Path("clean.csv").write_text(CLEAN)
    cli("apply", "clean.csv", name, "--design", "d.json")
    cli("apply", name, "out.sigmf-meta", "--design", "d.json")
    original = Path(name).read_bytes()

    @settings(max_examples=150)
    @given(edits=EDITS)
    def check(edits):
        Path(name).write_bytes(damaged(original, edits))
        with memory_cap():
            status = cli.status("apply", name, "out.sigmf-meta", "--design", "d.json", "--force")
        last = cli.err.splitlines()[-1]
        assert (status, True) in ((0, "wrote" in last), (2, "in." in last)), cli.err

    check()
