"""A design in one line, and whether it suits a sample rate."""

import functools
import math

import numpy as np

from fracdsp import checks
from fracdsp.log import log
from fracdsp.typing import Pair

from .structures import Design


def band_text(band: Pair | None, fs: float | None) -> str:
    """A band that is given in fractions of Nyquist."""
    if band is None:
        return "nowhere"
    low, high = (edge * checks.nyquist(fs) for edge in band)
    return f"{low:.4g} to {high:.4g} of Nyquist" if fs is None else f"{low:.7g} to {high:.7g} Hz"


def size_text(design: Design) -> str:
    return f"{design.size_text()}, delay {design.delay:g}"


@functools.lru_cache(maxsize=8)
def peak_error(design: Design) -> float:
    """Relative, on a grid that is quick for a design of any length."""
    low, high = design.band
    count = min(max(201, 8 * design.reach), 2001, 10**8 // (design.reach + 1))
    freqs = np.union1d(np.linspace(low, high, count), np.geomspace(low or high / count, high, count))
    freqs = freqs[freqs > 0]
    orders = np.linspace(*design.order_range, 21) if design.variable else [None]
    with np.errstate(all="ignore"):
        errors = np.abs([design.response(freqs, p) / design.ideal(freqs, p) - 1 for p in orders])
    return float(errors[np.isfinite(errors)].max(initial=0))


def headline(design: Design, fs: float | None) -> str:
    percent = float(f"{100 * peak_error(design):.2g}")
    orders = " at orders {:g} to {:g}".format(*design.order_range) if design.variable else ""
    return (
        f"{design.method} design, {size_text(design)}: within {percent:g} % from {band_text(design.band, fs)}{orders}"
    )


def warn_of_another_rate(design: Design, fs: float | None, name: str) -> None:
    if design.fs and fs and not math.isclose(design.fs, fs, rel_tol=1e-4):
        log.warning(
            "%s: the design was made for a sample rate of %.9g Hz, but runs at %.9g Hz, which scales all its "
            "frequencies by %.4g; design it again for this rate",
            *(name, design.fs, fs, fs / design.fs),
        )
