"""The names of a table's columns, from the rows above it."""

import re

from fracdsp.recordings import labels

from .cells import DATE, NUMBER, TEXT, Row, cells_of, kind_of, row_of, times_of, uncommented
from .extent import Extent

_MOST_ROWS = 6
SCALE_ADVICE = "its numbers run like a scale of wavelengths or times; add --along-rows if each row is a signal"


def is_scale(cells: list[str]) -> bool:
    """Whether the numbers among them run evenly or, if they are many, at least one way."""
    numbers = [cell for cell in cells if kind_of(cell) == NUMBER]
    times = times_of(numbers)
    return len(numbers) >= 4 and times.least * times.most > 0 and (len(numbers) >= 10 or times.is_steady(0))


def doubt(titles: list[str], extent: Extent, along: str | None) -> str | None:
    if len(titles) == 1 and re.search(r"\d[.,]\d", titles[0]):
        return f"{titles[0]!r} is taken as the column's name, not as a value; if it is one, make it a plain number"
    if len(titles) <= max(extent.kinds) and not any(map(str.isdecimal, titles)):
        return f"its header names only {len(titles)} columns, assumed to be the first; --header-line 0 ignores it"
    numbers = [re.sub(r" ?[^\W\d]+$", "", name) for name in titles]  # without any unit
    return f"in its header, {SCALE_ADVICE}" if along is None and is_scale(numbers) else None


def numbered_by_pandas(extent: Extent) -> bool | None:
    """Whether the first row is a header like `,0,1`; None if there is no telling."""
    first, *rest = extent.body
    numbers = [str(k) for k in range(len(first.cells))]
    if not rest or extent.has_names:
        return False
    if len(first.cells) > 1 and not first.cells[0] and all(map(str.isdecimal, first.cells[1:])):
        return all(row.cell(0) for row in rest)
    if first.cells != numbers or any(cell.lstrip("-").isdecimal() for row in rest for cell in row.cells):
        return False
    return len(numbers) > 2 or None


def find(extent: Extent, lines: list[str], chosen_line: int | None) -> list[str] | None:
    above = [_aligned(extent, row, lines) for row in extent.rows[: extent.start] if row.filled]
    if chosen_line:
        units = next((row for row in above if row.line > chosen_line and _is_units(extent, row)), None)
        return next((_with_units(row.cells, units) for row in reversed(above) if row.line <= chosen_line), None)
    if above and above[-1].comment and _covers(extent, above[-1]) and len(above[-1].cells) == extent.width:
        plain_header = any(not row.comment and _covers(extent, row) for row in above[-_MOST_ROWS:])
        if (
            NUMBER not in above[-1].kinds
            and not re.search("[:=]", above[-1].cells[0])
            and not (plain_header and (extent.delimiter == " " or extent.one_column))
        ):
            return _choose(extent, [row for row in above[-2:] if row.comment and _covers(extent, row)])
    rows = [row for row in above if row.cells and not (row.comment or row.is_ruler)]
    if len(rows) > 1 and extent.fits(rows[-1]) and extent.fits(rows[-2]):  # settings, and no header under them
        return None
    return _choose(extent, rows[-_MOST_ROWS:]) or _short(extent, rows[-2:])


def _short(extent: Extent, rows: list[Row]) -> list[str] | None:
    """Names for only the first few columns are believed if they start with the time's."""
    named = next((row for row in rows if labels.is_time(row.cell(0)) and set(row.kinds) == {TEXT}), None)
    units = next((row for row in rows if named and row.line > named.line and _is_units(extent, row)), None)
    believed = named and (units or (named is rows[-1] and len(named.cells) < extent.width - 1))  # R names no row
    return _with_units(named.cells, units) if named and believed else None


def _choose(extent: Extent, rows: list[Row]) -> list[str] | None:
    index_name = ""
    lone_word = len(rows) > 2 and extent.width > 1 and rows[-1].filled == tuple(rows[-1].cells[:1])
    if lone_word and _covers(extent, rows[-2]):
        index_name, rows = rows[-1].cells[0], rows[:-1]  # pandas names its index on a row of its own
    block: list[Row] = []
    for row in reversed(rows):
        if _covers(extent, row) or _is_units(extent, row) or _is_dashes(row):
            block.insert(0, row)
        elif row.cell(0) or not block:  # with an empty first cell, it only adds to some of the names
            break
    full = [row for row in block if _covers(extent, row) and not _is_dashes(row)]
    if not full:
        return None
    full = [row for row in full if not _is_remark(row)] or full
    if index_name and len(rows[-1].cells) == len(full[0].cells) and len(full) > 1:
        levels = full[-2:] if _repeats(extent, full[-2]) else full[-2:-1]
        return [index_name, *(" ".join(row.cell(k) for row in levels) for k in range(1, len(levels[0].cells)))]
    named = [row for row in full if not (_is_units(extent, row) or _repeats(extent, row) or DATE in row.kinds)]
    header = named[-1] if named else next((row for row in full if not _is_units(extent, row)), full[0])
    return _with_units(header.cells, next((r for r in block if r.line > header.line and _is_units(extent, r)), None))


def _is_remark(row: Row) -> bool:
    return len(row.filled) == 2 and (row.cells[0].endswith(":") or row.kinds[1] == DATE)


def _is_dashes(row: Row) -> bool:
    return all(set(cell) <= {"-"} for cell in row.cells)


def _covers(extent: Extent, row: Row) -> bool:
    """Whether it names each column of values, but perhaps the first."""
    columns = sorted(extent.kinds)
    return all(row.cell(column) for column in columns[1:] or columns)


def _repeats(extent: Extent, row: Row) -> bool:
    cells = [row.cell(column) for column in sorted(extent.kinds)[1:]]
    return len(cells) > 1 and len(set(cells)) == 1


def _is_units(extent: Extent, row: Row) -> bool:
    cells = [cell for column in sorted(extent.kinds) if (cell := row.cell(column)).strip("-")]
    known = sum(map(labels.is_unit, cells))
    if not cells or (labels.is_time(cells[0]) and not labels.seconds_in(cells[0])):
        return False
    return 2 * known > len(cells) or (bool(labels.seconds_in(cells[0])) and all(len(cell) <= 8 for cell in cells))


def _with_units(header: list[str], units: Row | None) -> list[str]:
    found = [units.cell(k).strip("()[]-") if units and units.kind(k) != NUMBER else "" for k in range(len(header))]
    return [f"{name} ({unit})".strip() if unit else name for name, unit in zip(header, found, strict=True)]


def _aligned(extent: Extent, row: Row, lines: list[str]) -> Row:
    """The row with its cells over the table's, whatever its comment mark, its spaces or a missing first name."""
    line = uncommented(lines[row.line - 1]) if row.comment else lines[row.line - 1]
    cells = row.cells
    if all(re.fullmatch(r"'.*'", cell) for cell in cells):
        cells = [cell[1:-1] for cell in cells]
    if cells[0] == "#" and extent.delimiter in ",;":  # the name of an index
        return row._replace(comment=False)
    if row.comment:
        ways = (cells_of(line, delimiter) for delimiter in (extent.delimiter, *",;\t "))
        cells = next((way for way in ways if len(way) == extent.width), cells_of(line, extent.delimiter))
    if extent.delimiter == "\t" and len(cells) == 1 and len(words := re.split(r"\s{2,}", line.strip())) == extent.width:
        cells = words
    elif extent.delimiter == " " and len(cells) > extent.width:
        splits = (re.split(r"\s{2,}|\t", line.strip()), re.split(r"\s+(?![\s(\[])", line.strip()))
        cells = next((way for way in splits if len(way) == extent.width), [])
    elif len(cells) == extent.width - 1 and _has_row_names(extent) and not labels.is_index(cells[0]):
        cells = ["", *cells]
    return row_of(row.line, cells)._replace(comment=row.comment)


def _has_row_names(extent: Extent) -> bool:
    """R writes no name over them; nor has a date one, where a space parts it from its time of day."""
    firsts = [row.cell(0) for row in extent.body]
    if extent.delimiter == " " and extent.kinds.get(0) == extent.kinds.get(1) == DATE:
        return True
    counted = firsts == [str(k) for k in range(1, len(firsts) + 1)]
    return extent.width > 1 and (counted or (kind_of(firsts[0]) == TEXT and len(set(firsts)) == len(firsts)))
