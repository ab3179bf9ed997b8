"""gr-zeromq's tag header."""

import struct
from collections.abc import Sequence
from typing import NamedTuple

from fracdsp import limits
from fracdsp.pmts import ORDER_KEY, Bytes, Reader, order_in

_HEADER = struct.Struct("<HBQQ")  # magic, version, stream offset, tag count
_MAGIC, _VERSION = 0x5FF0, 1
_OFFSET = struct.Struct("<Q")
_OFFSET_MASK = (1 << 64) - 1


class WireTag(NamedTuple):
    frame: int  # counted from the start of the message
    pmts: bytes  # key, value and source, serialised
    order: object  # what an `order` tag asks for; None for any other


def split_frame(frame: Bytes, item_bytes: int, tagged: bool) -> tuple[int | None, list[WireTag], Bytes]:
    """(stream offset, tags, samples). A malformed frame raises ValueError naming the likely cause."""
    if not tagged:
        if _has_magic(frame) and _is_tagged_frame(frame, item_bytes):
            raise ValueError("it has a tag header: the sender passes tags, so add --tags or turn them off there")
        return None, [], _whole_items(frame, item_bytes)
    if not _has_magic(frame):
        raise ValueError("it has no tag header: the sender does not pass tags, so drop --tags or turn them on there")
    _, _, offset, count = _HEADER.unpack_from(frame)
    if count > limits.FRAME_TAGS:
        raise ValueError(f"it claims {count} tags, over the limit of {limits.FRAME_TAGS}")
    reader, tags = Reader(frame, _HEADER.size), []
    for _ in range(count):
        (position,) = _OFFSET.unpack(reader.take(_OFFSET.size))
        key, value, source = reader.pmt(), reader.pmt(), reader.pmt()
        tags.append(
            WireTag(position - offset, b"".join((key, value, source)), order_in(value) if key == ORDER_KEY else None)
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
