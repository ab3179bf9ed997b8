"""Noticing samples that were written as another type than the one that they are read as."""

import numpy as np

from fracdsp.typing import Array, DType

_FEWEST = 64


def doubt(raw: bytes, component: DType) -> str | None:
    """Why the bytes are unlikely to be of this type, if they are."""
    stored = np.frombuffer(raw, component, len(raw) // component.itemsize)
    if np.count_nonzero(stored) < _FEWEST:
        return None
    if component.kind == "f":
        return _of_floats(stored[stored != 0])
    if _look_like_floats(raw):
        return "they look like 32-bit floats"
    unsigned = stored.astype(component.newbyteorder("=")).view(f"u{component.itemsize}")
    flipped = (unsigned ^ (1 << (8 * component.itemsize - 1))).view(f"{component.kind}{component.itemsize}")
    if len(np.unique(stored)) > 4 and stored.std() > 2.5 * flipped.std():
        return f"they crowd both ends of the range, as {'signed' if component.kind == 'u' else 'unsigned'} ones would"
    return None


def _of_floats(values: Array) -> str | None:
    large, small = (1e18, 1e-18) if values.itemsize == 4 else (1e100, 1e-100)
    with np.errstate(invalid="ignore"):
        sizes = np.abs(values)
        huge = (np.isfinite(sizes) & (sizes > large)).mean()
        tiny = (sizes < small).mean()
        undefined = np.isnan(sizes).mean()
        denormal = (sizes < np.finfo(values.dtype).tiny).mean()
        if huge and huge + tiny > 0.03 and (tiny or undefined or np.nanmax(sizes) > large**2):
            return f"{100 * (huge + tiny):.0f} % of them are above {large:g} or below {small:g}"
    if tiny > 0.2 and tiny + undefined > 0.95 and (denormal > 0.2 or undefined > 0.01):
        return f"nearly all are below {small:g} or not numbers, as integers would be"
    return None


def _look_like_floats(raw: bytes) -> bool:
    """Floats have signs and exponents within a few decades, and low bytes as good as random."""
    words = np.frombuffer(raw, "<u4", len(raw) // 4)
    words = words[words != 0]
    exponents, low = (words >> 23) & 0xFF, words & 0xFFFF
    if len(words) < _FEWEST or ((exponents > 100) & (exponents < 145)).mean() < 0.97:
        return False
    spreads = [low.astype(np.uint16).view(kind).std() for kind in ("i2", "u2")]
    return bool(min(spreads) > 14_000 and len(np.unique(low)) > 4)
