"""How much rounding a type of sample carries."""

import math
from typing import Any

import numpy as np


def rounding_rms(dtype: Any) -> float:
    """As a share of the signal's RMS. It is white."""
    return 0.2 * float(np.finfo(dtype).eps)


def printed_digits(values: Any) -> int | None:
    """The significant digits that hold each of the first values, if ten will, as when they were read from print."""
    first = [float(value) for value in np.ravel(values)[:200] if math.isfinite(value)]
    return next((count for count in range(1, 11) if all(float(f"{value:.{count}g}") == value for value in first)), None)
