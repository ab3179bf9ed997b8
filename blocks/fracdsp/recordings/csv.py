"""CSV columns as channels. A time column gives the rate and is passed through."""

import array
import contextlib
import csv
import datetime
import re
from collections.abc import Iterator

import numpy as np

from fracdsp import files, limits
from fracdsp.log import log
from fracdsp.typing import Array

from .csv_dialect import Sheet, read_sheet
from .recording import ReadOptions, Recording, Table, Write, WriteOptions

_TIME_NAME = re.compile(
    r"(t|time|times|timestamp|datetime|date|seconds?|secs?|zeit|temps|tiempo)([\W_]+(?P<unit>[^\W_]+)\W*)?",
    re.IGNORECASE,
)
_SECONDS = {
    "s": 1,
    "sec": 1,
    "secs": 1,
    "seconds": 1,
    "ms": 1e-3,
    "us": 1e-6,
    "μs": 1e-6,
    "ns": 1e-9,
    "min": 60,
    "h": 3600,
}
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_EVEN_WITHIN = 0.01  # of a step, beyond what rounding the printed times explains


def _column(sheet: Sheet, wanted: str, flag: str) -> int:
    names = [name.casefold() for name in sheet.header or []]
    if wanted.strip().casefold() in names:
        return names.index(wanted.strip().casefold())
    if wanted.isdecimal() and 1 <= int(wanted) <= sheet.width:
        return int(wanted) - 1
    known = f" or one of {', '.join(map(repr, sheet.header[:20]))}" if sheet.header else ""
    raise ValueError(
        f"{flag} {wanted!r}: {sheet.path} has no such column; give a number from 1 to {sheet.width}{known}"
    )


def _time_column(sheet: Sheet, wanted: str | None) -> int | None:
    if wanted is not None:
        return None if wanted == "none" else _column(sheet, wanted, "--time-column")
    matches = ((column, _TIME_NAME.fullmatch(name)) for column, name in enumerate(sheet.header or []))
    # "T (°C)" and "t_1" are not times.
    return next(
        (column for column, m in matches if m and (len(m[1]) > 1 or (m["unit"] or "s").lower() in _SECONDS)), None
    )


def _seconds(sheet: Sheet, cell: str, line: int, column: int) -> float:
    if _ISO_DATE.match(cell):
        with contextlib.suppress(ValueError, OverflowError):
            moment = datetime.datetime.fromisoformat(cell.replace("Z", "+00:00"))
            return moment.replace(tzinfo=moment.tzinfo or datetime.timezone.utc).timestamp()
    try:
        return sheet.number(cell, line, column)
    except ValueError:
        raise ValueError(
            f"{sheet.path}, line {line}: the time {cell[:40]!r} is neither a number nor an ISO 8601 date; "
            "change it, or leave it out with --time-column none and --columns"
        ) from None


def _rate(path: str, name: str, times: Array, texts: list[str], lines: Array) -> float | None:
    if len(times) < 2:
        return None
    with np.errstate(all="ignore"):
        steps, step = np.diff(times), (times[-1] - times[0]) / (len(times) - 1)
        places = max(len(text.partition(".")[2]) for text in texts[:100])
        rounding = min(10.0**-places, step / 3) if places else 0
        misses = np.abs(steps - step)
    if not (np.isfinite(misses).all() and step > 0):
        log.warning("%s: the time column does not increase, so it gives no rate; rows are filtered in file order", path)
        return None
    if misses.max() > _EVEN_WITHIN * step + rounding:
        worst = int(misses.argmax())
        log.warning(
            "%s, line %d: the time column is uneven (a step of %g against a mean of %g); "
            "rows are filtered as if evenly spaced",
            *(path, lines[worst + 1], steps[worst], step),
        )
    unit = re.search(r"[\W_]([^\W_]+)\W*$", name)
    scale = 1 if _ISO_DATE.match(texts[0]) or not unit else _SECONDS.get(unit[1].lower())
    if scale is None:
        log.warning("%s: the unit of the time column %r is not known, so it gives no rate; use --rate", path, name)
        return None
    rate = 1 / float(step) / scale
    return float(f"{rate:.12g}") if 0 < rate < np.inf else None


@contextlib.contextmanager
def read(path: str, options: ReadOptions) -> Iterator[Recording]:
    sheet = read_sheet(path, files.read_text(path, limits.CSV_BYTES), options.decimal)
    time = _time_column(sheet, options.time_column)
    columns = [_column(sheet, wanted, "--columns") for wanted in options.columns or []]
    values, times, lines, time_texts = array.array("d"), array.array("d"), array.array("q"), []
    for line, cells in sheet.rows:
        if len(cells) > sheet.width:
            raise ValueError(f"{path}, line {line}: {len(cells)} cells, but the table has {sheet.width} columns")
        cells += [""] * (sheet.width - len(cells))
        if not lines and not columns:
            if time is None and options.time_column is None and _ISO_DATE.match(cells[0]):
                time = 0
            # A column with no name is an index or a margin.
            unnamed = [not name for name in sheet.header or cells]
            columns = [column for column in range(sheet.width) if column != time and not unnamed[column]]
            if not columns:
                raise ValueError(f"{path}: has no column but its time; add --time-column none to filter that one")
        values.extend([sheet.number(cells[column], line, column) for column in columns])
        lines.append(line)
        if time is not None:
            times.append(_seconds(sheet, cells[time], line, time))
            time_texts.append(cells[time].replace(",", "."))
    time_name = sheet.header[time] if sheet.header and time is not None else "time"
    table = Table(sheet.header and [sheet.header[column] for column in columns], time_name, time_texts or None)
    samples = np.array(values).reshape(-1, len(columns))
    rate = _rate(path, time_name, np.array(times), time_texts, np.array(lines))
    yield Recording(iter([samples]), samples.dtype, len(columns), len(samples), rate, table=table)


def _as_text(name: str) -> str:
    """A spreadsheet would run a name that starts like a formula."""
    return f"'{name}" if name.startswith(("=", "+", "-", "@")) else name


@contextlib.contextmanager
def write(path: str, source: Recording, options: WriteOptions) -> Iterator[Write]:
    if options.encoding:
        raise ValueError(f"{path}: --out-format does not apply to CSV")
    parts = ("i", "q") if source.iq else ("y",)
    names = [f"{part}{k + 1 if source.channels > 1 else ''}" for k in range(source.channels) for part in parts]
    table = source.table or Table(names, "time", None)
    times = iter(table.times or [])

    def write_rows(chunk: Array) -> int:
        rows = np.ascontiguousarray(chunk).view(chunk.real.dtype).astype(str).tolist()
        writer.writerows([next(times), *row] if table.times else row for row in rows)
        return 0

    with files.replacing(path) as temporary, temporary.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        if table.names:
            writer.writerow(map(_as_text, [table.time_name] * bool(table.times) + table.names))
        yield write_rows
