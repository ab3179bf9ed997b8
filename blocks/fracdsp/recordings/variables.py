"""Files of named arrays: MATLAB's .mat, and NumPy's .npz. A variable is read whole."""

import contextlib
import math
import zipfile
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from fracdsp import limits
from fracdsp.times import Times, decimal_rounding, seconds
from fracdsp.typing import Array

from . import epochs, npy
from .recording import ReadOptions, Recording, Uneven, rounded_rate
from .samples import CHUNK_BYTES, Encoding

_RATES = ("fs", "rate", "sr", "samplerate", "sample_rate", "samp_rate", "sampling_rate")
_STEPS = ("dt", "ts", "tinterval", "sample_interval")
_TIMES = ("t", "time", "times")
_MATLAB_NUMBERS = ("double", "single", "int", "uint")

Shapes = dict[str, tuple[int, ...]]


def _matlab(path: str) -> tuple[Shapes, Callable[[str], Array]]:
    from scipy import io

    def load(name: str) -> Array:
        array = io.loadmat(path, variable_names=[name], appendmat=False)[name]
        # A double that holds whole numbers may be stored as an integer.
        array = array.astype(classes[name]) if array.dtype.kind in "iu" else array
        return np.asarray(array.T if array.ndim == 2 and array.shape[1] > array.shape[0] else array)

    listed = [each for each in io.whosmat(path, appendmat=False) if each[2].startswith(_MATLAB_NUMBERS)]
    classes = {name: kind for name, _, kind in listed}
    return {name: shape for name, shape, _ in listed}, load


def _numpy(path: str) -> tuple[Shapes, Callable[[str], Array]]:
    def load(name: str) -> Array:
        with np.load(path, allow_pickle=False) as archive:
            return np.asarray(archive[name])

    shapes = {}
    with zipfile.ZipFile(path) as archive:
        for member in (name for name in archive.namelist() if name.endswith(".npy")):
            with archive.open(member) as file:
                shape, _, dtype = npy.read_header(file)
            if npy.holds_numbers(dtype):
                shapes[member.removesuffix(".npy")] = shape
    return shapes, load


def _decoded(array: Array, options: ReadOptions) -> Array:
    """A column for each channel, on the scale of `.npy`."""
    array = np.ascontiguousarray(array).reshape(len(array), math.prod(array.shape[1:]))
    if array.dtype.kind in "iu" and not npy.holds_counts(array.dtype, options):
        return Encoding(array.dtype, False).decode(array).reshape(array.shape)
    return array.astype(np.result_type(array.dtype.newbyteorder("="), np.float32), copy=False)


def _timing(
    path: str, shapes: Shapes, load: Callable[[str], Array], time: str | None
) -> tuple[float | None, str, Uneven | None]:
    """The rate, the variable that gives it, and any uneven times."""
    for name in (name for name, shape in shapes.items() if name.lower() in _RATES + _STEPS and math.prod(shape) == 1):
        if 1e-300 < (value := float(load(name).real.item())) < 1e300:
            return value if name.lower() in _RATES else rounded_rate(1 / value), name, None
    if time:
        given = load(time).real.ravel()
        values, rounding = seconds(given)
        unit = epochs.UNITS[epochs.unit_of(float(given[0])) or "s"]
        times = Times.of(values * unit, max(rounding, decimal_rounding(values)) * unit)
        if 1e-300 < times.step < math.inf and times.falling is None:
            return rounded_rate(1 / times.step), time, None if times.even else Uneven(times, repr(time), path)
    return None, "", None


@contextlib.contextmanager
def _explained(path: str, kind: str) -> Iterator[None]:
    try:
        yield
    except (MemoryError, FileNotFoundError, PermissionError):
        raise
    except Exception as error:  # a damaged file can raise anything
        raise ValueError(f"{path}: not a readable .{kind} file ({error})") from None


@contextlib.contextmanager
def read(path: str, options: ReadOptions) -> Iterator[Recording]:
    kind: Any = options.format
    with _explained(path, kind):
        shapes, load = (_matlab if kind == "mat" else _numpy)(path)
    arrays = [name for name, shape in shapes.items() if math.prod(shape) > 1]
    time = next((name for name in arrays if name.lower() in _TIMES and len(arrays) > 1), None)
    chosen = options.columns or [name for name in arrays if name != time]
    if not chosen or not set(chosen) <= set(arrays) or (len(chosen) > 1 and not options.columns):
        known = ", ".join(f"{name!r} {shapes[name]}" for name in arrays[:20])
        advice = f"name the variable with --columns, from {known}" if arrays else "holds no array of numbers"
        if kind == "mat" and not arrays:
            advice += " (structs and cells are not read)"
        raise ValueError(f"{path}: {advice}")
    if 8 * sum(math.prod(shapes[name]) for name in chosen) > limits.VARIABLE_BYTES:
        raise ValueError(f"{path}: over the limit of {limits.VARIABLE_BYTES >> 30} GiB for variables; save it as .npy")
    with _explained(path, kind):
        parts = [load(name) for name in chosen]
        rate, origin, uneven = _timing(
            path, shapes, load, time if time and math.prod(shapes[time]) == len(parts[0]) else None
        )
    if len({len(part) for part in parts}) > 1:
        raise ValueError(f"{path}: the variables differ in length: {', '.join(str(len(part)) for part in parts)}")
    samples = np.hstack([_decoded(part, options) for part in parts]) if len(parts) > 1 else _decoded(parts[0], options)
    step = max(CHUNK_BYTES // samples[0].nbytes, 1)
    yield Recording(
        (samples[start : start + step] for start in range(0, len(samples), step)),
        samples.dtype,
        samples.shape[1],
        len(samples),
        rate,
        format="MATLAB variables" if kind == "mat" else "NumPy variables",
        origins={"rate": f"the variable {origin!r}"},
        roles={"filtered": ", ".join(map(repr, chosen))},
        channel_shape=parts[0].shape[1:] if len(parts) == 1 and kind == "npz" else None,
        uneven=uneven,
    )
