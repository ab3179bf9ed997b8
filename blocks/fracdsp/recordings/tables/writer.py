"""Writes a table in UTF-8, with the columns that the input passed through."""

import contextlib
import csv
import io
from collections.abc import Iterator

import numpy as np
import polars as pl

from fracdsp import files
from fracdsp.recordings.recording import Recording, Table, Write, WriteOptions
from fracdsp.typing import Array

_FORMULA_STARTS = ("=", "+", "-", "@")


def _inert(texts: pl.Series) -> pl.Series:
    """A spreadsheet would run text that starts like a formula."""
    if texts.dtype != pl.String:
        return texts
    suspect = texts.str.slice(0, 1).is_in(list(_FORMULA_STARTS))
    if not suspect.any():
        return texts
    harmless = texts.cast(pl.Float64, strict=False).is_not_null() | texts.str.contains(r"^[-+]*∞?$")
    return ("'" + texts).zip_with(suspect & ~harmless, texts).alias(texts.name)


@contextlib.contextmanager
def write(path: str, source: Recording, options: WriteOptions) -> Iterator[Write]:
    if options.encoding:
        raise ValueError(f"{path}: --out-format does not apply to a table")
    parts = ("i", "q") if source.iq else ("y",)
    names = [f"{part}{k + 1 if source.channels > 1 else ''}" for k in range(source.channels) for part in parts]
    table = source.table or Table(names, list(range(len(names))), lambda: iter(()))
    separator = "\t" if options.format == "tsv" else ","
    blocks, waiting = table.passed(), pl.DataFrame()

    def write_rows(chunk: Array) -> int:
        nonlocal waiting
        while None in table.slots and waiting.height < len(chunk):
            waiting = pl.concat([waiting, next(blocks)]) if waiting.height else next(blocks)
        if len(chunk):
            passed, waiting = iter(waiting.head(len(chunk)).get_columns()), waiting.slice(len(chunk))
            values = np.ascontiguousarray(chunk).view(chunk.real.dtype)
            columns = [_inert(next(passed)) if slot is None else values[:, slot] for slot in table.slots]
            text = io.BytesIO()  # so that a full disk gives Python's own error
            frame = pl.DataFrame({str(k): column for k, column in enumerate(columns)})
            frame.write_csv(text, include_header=False, separator=separator)
            file.write(text.getbuffer())
        return 0

    with files.replacing(path) as temporary, temporary.open("wb") as file:
        if table.names:
            header = io.StringIO()
            titles = (f"'{name}" if name.startswith(_FORMULA_STARTS) else name for name in table.names)
            csv.writer(header, delimiter=separator, lineterminator="\n").writerow(titles)
            file.write(header.getvalue().encode())
        yield write_rows
