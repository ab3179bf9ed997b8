"""Type aliases that the whole package uses."""

import os
from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]
Pair = tuple[float, float]  # (low, high): a band, or a range of orders
PathLike = str | os.PathLike[str]
