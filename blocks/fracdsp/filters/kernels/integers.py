"""Between single precision and integers of 8 or 16 bits, in one pass. These are compiled for the integers' type."""

import numpy as np

from fracdsp.typing import Array

from .jit import kernel


@kernel("real[]", "float32", "float32", "out float32[]", allocates=False)
def from_integers(stored: Array, full: float, zero: float, out: Array) -> None:
    """`full` is a power of two, so this is exact."""
    step = np.float32(1) / full
    for i in range(out.size):
        out[i] = (np.float32(stored[i]) - zero) * step


@kernel("float32[]", "float32", "float32", "out real[]", allocates=False)
def to_integers(values: Array, full: float, zero: float, out: Array) -> int:
    """Returns how many were clipped. A NaN becomes `zero`, and counts."""
    clipped, highest = np.int32(0), full - np.float32(1)
    for i in range(out.size):
        whole = np.rint(values[i] * full)
        held = whole if whole == whole else np.float32(0)
        held = held if held > -full else -full
        held = held if held < highest else highest
        clipped = np.int32(clipped + (held != whole))
        out[i] = np.int32(held + zero)
    return int(clipped)
