"""A tag, and what GNU Radio's conventions make of it."""

import functools
import re
from typing import Any, NamedTuple

from fracdsp import pmts

BURST = "burst"  # the value of `packets` that stands for tx_sob … tx_eob


class Tag(NamedTuple):
    frame: int  # counted from the start of the chunk
    key: str
    value: bytes  # a serialised PMT
    payload: Any = None  # handed back untouched
    edited: bool = False  # whether the value is no longer the one that came in

    def with_value(self, value: bytes) -> "Tag":
        return self._replace(value=value, edited=True)

    @property
    def starts_burst(self) -> bool:
        return self.key == "tx_sob" and self.value != pmts.FALSE

    @property
    def ends_burst(self) -> bool:
        return self.key == "tx_eob" and self.value != pmts.FALSE

    def length(self, key: str | None = None) -> int:
        """The packet's length if the tag gives one, under this key or a usual one; otherwise 0."""
        if self.key != key and not _names_a_length(self.key):
            return 0
        value = pmts.number_in(self.value)
        return int(value) if 0 < value < 2**62 and value.is_integer() else 0


@functools.lru_cache
def _names_a_length(key: str) -> bool:
    """As packet_len, frame_len and pdu_length do."""
    return not {"len", "length"}.isdisjoint(re.split(r"[\W_]", key.lower()))
