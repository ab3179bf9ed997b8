"""`read_response`"""

import dataclasses
import os
import re
from collections.abc import Sequence

import numpy as np

from fracdsp import checks, limits
from fracdsp.log import counted
from fracdsp.recordings import formats, signatures
from fracdsp.recordings.recording import ReadOptions
from fracdsp.typing import Array, PathLike

from . import columns as roles
from . import touchstone


def read_response(
    path: PathLike, parameter: str = "S21", *, columns: str | Sequence[str] | None = None
) -> tuple[Array, Array]:
    """Read a measured response, for `design.from_measurement`.

    Args:
        path: a Touchstone file, which needs scikit-rf, or a table. A table has a column of frequencies, and either
            real and imaginary parts or a magnitude and a phase. A name such as `-Im(Z)` or `Freq (MHz)` is heeded.
        parameter: which S-parameter, if the file holds several. Beyond nine ports, write it as "S10,2".
        columns: what a table's columns of numbers are, in order, if their names do not say. The words are Hz, kHz,
            MHz, GHz, mHz, rad/s, re, im, -im, mag, dB, -dB, deg, -deg, rad and skip, as in "MHz dB deg".

    Returns:
        The frequencies in hertz, and the complex response at each, in the file's order.

    Raises:
        ValueError: if the file is damaged, lacks the parameter or a value, or has columns that could be read in more
            than one way.
        OSError: if it cannot be opened.
        ImportError: for a Touchstone file, if scikit-rf is not installed.

    Examples:
        >>> from pathlib import Path
        >>> _ = Path("cell.csv").write_text("freq/kHz,Re(Z),-Im(Z)\\n1,30,25\\n10,21,4\\n")
        >>> freqs, values = fracdsp.read_response("cell.csv")
        >>> freqs.tolist(), values.tolist()
        ([1000.0, 10000.0], [(30-25j), (21-4j)])
    """
    return read(os.fspath(path), parameter, columns, ReadOptions())


def read(path: str, parameter: str, columns: str | Sequence[str] | None, options: ReadOptions) -> tuple[Array, Array]:
    """`options` say how a table is laid out."""
    ports = _ports(parameter)
    if signatures.is_touchstone(path, formats.head_of(path)):
        if columns is not None:
            raise ValueError(f"{path}: is a Touchstone file, which says what its columns are; leave out columns")
        freqs, values = touchstone.read(path, ports)
    else:
        freqs, values = roles.response_in(path, *_numbers(path, options), ports, columns)
    if len(bad := np.flatnonzero(~(np.isfinite(freqs) & np.isfinite(values)))):
        raise ValueError(
            f"{path}: lacks a number, or has NaN or infinity, in {counted(len(bad), 'point')}; the first is point "
            f"{bad[0] + 1}, at {freqs[bad[0]]:.7g} Hz"
        )
    return freqs, values


def _ports(parameter: str) -> tuple[int, int]:
    match = isinstance(parameter, str) and re.fullmatch(
        r"[Ss](?:([1-9])([1-9])|([1-9]\d{0,2}),([1-9]\d{0,2}))", parameter
    )
    if not match:
        raise checks.refuse("parameter", parameter, "an S-parameter, such as S21, or S10,2")
    out, into = (int(number) for number in match.groups() if number)
    return out, into


def _numbers(path: str, options: ReadOptions) -> tuple[list[str] | None, Array]:
    """The names of a table's columns of numbers, if it has a header, and those columns."""
    if not formats.is_table(path):
        raise ValueError(f"{path}: is neither a Touchstone file nor a table, so it holds no response over frequency")
    with formats.read(path, dataclasses.replace(options, time_column="none", along="columns")) as table:
        checks.integer(f"{path}: rows", table.frames, 1, limits.MEASURED_POINTS)
        names, slots = (table.table.names, table.table.slots) if table.table else (None, [])
        numbers = np.concatenate(list(table.chunks))
    return names and [name for name, slot in zip(names, slots, strict=True) if slot is not None], numbers
