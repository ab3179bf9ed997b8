"""As much of GNU Radio's PMT serialisation as is needed to pass PMTs on and to read an order, without GNU Radio."""

import struct

_SYMBOL, _PAIR, _VECTOR, _DICT, _UNIFORM_VECTOR, _TUPLE = 0x02, 0x07, 0x08, 0x09, 0x0A, 0x0C
_NUMBERS = {0x03: struct.Struct(">i"), 0x04: struct.Struct(">d"), 0x0B: struct.Struct(">Q"), 0x0D: struct.Struct(">q")}
_FIXED_BYTES = {0x00: 0, 0x01: 0, 0x06: 0, 0x05: 16} | {code: layout.size for code, layout in _NUMBERS.items()}
_ELEMENT_BYTES = (1, 1, 2, 2, 4, 4, 8, 8, 4, 8, 8, 16)  # u8, s8, … u64, s64, f32, f64, c32, c64
ORDER_KEY = b"\x02\x00\x05order"
_MOST_PMTS = 1 << 20  # in a frame; bounds the time that one can take

Bytes = bytes | memoryview


class Reader:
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
    reader = Reader(pmt)
    try:
        while reader.peek() in (_PAIR, _DICT):
            reader.take(1)
            entry = reader.pmt()
            if entry[0] not in (_PAIR, _DICT):
                break
            if entry[1 : 1 + len(ORDER_KEY)] == ORDER_KEY:
                reader = Reader(entry, 1 + len(ORDER_KEY))
                break
        value = reader.pmt()
    except ValueError:
        return "not a PMT"
    return float(_NUMBERS[value[0]].unpack(value[1:])[0]) if value[0] in _NUMBERS else "a PMT that holds no real number"
