"""For other programs: coefficients as GNU Radio's taps CSV, NumPy or a C header; or C that runs the filter."""

import re
from pathlib import Path

import numpy as np

from fracdsp import checks, files
from fracdsp.typing import Array, PathLike

from .c_source.render import Program, render

SUFFIXES = (".csv", ".npy", ".h", ".c")


def is_program(path: PathLike) -> bool:
    return Path(path).suffix.lower() == ".c"


def write_program(path: PathLike, program: Program) -> None:
    files.write_text(path, render(program, _identifier(Path(path).stem)))


def write(path: PathLike, method: str, facts: dict[str, float], arrays: dict[str, Array]) -> None:
    """`arrays` holds "taps", and more if the filter is recursive."""
    suffix = checks.choice("the file's extension", Path(path).suffix.lower(), SUFFIXES)
    if suffix == ".npy":
        with files.replacing(path) as temporary, temporary.open("wb") as file:
            np.save(file, arrays["taps"] if len(arrays) == 1 else _structured(arrays))
    elif suffix == ".csv":
        files.write_text(path, _csv(method, facts, arrays))
    else:
        files.write_text(path, _header(Path(path).stem, method, facts, arrays))


def _structured(arrays: dict[str, Array]) -> Array:
    return np.array(tuple(arrays.values()), dtype=[(name, float, values.shape) for name, values in arrays.items()])


def _numbers(values: Array) -> list[str]:
    if np.iscomplexobj(values):  # GNU Radio's loader takes a row for complex only if two digits come before its j
        return [f"({value.real!r}{value.imag:+.16e}j)" for value in map(complex, values)]
    return [repr(value) for value in values.ravel().tolist()]


def _csv(method: str, facts: dict[str, float], arrays: dict[str, Array]) -> str:
    recursive = len(arrays) > 1
    rows = [["restype", "pole_bank" if recursive else "fir"], ["method", method], ["ntaps", str(len(arrays["taps"]))]]
    rows += [[name, repr(value)] for name, value in facts.items()]
    # The stock loader would take a recursive filter's "taps" row for the whole filter.
    labels = {"taps": "head_taps"} if recursive else {}
    rows += [[labels.get(name, name), *_numbers(values)] for name, values in arrays.items()]
    return "".join(",".join(row) + "\n" for row in rows)


def _identifier(stem: str) -> str:
    prefix = re.sub(r"[^A-Za-z0-9]", "_", stem)
    return prefix if prefix[:1].isalpha() else f"fracdsp_{prefix}"


def _header(stem: str, method: str, facts: dict[str, float], arrays: dict[str, Array]) -> str:
    prefix = _identifier(stem)
    macro = prefix.upper()
    lines = [f"/* A fracdsp {method} design. */", f"#ifndef FRACDSP_{macro}_H", f"#define FRACDSP_{macro}_H", ""]
    lines += [f"#define {macro}_{name.upper()} ({float(value)!r})" for name, value in facts.items()]
    for name, given in arrays.items():
        values = np.column_stack([given.real, given.imag]) if np.iscomplexobj(given) else given
        count = f"{macro}_N{name.upper()}"
        size = count if values.ndim == 1 else f"{count} * {values.shape[1]}"  # a table is flat, with a row to a line
        lines += ["", f"#define {count} {len(values)}", f"static const double {prefix}_{name}[{size}] = {{"]
        lines += [f"    {', '.join(_numbers(row))}," for row in values]
        lines.append("};")
    return "\n".join([*lines, "", "#endif", ""])
