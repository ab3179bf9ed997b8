"""Which of a table's rows are samples. The odd ones are looked at singly."""

from collections import Counter

import numpy as np
import polars as pl

from fracdsp.typing import Array

from .block import Block
from .cells import MISSING, MISWRITTEN, NUMBER, TEXT, Row
from .layout import Column
from .roles import Candidates


class Body:
    """Reads the blocks in turn, and keeps count.

    Attributes:
        rows: how many have been kept, without the empty ones at the end; `rows_with_empty` counts those too.
        missing: how many values each column lacks, in all of those rows.
        unreadable: the columns that were read on trial, and proved to hold text.
        footer: the first line of any text after the table.
        seam: the first line of any text between two parts of it, each under the same header.
    """

    def __init__(self, candidates: Candidates, ends_at_text: bool) -> None:
        self._layout, self._candidates, self._ends_at_text = candidates.layout, candidates, ends_at_text
        numeric, axes, columns = candidates.numeric, candidates.axes, candidates.layout.columns
        self._parsed = dict.fromkeys([*numeric, *(axis.column for axis in axes if not axis.dated)])
        self._strict = dict.fromkeys([column for column in numeric if column.kind != MISSING] or numeric)
        on_axes = {column for axis in axes for column in axis.columns}
        self._passable = [c for c in columns if c not in self._strict or c in on_axes or not (c.name or c.index)]
        # Where another column marks each true row, one that is all empty is only spacing.
        marked = candidates.time or len(columns) > len(numeric) or any(a.column.first_trend.plainly_even for a in axes)
        self._empty_rows_count = not (marked or self._layout.double_spaced)
        self._line = self._layout.first_line
        self._fault: ValueError | None = None
        self.rows = self.rows_with_empty = 0
        self.footer: int | None = None
        self.seam: int | None = None
        self.ended = False
        self.missing: Counter[Column] = Counter()
        self.first_missing: dict[Column, int] = {}
        self.unreadable: set[Column] = set()

    def read(self, text: bytes) -> tuple[Array, pl.DataFrame]:
        """A column for each of the candidates' `numeric`, and then for each way of reading each of their `axes`.
        With them, as text and by index, the columns that may pass through.
        """
        block = Block(text, self._line, self._layout, self._parsed, self._candidates.axes)
        self._line = block.next_line
        keep, filled = self._sift(block)
        block.select(keep)
        self._count(block, filled[keep])
        texts = pl.DataFrame([block.text(column.index) for column in self._passable])
        numbers = [block.values[column] for column in self._candidates.numeric]
        for axis in self._candidates.axes:
            values = block.moments[axis] if axis.dated else block.values[axis.column][None]
            numbers += axis.add(values, texts[str(axis.columns[-1].index)], block.lines)
        return np.column_stack(numbers) if numbers else np.empty((len(block.lines), 0)), texts

    def _sift(self, block: Block) -> tuple[Array, Array]:
        """Which rows to keep, and which of those hold anything. Text may end the table, but no row may follow it."""
        keep, filled = np.ones((2, len(block.lines)), bool)
        following = 0
        for index in map(int, np.flatnonzero(self._odd_rows(block))):
            if self._fault and index > following:
                break
            row = block.row(index)
            if row.filled in self._layout.repeatable:
                self.seam, self.footer, self._fault = self.seam or self.footer, None, None
                keep[index] = filled[index] = False
                above = index
                while above and not filled[above := above - 1]:  # the spacing before it
                    keep[above] = False
            else:
                keep[index], filled[index] = self._judge(block, index, row)
            if self._fault and filled[index]:
                break
            following = index + 1
        if self._fault and following < len(keep):
            if not self._ends_at_text:
                raise self._fault
            keep[block.lines >= (self.footer or 0)], self.ended = False, True
        if self._fault and not (self.rows or keep.any()):
            raise self._fault
        return keep, filled

    def _odd_rows(self, block: Block) -> Array:
        first = self._layout.columns[0]
        odd = ~block.holds(self._layout.width, [""])
        any_value = np.zeros(len(odd), bool)
        for column in self._strict:
            absent = np.isnan(block.values[column])
            any_value |= ~absent
            if absent.any():
                odd |= absent & ~block.holds(column.index)
                any_value |= block.holds(column.index, ["nan", "na"])  # too common to look at singly
        if time := self._candidates.time:
            odd |= (untimed := block.unreadable(time))
            any_value |= ~untimed
        if first.index or (first.kind != NUMBER and not (time and first in time.columns)):
            odd |= block.text(0).str.starts_with("#").fill_null(False).to_numpy()
        if self._layout.unnamed_index:  # pandas' header again
            odd |= block.holds(0, [""])
        return np.asarray(odd | ~any_value)

    def _judge(self, block: Block, index: int, row: Row) -> tuple[bool, bool]:
        """Whether to keep the row, and whether to keep it even at the end of the table."""
        layout, time = self._layout, self._candidates.time
        if not row.filled:
            quoted = row.cells == [""] and layout.width == 1  # as pandas writes a missing value
            return quoted or (self._empty_rows_count and (bool(row.cells) or len(layout.columns) == 1)), quoted
        if row.comment or row.is_ruler:
            return False, False
        fault = self._fault_in(block, index, row)
        leading = next(column for column, cell in enumerate(row.cells) if cell)
        first = layout.columns[0]
        worded = row.kind(leading) == TEXT and (
            leading < first.index or (leading == first.index and first.kind != TEXT)
        )
        valueless = all(np.isnan(block.values[column][index]) for column in self._strict)
        if (fault and worded) or (valueless and TEXT in row.kinds and time and block.unreadable(time, index)):
            if self._fault is None:
                self.footer = row.line
                self._fault = ValueError(
                    f"{layout.path}, line {row.line}: {' '.join(row.filled)[:40]!r} is text, not a row of numbers; "
                    "mend it or, if the file holds several tables, name one's header with --header-line"
                )
            return False, False
        if fault and not self._fault:
            raise fault
        return not fault, not fault

    def _fault_in(self, block: Block, index: int, row: Row) -> ValueError | None:
        layout, time = self._layout, self._candidates.time
        place = f"{layout.path}, line {row.line}"
        if row.cell(layout.width):
            cells = max(column for column, cell in enumerate(row.cells) if cell) + 1
            return ValueError(f"{place}: {cells} cells, but the table has only {layout.width}")
        timed = time.columns if time and block.unreadable(time, index) else ()
        if timed and all(row.kind(c.index) != MISSING for c in timed) and not block.reread(index, timed[0], row):
            shown = " ".join(row.cell(column.index) for column in timed)[:40]
            return ValueError(
                f"{place}: the time {shown!r} is not a number or a date like the others; "
                "change it, or leave it out with --time-column none and --columns"
            )
        for column in self._strict:
            kind, cell = row.kind(column.index), row.cell(column.index)
            if np.isnan(block.values[column][index]) and kind != MISSING and not block.reread(index, column, row):
                fix = "mend it, or choose other columns with --columns"
                if kind in (NUMBER, MISWRITTEN) and {",", "."} & set(cell) - {layout.decimal}:
                    fix = f"the decimal mark is taken as {layout.decimal!r}; remove thousands marks, or set --decimal"
                return ValueError(f"{place}, column {column.index + 1}: {cell[:40]!r} is not a number; {fix}")
        return None

    def _count(self, block: Block, filled: Array) -> None:
        if filled.any():
            self.rows = self.rows_with_empty + int(np.flatnonzero(filled)[-1]) + 1
        self.rows_with_empty += len(filled)
        for column, values in block.values.items():
            if (absent := np.isnan(values)).any():
                self.missing[column] += int(absent.sum())
                self.first_missing.setdefault(column, int(block.lines[absent.argmax()]))
                if column not in self._strict and (absent & ~block.holds(column.index)).any():
                    self.unreadable.add(column)
