"""A text file of any usual encoding and line ending, as blocks of whole lines in UTF-8."""

import codecs
from collections.abc import Iterator
from typing import IO

from fracdsp import files, limits

BLOCK_BYTES = 4 << 20
_PLAIN = {"−": "-", "\xa0": " ", "\u202f": " ", "\u200b": "", "\ufeff": ""}


def blocks(file: IO[bytes], path: str) -> Iterator[bytes]:
    """Each ends with a newline, and not inside quotes if that can be avoided."""
    rest = b""
    for piece in _pieces(file):
        text = rest + piece
        # Final CRs may yet be followed by their LF.
        end = max(text.rfind(b"\n"), text.rfind(b"\r", 0, len(text.rstrip(b"\r")))) + 1
        if not end and len(text) > limits.LINE_BYTES:
            raise ValueError(f"{path}: has a line longer than the limit of {limits.LINE_BYTES >> 20} MiB for a table")
        if b'"' in text and text.count(b'"', 0, end) % 2:
            end = _outside_quotes(text, end)
        rest = text[end:]
        if end:
            yield _tidy(text[:end])
    if rest:
        yield _tidy(rest).removesuffix(b"\n") + b"\n"


def _pieces(file: IO[bytes]) -> Iterator[bytes]:
    raw = file.read(max(BLOCK_BYTES, 4))
    encoding = files.wide_encoding(raw)
    decoder = codecs.getincrementaldecoder(encoding)("replace") if encoding else None
    raw = raw.removeprefix(codecs.BOM_UTF8)
    while raw:
        yield decoder.decode(raw).encode() if decoder else raw
        raw = file.read(BLOCK_BYTES)


def _outside_quotes(text: bytes, end: int) -> int:
    cut, odd = end, 1
    for _ in range(100):
        earlier = text.rfind(b"\n", 0, max(cut - 1, 0)) + 1
        odd, cut = (odd + text.count(b'"', earlier, cut)) % 2, earlier
        if not odd:
            return cut if len(text) - cut < limits.LINE_BYTES else end
    return end


def _tidy(block: bytes) -> bytes:
    if not block.isascii():
        text = files.decode_8_bit(block)
        for odd, plain in _PLAIN.items():
            text = text.replace(odd, plain)
        block = text.encode()
    if b"\r" in block:
        block = block.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return block.replace(b"\0", "\ufffd".encode()).replace(b"\x1a", b"").replace(b"\f", b"")
