"""A table's rows in a temporary file, a block at a time, to be read again in either direction."""

import io
from collections.abc import Iterator
from typing import IO

import numpy as np
import polars as pl

from fracdsp.typing import Array


class Spool:
    """Its numbers have a row for each of the table's columns, and a last one for the lines."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file, self._width = file, 0
        self._blocks: list[tuple[int, int, int, int]] = []  # position, rows, rows that are kept, bytes of text

    def append(self, numbers: Array, frame: pl.DataFrame) -> None:
        texts, (self._width, rows) = io.BytesIO(), numbers.shape
        if frame.width:
            frame.write_ipc(texts, compression="lz4")
        self._blocks.append((self._file.tell(), rows, rows, texts.tell()))
        self._file.writelines([numbers.tobytes(), texts.getbuffer()])

    def keep(self, count: int) -> None:
        """Only the first so many rows."""
        blocks, self._blocks = self._blocks, []
        for position, rows, _, size in blocks:
            if kept := min(rows, count):
                self._blocks.append((position, rows, kept, size))
            count -= kept

    def numbers(self, places: list[int], backward: bool) -> Iterator[Array]:
        way, first = -1 if backward else 1, min(places)
        for position, rows, kept, _ in self._blocks[::way]:
            self._file.seek(position + 8 * rows * first)
            stored = np.frombuffer(self._file.read(8 * rows * (max(places) + 1 - first))).reshape(-1, rows)
            yield np.ascontiguousarray(stored[np.subtract(places, first), :kept].T[::way])

    def column(self, place: int, backward: bool) -> Iterator[Array]:
        return (chunk[:, 0] for chunk in self.numbers([place], backward))

    def line_of(self, row: int, backward: bool) -> int:
        for lines in self.column(self._width - 1, backward):
            if (row := row - len(lines)) < 0:
                break
        return int(lines[row])

    def texts(self) -> Iterator[pl.DataFrame]:
        for position, rows, kept, size in self._blocks:
            self._file.seek(position + 8 * rows * self._width)
            yield pl.read_ipc(self._file.read(size)).head(kept) if size else pl.DataFrame({"": np.zeros(kept)})
