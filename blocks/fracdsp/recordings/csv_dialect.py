"""Finding the table in a CSV file as people save it: its delimiter, header and decimal mark."""

import csv
import dataclasses
import itertools
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator

from fracdsp import limits

_DELIMITERS = ("\t", ";", "|", ",", " ")
_SAMPLED_ROWS = 200
_NUMBER = re.compile(r"[+-]?((\d+([.,]\d*)?|[.,]\d+)([eE][+-]?\d+)?|nan|inf(inity)?)", re.IGNORECASE)
_STARTS_AS_DATA = re.compile(
    r"[+-]?[.,]?\d[\d.,:/ TZ+'eE-]*|[+-]?(nan|inf(inity)?)|n/a|null|#[A-Z/0]+[!?]?", re.IGNORECASE
)
_WHOLE_OR_DECIMAL_COMMA = re.compile(r"[+-]?\d+(,\d+([eE][+-]?\d+)?)?")
_MAYBE_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
_PLAIN = str.maketrans({"−": "-", "\u200b": None, "\ufeff": None, "\x1a": None})

Row = tuple[int, list[str]]  # line number, cells


@dataclasses.dataclass(frozen=True)
class Sheet:
    path: str
    header: list[str] | None
    width: int
    rows: Iterator[Row]
    decimal: str

    def number(self, cell: str, line: int, column: int) -> float:
        other_mark = "." if self.decimal == "," else ","
        if _NUMBER.fullmatch(cell) and other_mark not in cell:
            return float(cell.replace(",", "."))
        problem = f"{cell[:40]!r} is not a number" if cell else "the cell is empty"
        fix = "fill it in, or choose other columns with --columns"
        if other_mark in cell and _STARTS_AS_DATA.fullmatch(cell):
            fix = f"the decimal mark is taken to be {self.decimal!r}; remove thousands separators, or set --decimal"
        raise ValueError(f"{self.path}, line {line}, column {column + 1}: {problem}; {fix}")


def _rows(path: str, lines: list[str], delimiter: str) -> Iterator[Row]:
    reader = csv.reader(
        (line.strip() if delimiter == " " else line for line in lines), delimiter=delimiter, skipinitialspace=True
    )
    try:
        for cells in reader:
            cells = [cell.strip() if cell.isascii() and cell.isprintable() else _plain(cell) for cell in cells]
            while cells and not cells[-1]:
                cells.pop()
            if cells and not (cells[0].startswith("#") and not cells[0].isupper()):  # #N/A is a cell, not a comment
                yield reader.line_num, cells
    except csv.Error as error:
        raise ValueError(f"{path}, line {reader.line_num}: not CSV ({error})") from None


def _plain(cell: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", cell).translate(_PLAIN).split())


def _is_data(cells: list[str]) -> bool:
    return any(_STARTS_AS_DATA.fullmatch(cell) for cell in cells)


def _find_table(path: str, lines: list[str], delimiter: str) -> tuple[list[Row], int, int]:
    """(the first rows, the index of the first row of data among them, the table's width)"""
    rows = list(itertools.islice(_rows(path, lines, delimiter), _SAMPLED_ROWS))
    # The shape of the later rows tells a title that holds a number from the data below it.
    shapes = [(len(cells), sum(_is_data([cell]) for cell in cells)) for _, cells in rows]
    usual = Counter(shape for shape in reversed(shapes) if shape[1]).most_common(1)
    if not usual:
        return rows, len(rows), 0
    start = shapes.index(usual[0][0])
    # Just above it, a row of numbers alone is data with a fault, which must be reported rather than skipped.
    while start and all(_is_data([cell]) or not cell for cell in rows[start - 1][1]):
        start -= 1
    return rows, start, usual[0][0][0]


def _delimiter(path: str, lines: list[str], decimal: str | None) -> str:
    if declared := re.fullmatch(r'"?sep=(.)"?\s*', lines[0] if lines else ""):
        lines[0] = ""
        return declared[1]
    for delimiter in _DELIMITERS:
        rows, start, width = _find_table(path, lines, delimiter)
        if not width or not any(delimiter in lines[line - 1].strip() for line, _ in rows[start:]):
            continue
        texts = [lines[line - 1].strip() for line, _ in rows[start:]]
        if delimiter != "," or not all(_WHOLE_OR_DECIMAL_COMMA.fullmatch(text) for text in texts):
            if delimiter != "," or decimal != "," or '"' in "".join(texts):
                return delimiter
            continue
        # Lines like 1,5 are two columns, or one with a decimal comma.
        header_width = len(rows[start - 1][1]) if start else 0
        if decimal == "." or (decimal is None and header_width == 2):
            return delimiter
        if decimal is None and header_width != 1:
            raise ValueError(
                f"{path}, line {rows[start][0]}: {texts[0]!r} could be one number or two; "
                "add --decimal comma or --decimal point"
            )
        break
    return "\t"  # a single column


def _header(rows: list[Row], start: int, width: int) -> tuple[list[str] | None, int]:
    """The column names, and where the data starts once rows with a bad cell are counted as data."""
    above = [(index, cells) for index, (_, cells) in enumerate(rows[:start]) if len(cells) >= width]
    while above and _is_data(cells := above[-1][1]):
        under_names = any(not _is_data(earlier) for _, earlier in above[:-1])
        if not (_is_data(cells[:1]) or (under_names and len(cells) == width)):
            break
        start = above.pop()[0]
    if not above or (width == 1 and len(above[-1][1]) > 1):
        return None, start
    names = above[-1][1]
    upper = above[-2][1] if len(above) > 1 else []
    like_units = all(len(unit) <= 4 or unit[0] in "([" for unit in names)
    if len(upper) == len(names) > 1 and like_units and not _is_data(upper):
        names = [f"{name} ({unit.strip('()[]')})" for name, unit in zip(upper, names, strict=True)]
    return names, start


def read_sheet(path: str, text: str, decimal: str | None) -> Sheet:
    lines = re.split(r"\r\n|\r|\n", text.replace("\0", "\ufffd"))
    delimiter = _delimiter(path, lines, decimal)
    rows, start, width = _find_table(path, lines, delimiter)
    if not width:
        raise ValueError(f"{path}: found no rows of numbers")
    if width > limits.CHANNELS:
        raise ValueError(
            f"{path}: has {width} columns, over the limit of {limits.CHANNELS}; time must run down the rows"
        )
    header, start = _header(rows, start, width)
    width = len(header or []) or width
    if decimal is None:
        first_line = rows[start][0]
        numbers = (
            c for _, cells in _rows(path, lines[first_line - 1 :], delimiter) for c in cells if _NUMBER.fullmatch(c)
        )
        marked = list(itertools.islice((cell for cell in numbers if "," in cell or "." in cell), _SAMPLED_ROWS))
        decimal = "," if marked and "," in marked[0] else "."
        if decimal == "," and delimiter != ";" and all(_MAYBE_GROUPED.fullmatch(cell) for cell in marked):
            raise ValueError(
                f"{path}: the comma in {marked[0]!r} could mark decimals or thousands; "
                "add --decimal comma, or remove it"
            )
    return Sheet(path, header, width, itertools.islice(_rows(path, lines, delimiter), start, None), decimal)
