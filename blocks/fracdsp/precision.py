"""How much rounding a type of sample carries."""

from typing import Any

import numpy as np


def rounding_rms(dtype: Any) -> float:
    """As a share of the signal's RMS. It is white."""
    return 0.2 * float(np.finfo(dtype).eps)
