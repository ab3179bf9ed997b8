"""Where a series that has been cut short is accurate."""

import numpy as np

from fracdsp.design.responses import fir_response, widest_run
from fracdsp.typing import Array, Pair

FREQS = np.geomspace(1e-8, 1, 129)
_ACCURATE = 0.01


def accurate_band(taps: Array, untruncated: Array, ideal: Array) -> Pair:
    """Where the relative error is within 1 %; failing that, where it is near its least. Responses are at FREQS.

    The two errors are added in magnitude, which bounds the ripple that lies between the frequencies.
    """
    with np.errstate(all="ignore"):
        cut = np.abs(fir_response(taps, FREQS) - untruncated) + np.finfo(float).eps * np.abs(taps).sum()
        error = np.nan_to_num((cut + np.abs(untruncated - ideal)) / np.abs(ideal), nan=np.inf, posinf=np.inf)
    limit = max(_ACCURATE, 1.1 * np.maximum(error[1:], error[:-1]).min())
    low, high = widest_run(FREQS, error <= limit) or (0.0, 1.0)
    return (0.0 if low == FREQS[0] else low), high
