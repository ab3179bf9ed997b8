"""gr-zeromq's tag header, and as much of GNU Radio's PMT serialisation as is needed to pass tags on."""

import struct
from collections.abc import Sequence
from typing import NamedTuple

from .. import _limits

_HEADER = struct.Struct("<HBQQ")  # magic, version, stream offset, tag count
_MAGIC, _VERSION = 0x5FF0, 1
_OFFSET = struct.Struct("<Q")
_OFFSET_MASK = (1 << 64) - 1

_SYMBOL, _PAIR, _VECTOR, _DICT, _UNIFORM_VECTOR, _TUPLE = 0x02, 0x07, 0x08, 0x09, 0x0A, 0x0C
_NUMBERS = {0x03: struct.Struct(">i"), 0x04: struct.Struct(">d"), 0x0B: struct.Struct(">Q"), 0x0D: struct.Struct(">q")}
_FIXED_BYTES = {0x00: 0, 0x01: 0, 0x06: 0, 0x05: 16} | {code: layout.size for code, layout in _NUMBERS.items()}
_ELEMENT_BYTES = (1, 1, 2, 2, 4, 4, 8, 8, 4, 8, 8, 16)  # u8, s8, … u64, s64, f32, f64, c32, c64
_ORDER = b"\x02\x00\x05order"
_MOST_PMTS = 1 << 20  # in a frame; bounds the time that one can take

Bytes = bytes | memoryview


class WireTag(NamedTuple):
    frame: int  # counted from the start of the message
    pmts: bytes  # key, value and source, serialised
    order: object  # what an `order` tag asks for; None for any other


class _Reader:
    def __init__(self, data: Bytes, position: int = 0) -> None:
        self.data, self.position, self._budget = data, position, _MOST_PMTS

    def take(self, size: int) -> Bytes:
        start, self.position = self.position, self.position + size
        if self.position > len(self.data):
            raise ValueError("it ends inside a tag")
        return self.data[start : self.position]

    def _count(self, size: int) -> int:
        return int.from_bytes(self.take(size), "big")

    def peek(self) -> int | None:
        return self.data[self.position] if self.position < len(self.data) else None

    def pmt(self) -> Bytes:
        """One whole serialised PMT. A count of the parts still owed stands in for recursion."""
        start, owed = self.position, 1
        while owed:
            code, owed, self._budget = self._count(1), owed - 1, self._budget - 1
            if code in _FIXED_BYTES:
                self.take(_FIXED_BYTES[code])
            elif code == _SYMBOL:
                self.take(self._count(2))
            elif code in (_PAIR, _DICT):
                owed += 2
            elif code in (_VECTOR, _TUPLE):
                owed += self._count(4)
            elif code == _UNIFORM_VECTOR and (element := self._count(1)) < len(_ELEMENT_BYTES):
                length = self._count(4)
                self.take(self._count(1) + length * _ELEMENT_BYTES[element])
            else:
                raise ValueError(f"it holds an unknown PMT type, {code:#04x}")
            if owed > self._budget:
                raise ValueError(f"it holds more than {_MOST_PMTS} PMTs")
        return self.data[start : self.position]


def order_in(pmt: Bytes) -> float | str:
    """The order in a serialised number, (key . number) pair or dict with the key `order`; else why there is none."""
    reader = _Reader(pmt)
    try:
        while reader.peek() in (_PAIR, _DICT):
            reader.take(1)
            entry = reader.pmt()
            if entry[0] not in (_PAIR, _DICT):
                break
            if entry[1 : 1 + len(_ORDER)] == _ORDER:
                reader = _Reader(entry, 1 + len(_ORDER))
                break
        value = reader.pmt()
    except ValueError:
        return "not a PMT"
    return float(_NUMBERS[value[0]].unpack(value[1:])[0]) if value[0] in _NUMBERS else "a PMT that holds no real number"


def split_frame(frame: Bytes, item_bytes: int, tagged: bool) -> tuple[int | None, list[WireTag], Bytes]:
    """(stream offset, tags, samples). A malformed frame raises ValueError naming the likely cause."""
    if not tagged:
        if _has_magic(frame) and _is_tagged_frame(frame, item_bytes):
            raise ValueError("it has a tag header: the sender passes tags, so add --tags or turn them off there")
        return None, [], _whole_items(frame, item_bytes)
    if not _has_magic(frame):
        raise ValueError("it has no tag header: the sender does not pass tags, so drop --tags or turn them on there")
    _, _, offset, count = _HEADER.unpack_from(frame)
    if count > _limits.FRAME_TAGS:
        raise ValueError(f"it claims {count} tags, over the limit of {_limits.FRAME_TAGS}")
    reader, tags = _Reader(frame, _HEADER.size), []
    for _ in range(count):
        (position,) = _OFFSET.unpack(reader.take(_OFFSET.size))
        key, value, source = reader.pmt(), reader.pmt(), reader.pmt()
        tags.append(
            WireTag(position - offset, b"".join((key, value, source)), order_in(value) if key == _ORDER else None)
        )
    samples = _whole_items(frame[reader.position :], item_bytes)
    if any(not 0 <= tag.frame < len(samples) // item_bytes for tag in tags):
        raise ValueError("a tag lies outside its samples: check --format and --vlen")
    return offset, sorted(tags, key=lambda tag: tag.frame), samples


def tag_header(offset: int, tags: Sequence[tuple[int, bytes]]) -> bytes:
    """The header for samples that start at `offset`. Each tag is (frame within them, serialised PMTs)."""
    entries = (_OFFSET.pack((offset + frame) & _OFFSET_MASK) + pmts for frame, pmts in tags)
    return _HEADER.pack(_MAGIC, _VERSION, offset & _OFFSET_MASK, len(tags)) + b"".join(entries)


def _has_magic(frame: Bytes) -> bool:
    return len(frame) >= _HEADER.size and _HEADER.unpack_from(frame)[:2] == (_MAGIC, _VERSION)


def _is_tagged_frame(frame: Bytes, item_bytes: int) -> bool:
    """Samples can start with the magic number by chance, but will not go on to parse as tags."""
    try:
        split_frame(frame, item_bytes, True)
    except ValueError:
        return False
    return True


def _whole_items(samples: Bytes, item_bytes: int) -> Bytes:
    if len(samples) % item_bytes:
        raise ValueError(
            f"its {len(samples)} bytes of samples are not a whole number of {item_bytes}-byte items: "
            "check --format and --vlen"
        )
    return samples
