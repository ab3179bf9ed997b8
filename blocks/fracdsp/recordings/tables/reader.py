"""Reads a table once, into a temporary file, since its rate, length and direction are known only at its end."""

import contextlib
import io
import itertools
import re
import tempfile
from collections.abc import Iterator
from typing import IO

import numpy as np
import polars as pl

from fracdsp import limits
from fracdsp.log import counted, log
from fracdsp.recordings.recording import ReadOptions, Recording, Table, Uneven, rounded_rate
from fracdsp.times import Times
from fracdsp.typing import Array

from . import layout as layouts
from . import text
from .axes import Axis, Timing
from .body import Body
from .cells import DATE, NUMBER, TEXT
from .layout import Column, Layout
from .roles import Candidates, Roles

_HEAD_BYTES = 32 << 20
_QUANTITY = re.compile(r"-?[$€£¥] ?-?\d[\d.,]*|[-+]?\d[\d.,]* ?[%$€£]|[-+]?\d+[.,]\d+ ?\D{1,3}")


class _Spool:
    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._blocks: list[tuple[int, tuple[int, ...], int]] = []  # position, shape of the numbers, bytes of text

    def append(self, numbers: Array, frame: pl.DataFrame) -> None:
        texts = io.BytesIO()
        if frame.width:
            frame.write_ipc(texts, compression="lz4")
        self._blocks.append((self._file.tell(), numbers.shape, texts.tell()))
        self._file.writelines([numbers.tobytes(), texts.getbuffer()])

    def _within(self, rows: int) -> list[tuple[int, int, tuple[int, ...], int]]:
        """The blocks that hold the first so many rows, each after the count of those that it holds."""
        firsts = itertools.accumulate((shape[0] for _, shape, _ in self._blocks), initial=0)
        counted = ((min(block[1][0], rows - first), *block) for first, block in zip(firsts, self._blocks, strict=False))
        return [block for block in counted if block[0] > 0]

    def numbers(self, rows: int, columns: list[int], backward: bool) -> Iterator[Array]:
        way = -1 if backward else 1
        for count, position, shape, _ in self._within(rows)[::way]:
            self._file.seek(position)
            numbers = np.frombuffer(self._file.read(8 * count * shape[1])).reshape(count, -1)
            yield np.ascontiguousarray(numbers[::way, columns])

    def texts(self, rows: int) -> Iterator[pl.DataFrame]:
        for count, position, shape, size in self._within(rows):
            self._file.seek(position + 8 * shape[0] * shape[1])
            yield pl.read_ipc(self._file.read(size)).head(count) if size else pl.DataFrame({"": np.zeros(count)})


@contextlib.contextmanager
def read(path: str, options: ReadOptions) -> Iterator[Recording]:
    with open(path, "rb") as file, tempfile.TemporaryFile() as temporary:
        layout, blocks = _layout_and_body(path, text.blocks(file, path), options)
        candidates, spool = Candidates(layout, options), _Spool(temporary)
        body = Body(candidates, ends_at_text=options.header_line is not None)
        for block in itertools.takewhile(lambda _: not body.ended, blocks):
            spool.append(*body.read(block))
        empty = {column for column, count in body.missing.items() if count == body.rows_with_empty}
        roles = candidates.decide(body.unreadable, empty)
        _warn_of_oddities(path, body, roles)
        time = roles.time
        timing = time.timing(path, roles.surely_time) if time else Timing()
        origin = "the time column"
        if time is None and layout.step:
            timing.rate, origin = rounded_rate(1 / layout.step), "the file's settings"
        places = {column: place for place, column in enumerate(candidates.numeric)}
        channels = [places[column] for column in roles.filtered]
        yield Recording(
            spool.numbers(body.rows, channels, timing.newest_first),
            np.dtype(np.float64),
            len(channels),
            body.rows,
            timing.rate,
            format="table",
            start=timing.start,
            origins={"rate": origin},
            roles=_described(roles, timing, candidates.notes),
            newest_first=timing.newest_first,
            table=_table(layout, roles, spool, body.rows, options),
            uneven=_uneven(candidates, time, timing, spool, body.rows) if time else None,
        )


def _uneven(candidates: Candidates, time: Axis, timing: Timing, spool: _Spool, rows: int) -> Uneven | None:
    if timing.unit is None:
        return None
    axis = candidates.finer_clock(time)
    trends = [trend for each in candidates.axes for trend in each.ways]
    trend, column = axis.trend, len(candidates.numeric) + trends.index(axis.trend)

    def chunks() -> Iterator[Array]:
        return ((each[:, 0] - trend.first) * unit for each in spool.numbers(rows, [column], timing.newest_first))

    unit, largest = timing.unit, max(abs(trend.first), abs(trend.last))
    # They may have been kept in single precision before they were printed.
    single = min(1.2e-7 * abs(trend.last - trend.first), abs(trend.step) / 200)
    times = Times(chunks, (max(trend.resolution, single) + 4e-16 * largest) * unit)
    line = trend.least[1] if times.falling else trend.worst[1]
    return None if times.even else Uneven(times, axis.label, f"{candidates.layout.path}, line {line}")


def _layout_and_body(path: str, blocks: Iterator[bytes], options: ReadOptions) -> tuple[Layout, Iterator[bytes]]:
    head, wanted = b"", limits.PREAMBLE_LINES + (options.header_line or 0)
    while head.count(b"\n") < wanted and len(head) < _HEAD_BYTES and (block := next(blocks, b"")):
        head += block
    lines = [line.decode() for line in head.split(b"\n", wanted)[:-1]]
    layout = layouts.find(path, lines, options.decimal, options.header_line)
    return layout, itertools.chain(filter(None, [head.split(b"\n", layout.first_line - 1)[-1]]), blocks)


def _warn_of_oddities(path: str, body: Body, roles: Roles) -> None:
    trimmed = body.rows_with_empty - body.rows
    gapped = [column for column in roles.filtered if body.missing[column] > trimmed]
    if count := sum(body.missing[column] - trimmed for column in gapped):
        log.warning(
            "%s: %s, the first on line %d; each keeps its row, as NaN",
            *(path, counted(count, "missing value"), min(body.first_missing[column] for column in gapped)),
        )
    if trimmed and len(roles.filtered) > 1:
        log.warning("%s: ignored %s at the end", path, counted(trimmed, "empty row"))
    axes = [c for c in (*(roles.time.columns if roles.time else ()), *roles.indices) if body.missing[c] > trimmed]
    if axes:
        line = body.first_missing[axes[0]]
        log.warning(
            "%s, line %d: has nothing in %s, but is filtered as a sample; is it one?", path, line, axes[0].label
        )
    if body.seam:
        log.warning("%s: its header comes again after line %d; the parts are filtered as one signal", path, body.seam)
    for column in roles.passed:
        if column.kind == TEXT and all(map(_QUANTITY.fullmatch, column.cells[:20])):
            log.warning(
                "%s: %s holds values like %r, which are text and so not filtered; remove the sign or unit",
                *(path, column.label, column.cells[0]),
            )
    if body.footer:
        log.warning("%s: ignored what follows the table, from line %d", path, body.footer)


def _listed(columns: list[Column]) -> str:
    more = f" and {len(columns) - 12} more" if len(columns) > 12 else ""
    return ", ".join(column.label for column in columns[:12]) + more or "none"


def _described(roles: Roles, timing: Timing, notes: list[str]) -> dict[str, str]:
    remarks = [timing.note] if timing.note else []
    if timing.newest_first:
        remarks.append("newest first")
    time = roles.time.label if roles.time else "none"
    if remarks:
        time += f" ({', '.join(remarks)})"
    found = {"time column": time, "filtered": _listed(roles.filtered), "passed through": _listed(roles.passed)}
    return found | ({"note": "; ".join(notes)} if notes else {})


def _table(layout: Layout, roles: Roles, spool: _Spool, rows: int, options: ReadOptions) -> Table:
    """The time comes first, then the rest as the file or --columns has them."""
    rest = [*roles.passed, *roles.filtered]
    timed = roles.time.columns if roles.time else ()
    columns = [*timed, *(rest if options.columns else sorted(rest, key=lambda column: column.index))]
    channels = {column: k for k, column in enumerate(roles.filtered)}
    passed = [column for column in columns if column not in channels]
    start, step = layout.start, layout.step
    made_time = roles.time is None and start is not None and step is not None

    def beside() -> Iterator[pl.DataFrame]:
        done = 0
        for texts in spool.texts(rows):
            cells = [_as_written(texts[str(column.index)], column, layout) for column in passed]
            if made_time and start is not None and step:
                times = (start + step * np.arange(done, done + texts.height, dtype=float)).round(
                    6 - int(np.log10(step))
                )
                cells.insert(0, pl.Series("time", times + 0.0))
            done += texts.height
            yield pl.DataFrame(cells)

    titles = [column.name for column in columns]
    slots = [channels.get(column) for column in columns]
    if made_time:
        titles.insert(0, "time (s)")
        slots.insert(0, None)
    return Table(titles if layout.headed else None, slots, beside)


def _as_written(texts: pl.Series, column: Column, layout: Layout) -> pl.Series:
    texts = texts.set(texts.eq_missing(""), None)  # or it is written in quotes
    if column.kind == NUMBER and layout.decimal == ",":
        return texts.str.replace(",", ".", literal=True)
    if column.kind == DATE:
        return texts.str.replace(r"(:\d\d),(\d)", "${1}.${2}")
    return texts
