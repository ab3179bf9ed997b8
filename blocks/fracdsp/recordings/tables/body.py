"""The table's rows, a block at a time. Polars reads the plain ones, and the odd ones are looked at singly."""

import contextlib
import re
from collections import Counter
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from fracdsp.typing import Array

from .axes import Axis
from .cells import MISSING, MISSING_WORDS, MISWRITTEN, NUMBER, TEXT, Row, row_of, split
from .layout import Column
from .roles import Candidates, first_trend


class Block(NamedTuple):
    numbers: Array  # a column for each of the candidates' `numeric`
    texts: pl.DataFrame  # for those that may pass through, named by their indices


class Body:
    """Reads the blocks in turn, and keeps count.

    Attributes:
        rows: how many have been kept, without the empty ones at the end; `rows_with_empty` counts those too.
        missing: how many values each column lacks, in all of those rows.
        unreadable: the columns that were read on trial, and proved to hold text.
        footer: the first line of any text after the table.
    """

    def __init__(self, candidates: Candidates, ends_at_text: bool) -> None:
        self._layout, self._candidates, self._ends_at_text = candidates.layout, candidates, ends_at_text
        numeric, axes, columns = candidates.numeric, candidates.axes, candidates.layout.columns
        self._parsed = dict.fromkeys([*numeric, *(axis.column for axis in axes if not axis.dated)])
        self._strict = dict.fromkeys([column for column in numeric if column.kind != MISSING] or numeric)
        on_axes = {column for axis in axes for column in axis.columns}
        self._passable = [c for c in columns if c not in self._strict or c in on_axes or not (c.name or c.index)]
        # Where another column marks each true row, one that is all empty is only spacing.
        marked = candidates.time or len(columns) > len(numeric) or any(first_trend(a.column).plainly_even for a in axes)
        self._empty_rows_count = not (marked or self._layout.double_spaced)
        self._line = self._layout.first_line
        self._fault: ValueError | None = None
        self.rows = self.rows_with_empty = 0
        self.footer: int | None = None
        self.ended = False
        self.missing: Counter[Column] = Counter()
        self.first_missing: dict[Column, int] = {}
        self.unreadable: set[Column] = set()

    def read(self, block: bytes) -> Block:
        frame, lines, row_at = self._cut(block)
        values = {column: self._numbers(frame, column) for column in self._parsed}
        moments = {
            axis: axis.seconds([_text(frame, c) for c in axis.columns]) for axis in self._candidates.axes if axis.dated
        }
        keep, real = np.ones(len(lines), bool), np.ones(len(lines), bool)
        odd = self._odd_rows(frame, values, moments)
        previous = -1
        for index in np.flatnonzero(odd):
            if self._fault and index > previous + 1:
                break
            previous, row = index, row_at(index)
            keep[index], real[index] = self._judge(row, index, values, moments)
        if self._fault and (previous < len(lines) - 1 or (keep & real)[lines > self.footer].any()):
            if not self._ends_at_text:
                raise self._fault
            keep[lines >= self.footer], self.ended = False, True
        if self._fault and not (self.rows or keep.any()):
            raise self._fault
        return self._keep(frame, lines, values, moments, keep, real)

    def _cut(self, block: bytes) -> tuple[pl.DataFrame, Array, Callable[[int], Row]]:
        """The cells as text with one column to spare, each row's line, and a way to look at one row."""
        delimiter, names = self._layout.delimiter, [str(k) for k in range(self._layout.width + 1)]
        if delimiter == " ":
            block = _single_spaced(block)
        first, count = self._line, int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord("\n")))
        self._line += count
        lines: list[bytes] = []

        def line_at(index: int) -> Row:
            if not lines:
                lines.extend(block.split(b"\n"))
            return row_of(first + index, next(split([lines[index].decode()], delimiter))[1])

        if (
            delimiter == " "
            or b' "' not in block
            or not re.search(b"(?m)(^|" + re.escape(delimiter.encode()) + b') +"', block)
        ):
            with contextlib.suppress(pl.exceptions.PolarsError):
                text = delimiter.join(names).encode() + b"\n" + block
                frame = pl.read_csv(text, separator=delimiter, infer_schema=False, truncate_ragged_lines=True)
                if frame.height == count:
                    return frame, first + np.arange(count), line_at
        # Quotes that Polars reads otherwise, or that hold line breaks.
        rows = list(split(block.decode().split("\n")[:-1], delimiter))
        cells = {name: [row[k] if k < len(row) else None for _, row in rows] for k, name in enumerate(names)}
        frame = pl.DataFrame(cells, schema=dict.fromkeys(names, pl.String))
        return frame, first + np.array([index for index, _ in rows]), lambda k: row_of(first + rows[k][0], rows[k][1])

    def _numbers(self, frame: pl.DataFrame, column: Column) -> Array:
        """NaN for all that is not a finite number."""
        texts = frame.to_series(column.index)
        if self._layout.decimal == ",":
            texts = texts.str.replace(".", "!", literal=True).str.replace(",", ".", literal=True)
        numbers = texts.cast(pl.Float64, strict=False)
        if numbers.null_count() > texts.null_count():
            numbers = texts.str.strip_chars().str.replace("[dD]", "e").cast(pl.Float64, strict=False)
        values = numbers.to_numpy(writable=True)
        values[np.isinf(values)] = np.nan
        return np.asarray(values)

    def _untimed(self, rows: int | slice, values: dict[Column, Array], moments: dict[Axis, Array]) -> Any:
        if (time := self._candidates.time) is None:
            return False
        return np.isnan(moments[time][:, rows]).all(axis=0) if time.dated else np.isnan(values[time.column][rows])

    def _odd_rows(self, frame: pl.DataFrame, values: dict[Column, Array], moments: dict[Axis, Array]) -> Array:
        spare = frame.to_series(self._layout.width)
        odd = np.zeros(frame.height, bool) if spare.null_count() == frame.height else ~_is_gap(spare, {""})
        any_value = np.zeros(frame.height, bool)
        for column in self._strict:
            absent = np.isnan(values[column])
            any_value |= ~absent
            if absent.any():
                odd |= absent & ~_is_gap(frame.to_series(column.index), MISSING_WORDS)
                any_value |= _is_gap(frame.to_series(column.index), {"nan", "na"})  # too common to look at singly
        if self._candidates.time:
            untimed = self._untimed(slice(None), values, moments)
            odd, any_value = odd | untimed, any_value | ~untimed
        if self._layout.columns[0].index or self._layout.columns[0] not in self._strict:
            odd |= frame.to_series(0).str.starts_with("#").fill_null(False).to_numpy()
        if self._layout.headed and not self._layout.columns[0].name:  # pandas' header again
            odd |= frame.to_series(0).is_null().to_numpy()
        return np.asarray(odd | ~any_value)

    def _judge(
        self, row: Row, index: int, values: dict[Column, Array], moments: dict[Axis, Array]
    ) -> tuple[bool, bool]:
        """Whether to keep the row, and whether to keep it even at the end of the table."""
        layout = self._layout
        if not row.filled:
            quoted = row.cells == [""] and layout.width == 1  # as pandas writes a missing value
            return quoted or (self._empty_rows_count and (bool(row.cells) or len(layout.columns) == 1)), quoted
        if row.comment or row.filled in layout.repeatable or row.is_ruler:
            return False, False
        fault = self._fault_in(row, index, values, moments)
        valueless = all(np.isnan(values[column][index]) for column in self._strict)
        untimed = self._untimed(index, values, moments)
        leading = next(column for column, cell in enumerate(row.cells) if cell)
        worded = row.kind(leading) == TEXT and not any(c.index == leading and c.kind == TEXT for c in layout.columns)
        if (fault and worded and leading <= layout.columns[0].index) or (valueless and untimed and TEXT in row.kinds):
            if self._fault is None:
                self.footer = row.line
                self._fault = fault or ValueError(f"{layout.path}, line {row.line}: has neither a time nor a value")
            return False, False
        if fault and not self._fault:
            raise fault
        return not fault, not fault

    def _fault_in(
        self, row: Row, index: int, values: dict[Column, Array], moments: dict[Axis, Array]
    ) -> ValueError | None:
        layout, time = self._layout, self._candidates.time
        place = f"{layout.path}, line {row.line}"
        if row.cell(layout.width):
            cells = max(column for column, cell in enumerate(row.cells) if cell) + 1
            return ValueError(
                f"{place}: {cells} cells, but the table has {layout.width} column{'s' * (layout.width > 1)}"
            )
        timed = time.columns if time and self._untimed(index, values, moments) else ()
        if (
            timed
            and all(row.kind(c.index) != MISSING for c in timed)
            and not self._mended(row, timed[0], index, values)
        ):
            shown = " ".join(row.cell(column.index) for column in timed)[:40]
            return ValueError(
                f"{place}: the time {shown!r} is not a number or a date like the others; change it, name the "
                "table's header with --header-line, or leave the time out with --time-column none and --columns"
            )
        for column in self._strict:
            kind, cell = row.kind(column.index), row.cell(column.index)
            if np.isnan(values[column][index]) and kind != MISSING and not self._mended(row, column, index, values):
                fix = "mend it, choose other columns with --columns, or name the table's header with --header-line"
                if kind in (NUMBER, MISWRITTEN):
                    fix = f"the decimal mark is taken as {layout.decimal!r}; remove thousands marks, or set --decimal"
                return ValueError(f"{place}, column {column.index + 1}: {cell[:40]!r} is not a number; {fix}")
        return None

    def _mended(self, row: Row, column: Column, index: int, values: dict[Column, Array]) -> bool:
        """Whether the cell is a number after all: in wide digits, say, or too large for a double."""
        cell = row.cell(column.index)
        if (
            column not in values
            or row.kind(column.index) != NUMBER
            or ("," if self._layout.decimal == "." else ".") in cell
        ):
            return False
        number = float(cell.replace(",", ".").lower().replace("d", "e"))
        values[column][index] = number if np.isfinite(number) else np.nan
        return True

    def _keep(
        self,
        frame: pl.DataFrame,
        lines: Array,
        values: dict[Column, Array],
        moments: dict[Axis, Array],
        keep: Array,
        real: Array,
    ) -> Block:
        if not keep.all():
            frame, lines, real = frame.filter(pl.Series(keep)), lines[keep], real[keep]
            values = {column: each[keep] for column, each in values.items()}
            moments = {axis: each[:, keep] for axis, each in moments.items()}
        if real.any():
            self.rows = self.rows_with_empty + int(np.flatnonzero(real)[-1]) + 1
        self.rows_with_empty += len(lines)
        for column, each in values.items():
            if (absent := np.isnan(each)).any():
                self.missing[column] += int(absent.sum())
                self.first_missing.setdefault(column, int(lines[absent.argmax()]))
                if (
                    column not in self._strict
                    and (absent & ~_is_gap(frame.to_series(column.index), MISSING_WORDS)).any()
                ):
                    self.unreadable.add(column)
        texts = pl.DataFrame([_text(frame, column) for column in self._passable])
        for axis in self._candidates.axes:
            spelt = texts[str(axis.columns[-1].index)]
            axis.add(moments[axis] if axis.dated else values[axis.column][None], spelt, lines)
        return Block(
            np.column_stack([values[column] for column in self._candidates.numeric] or [np.empty((len(lines), 0))]),
            texts,
        )


def _text(frame: pl.DataFrame, column: Column) -> pl.Series:
    return frame.to_series(column.index).str.strip_chars()


def _is_gap(texts: pl.Series, words: frozenset[str] | set[str]) -> Array:
    return np.asarray(
        texts.fill_null("").str.strip_chars().str.to_lowercase().is_in(list(words)).to_numpy(writable=True)
    )


def _single_spaced(block: bytes) -> bytes:
    block = block.replace(b"\t", b" ")
    while b"  " in block:
        block = block.replace(b"    ", b" ").replace(b"  ", b" ")
    return block.replace(b"\n ", b"\n").replace(b" \n", b"\n").removeprefix(b" ")
