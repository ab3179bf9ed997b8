"""Reads a table once, into a temporary file, since its rate, length and direction are known only at its end."""

import contextlib
import functools
import itertools
import re
import tempfile
from collections.abc import Iterator
from typing import IO

import numpy as np
import polars as pl

from fracdsp import limits
from fracdsp.log import counted, listed, log
from fracdsp.recordings.orientation import warn_of_filtered_axes
from fracdsp.recordings.recording import ReadOptions, Recording, Table, Uneven, rounded_rate

from . import layout as layouts
from . import text
from .axes import Axis, Timing
from .body import Body
from .cells import DATE, NUMBER, PAIR, TEXT
from .layout import Column, Layout
from .roles import Candidates, Roles
from .spool import Spool

_HEAD_BYTES = 32 << 20
_QUANTITY = re.compile(r"-?[$€£¥] ?-?\d[\d.,]*|[-+]?\d[\d.,]* ?[%$€£]|[-+]?\d+[.,]\d+ ?\D{1,3}")


@contextlib.contextmanager
def read(path: str, options: ReadOptions, file: IO[bytes] | None = None) -> Iterator[Recording]:
    """From `file`, if the text is not the path's own content."""
    with file or open(path, "rb") as opened, tempfile.TemporaryFile() as temporary:
        layout, blocks = _layout_and_body(path, text.blocks(opened, path), options)
        candidates, spool = Candidates(layout, options), Spool(temporary)
        body = Body(candidates, ends_at_text=options.header_line is not None)
        for block in blocks:
            spool.append(*body.read(block))
        body.finish()
        spool.keep(body.rows)
        places = itertools.count(len(candidates.numeric))
        for axis in candidates.axes:
            axis.measure([functools.partial(spool.column, next(places)) for _ in axis.ways])
        empty = {column for column, count in body.missing.items() if count == body.rows_with_empty}
        roles = candidates.decide(body.unreadable, empty)
        _warn_of_oddities(path, body, roles)
        if body.remark and body.remark < spool.line_of(0, backward=True):
            log.warning("%s, line %d: a comment parts the rows, but they are filtered as one signal", path, body.remark)
        place_of = {column: place for place, column in enumerate(candidates.numeric)}
        channels = [place_of[column] for column in roles.filtered]
        if not (options.columns or options.time_column == "none" or options.along == "rows"):
            warn_of_filtered_axes(path, [(c.label, c.name) for c in roles.filtered], spool.numbers(channels, False))
        if roles.time:
            timing = roles.time.timing(path, roles.surely_time, options)
        elif options.time_unit:
            raise ValueError(f"--time-unit is for a time column, and {path} has none; name one with --time-column")
        else:
            timing = Timing(layout.stated.step and rounded_rate(1 / layout.stated.step), doubt=layout.stated.doubt)
        yield Recording(
            spool.numbers(channels, timing.newest_first),
            np.dtype(np.float64),
            len(channels),
            body.rows,
            timing.rate,
            format="table",
            start=timing.start,
            origins={"rate": "the time column" if roles.time else "the file's settings"},
            rate_doubt=timing.doubt,
            roles=_described(roles, timing, candidates.notes),
            newest_first=timing.newest_first,
            table=_table(layout, roles, spool, options),
            uneven=_uneven(candidates, roles.time, timing, spool) if roles.time else None,
        )


def _uneven(candidates: Candidates, time: Axis, timing: Timing, spool: Spool) -> Uneven | None:
    axis = candidates.finer_clock(time)
    times = timing.times and (timing.times if axis is time else axis.in_order(False, timing.unit))
    if times is None or times.even:
        return None
    line = spool.line_of(times.oddest_row() - timing.newest_first, timing.newest_first)
    return Uneven(times, axis.label, f"{candidates.layout.path}, line {line}")


def _layout_and_body(path: str, blocks: Iterator[bytes], options: ReadOptions) -> tuple[Layout, Iterator[bytes]]:
    head, wanted = b"", limits.PREAMBLE_LINES + (options.header_line or 0)
    while head.count(b"\n") < wanted and len(head) < _HEAD_BYTES and (block := next(blocks, b"")):
        head += block
    layout = layouts.find(path, [line.decode() for line in head.split(b"\n", wanted)[:-1]], options)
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
        if column.kind == TEXT and all(_QUANTITY.fullmatch(c) or PAIR.fullmatch(c) for c in column.cells[:20]):
            log.warning(
                "%s: %s holds values like %r, which are text and so not filtered; make each a plain number",
                *(path, column.label, column.cells[0]),
            )


def _described(roles: Roles, timing: Timing, notes: list[str]) -> dict[str, str]:
    remarks = ", ".join(filter(None, [timing.unit.note, "newest first" if timing.newest_first else ""]))
    found = {"time column": (roles.time.label if roles.time else "none") + (f" ({remarks})" if remarks else "")}
    for role, columns in (("filtered", roles.filtered), ("passed through", roles.passed)):
        found[role] = listed([column.label for column in columns])
    return found | ({"note": "; ".join(notes)} if notes else {})


def _table(layout: Layout, roles: Roles, spool: Spool, options: ReadOptions) -> Table:
    """The time comes first, then the rest as the file or --columns has them."""
    rest = [*roles.passed, *roles.filtered]
    timed = roles.time.columns if roles.time else ()
    columns = [*timed, *(rest if options.columns else sorted(rest, key=lambda column: column.index))]
    channels = {column: k for k, column in enumerate(roles.filtered)}
    passed = [column for column in columns if column not in channels]
    start, step, _ = layout.stated
    made_time = roles.time is None and options.along != "rows" and start is not None and step is not None

    def beside() -> Iterator[pl.DataFrame]:
        done = 0
        for texts in spool.texts():
            cells = [_as_written(texts[str(column.index)], column, layout) for column in passed]
            if made_time and start is not None and step:
                times = start + step * np.arange(done, done + texts.height, dtype=float)
                cells.insert(0, pl.Series("time", times.round(6 - int(np.log10(step))) + 0.0))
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
