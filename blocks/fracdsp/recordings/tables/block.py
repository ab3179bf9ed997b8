"""One block of a table's lines, cut into cells and read as numbers by Polars."""

import contextlib
import re
from collections.abc import Collection, Iterable
from typing import Any

import numpy as np
import polars as pl

from fracdsp.typing import Array

from .axes import Axis
from .cells import MISSING_WORDS, NUMBER, Row, cells_of, row_of, split
from .layout import Column, Layout


class Block:
    """Its rows are numbered from 0.

    Attributes:
        lines: their lines in the file.
        values: each parsed column, with NaN for all that is not a finite number.
        moments: each axis of dates, with a row for each way of reading it.
    """

    def __init__(
        self, text: bytes, first_line: int, layout: Layout, parsed: Iterable[Column], axes: list[Axis]
    ) -> None:
        self._layout, self._text = layout, _single_spaced(text) if layout.delimiter == " " else text
        count = int(np.count_nonzero(np.frombuffer(self._text, np.uint8) == ord("\n")))
        self.next_line = first_line + count
        self.lines: Array = first_line + np.arange(count, dtype=np.int64)
        self._split_lines: list[bytes] = []
        self._cells: list[list[str]] = []
        self._frame = self._cut_quickly()
        if self._frame.height != count:
            self._frame = self._cut_slowly()
        self.values = {column: self._numbers(column) for column in parsed}
        self.moments = {axis: axis.seconds([self.text(c.index) for c in axis.columns]) for axis in axes if axis.dated}

    def row(self, index: int) -> Row:
        """Only until `select`."""
        if self._cells:
            return row_of(int(self.lines[index]), self._cells[index])
        self._split_lines = self._split_lines or self._text.split(b"\n")
        return row_of(int(self.lines[index]), cells_of(self._split_lines[index].decode(), self._layout.delimiter))

    def text(self, column: int) -> pl.Series:
        """There is one column more than the table has."""
        return self._frame.to_series(column).rechunk().str.strip_chars()  # Polars 1.20 can panic on pieces

    def holds(self, column: int, words: Collection[str] = MISSING_WORDS) -> Array:
        if self._frame.to_series(column).null_count() == self._frame.height:
            return np.full(self._frame.height, "" in words)
        return np.asarray(self.text(column).fill_null("").str.to_lowercase().is_in(list(words)).to_numpy())

    def unreadable(self, time: Axis, rows: int | slice = slice(None)) -> Any:
        if time.dated:
            return np.isnan(self.moments[time][:, rows]).all(axis=0)
        return np.isnan(self.values[time.column][rows])

    def reread(self, index: int, column: Column, row: Row) -> bool:
        """Whether the cell is a number after all: in wide digits, say, or too large for a double."""
        cell, other_mark = row.cell(column.index), "," if self._layout.decimal == "." else "."
        if column not in self.values or row.kind(column.index) != NUMBER or other_mark in cell:
            return False
        number = float(cell.replace(",", ".").lower().replace("d", "e"))
        self.values[column][index] = number if np.isfinite(number) else np.nan
        return True

    def select(self, keep: Array) -> None:
        if not keep.all():
            self._frame, self.lines = self._frame.filter(pl.Series(keep)), self.lines[keep]
            self.values = {column: each[keep] for column, each in self.values.items()}
            self.moments = {axis: each[:, keep] for axis, each in self.moments.items()}

    def _cut_quickly(self) -> pl.DataFrame:
        delimiter, text = self._layout.delimiter, self._text
        # Polars takes a quote after a space for part of the cell.
        if delimiter == " " or b'"' not in text or not re.search(rf'(?m)(^|{re.escape(delimiter)}) +"'.encode(), text):
            header = delimiter.join(map(str, range(self._layout.width + 1))).encode() + b"\n"
            with contextlib.suppress(pl.exceptions.PolarsError):
                return pl.read_csv(header + text, separator=delimiter, infer_schema=False, truncate_ragged_lines=True)
        return pl.DataFrame()

    def _cut_slowly(self) -> pl.DataFrame:
        """For stray quotes, and those that hold line breaks."""
        rows = dict(split(self._text.decode().split("\n")[:-1], self._layout.delimiter))
        self.lines, self._cells = self.lines[list(rows)], list(rows.values())
        columns = ([row[k] if k < len(row) else None for row in self._cells] for k in range(self._layout.width + 1))
        return pl.DataFrame([pl.Series(str(k), cells, pl.String) for k, cells in enumerate(columns)])

    def _numbers(self, column: Column) -> Array:
        texts = self._frame.to_series(column.index)
        if self._layout.decimal == ",":
            texts = texts.str.replace(".", "!", literal=True).str.replace(",", ".", literal=True)
        numbers = texts.cast(pl.Float64, strict=False)
        if numbers.null_count() > texts.null_count():
            numbers = texts.str.strip_chars().str.replace("[dD]", "e").cast(pl.Float64, strict=False)
        values = numbers.to_numpy(writable=True)
        values[np.isinf(values)] = np.nan
        return np.asarray(values)


def _single_spaced(text: bytes) -> bytes:
    text = text.replace(b"\t", b" ")
    while b"  " in text:
        text = text.replace(b"    ", b" ").replace(b"  ", b" ")
    return text.replace(b"\n ", b"\n").replace(b" \n", b"\n").removeprefix(b" ")
