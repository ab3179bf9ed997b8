"""Type aliases that the whole package uses."""

import os
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
DType: TypeAlias = "np.dtype[Any]"  # NumPy 1.21 cannot evaluate this
Pair = tuple[float, float]  # (low, high): a band, or a range of orders
PathLike = str | os.PathLike[str]
