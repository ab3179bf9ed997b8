"""A sheet of an Excel workbook, read as the table that it would be saved as. A row's number is its line."""

import codecs
import contextlib
import csv
import dataclasses
import datetime
import os
import tempfile
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

import openpyxl

from fracdsp.log import listed, log

from . import packed, tables
from .recording import ReadOptions, Recording, explained

_MOST_ROWS = 1 << 20  # Excel's own limit


def _text(cell: Any) -> str:
    if isinstance(cell, datetime.timedelta):
        minutes, seconds = divmod(abs(cell.total_seconds()), 60)
        return f"{'-' if cell.days < 0 else ''}{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    if isinstance(cell, datetime.datetime) and cell.time() == datetime.time():  # a time of day may stand beside it
        return str(cell.date())
    return "" if cell is None else " ".join(str(cell).split())


def _rows(sheet: Any) -> Iterator[list[str]]:
    sheet.reset_dimensions()  # some writers misstate them
    for number, row in enumerate(sheet.iter_rows(values_only=True), 1):
        if number > _MOST_ROWS:  # openpyxl fills in every row up to a damaged number
            raise ValueError(f"a row is numbered beyond {_MOST_ROWS}")
        yield [_text(cell) for cell in row]


@contextlib.contextmanager
def _explained(path: str) -> Iterator[None]:
    with explained(path, "Excel workbook"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of styles and extensions that openpyxl leaves out
        yield


def _chosen(path: str, names: list[str], wanted: str | None) -> str:
    known = listed(list(map(repr, names)))
    if not names:
        raise ValueError(f"{path}: has no sheet that holds anything")
    if wanted is None and len(names) > 1:
        log.warning("%s: has the sheets %s, and the first is read; --sheet chooses another", path, known)
    if wanted is not None and wanted not in names:
        raise ValueError(f"--sheet {wanted!r}: {path} has no such sheet of data; give one of {known}")
    return wanted or names[0]


@contextlib.contextmanager
def read(path: str, options: ReadOptions) -> Iterator[Recording]:
    with open(path, "rb") as file, tempfile.TemporaryFile() as text:
        with _explained(path):
            unpacked = sum(member.file_size for member in zipfile.ZipFile(file).infolist())  # zipfile reads no more
        packed.check_size(path, os.path.getsize(path), unpacked)
        with _explained(path):
            book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
            names = [sheet.title for sheet in book.worksheets if any(map(any, _rows(sheet)))]
        name = _chosen(path, names, options.sheet)
        with _explained(path):
            lines = csv.writer(codecs.getwriter("utf-8")(text), delimiter="\t", lineterminator="\n")
            lines.writerows(row if any(row) else [] for row in _rows(book[name]))
        text.seek(0)
        with tables.read(path, options, text) as recording:
            yield dataclasses.replace(recording, format=f"Excel workbook, sheet {name!r}")
