"""A pole bank's numbers for the templates, and how much of it single precision can hold."""

from typing import Any

import numpy as np

from fracdsp.typing import Array

_LAGS = np.unique(np.geomspace(1, 1e7, 200).round())


def pole_values(poles: Array) -> dict[str, Any]:
    """Conjugate pairs come first, side by side. Each of their lanes has its own pole's turn."""
    paired = int(np.count_nonzero(poles.imag))
    return {"npoles": len(poles), "gaps": 1 - poles.real, "paired": paired, "turns": poles.imag[:paired]}


def rounding_error(taps: Array, poles: Array, weights: Array) -> float:
    """About the worst error in the first 10⁷ outputs for a step, as a share of the largest output until then.

    Each term is rounded, so terms that cancel lose digits. A resonance also loses those of its frequency.
    """
    gaps = 1 - poles
    terms = weights * (1 - poles ** _LAGS[:, None]) / gaps
    sizes = np.abs(taps).sum() + np.abs(terms).sum(axis=1)
    rings = np.minimum(_LAGS[:, None], 1 / (1 - np.abs(poles))) * np.abs(weights) / np.e
    sizes += rings[:, poles.imag > 0].sum(axis=1)
    outputs = np.maximum(np.abs(taps.sum() + terms.sum(axis=1)), np.abs(np.cumsum(taps)).max())
    with np.errstate(invalid="ignore"):
        return float(np.nan_to_num(sizes / np.maximum.accumulate(outputs)).max() * np.finfo(np.float32).eps / 4)
