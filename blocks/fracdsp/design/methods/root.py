"""Root operators and lossy transmission lines (Siwczyńska 2015)."""

import math
import numbers
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from fracdsp import checks, limits
from fracdsp.design.storage import recipe
from fracdsp.design.structures import RootDesign
from fracdsp.design.targets import RootOperator
from fracdsp.typing import Array

from .series import binomial_series
from .truncation import FREQS, accurate_band

_ROOT_TOLERANCE = 1e-9
_NEGLIGIBLE_NEPERS = 230  # a series is cut at 1e-100, before it reaches slow denormal numbers


def root_rational(zeros: Sequence[complex], poles: Sequence[complex], power: float, ntaps: int) -> RootDesign:
    """(∏(a − z⁻¹) / ∏(b − z⁻¹))^power, for a in `zeros` and b in `poles`.

    Roots are real or in conjugate pairs, with magnitude 1 or more. `root_rational([a], [], p, ntaps)` is
    (a − z⁻¹)^p.
    """
    power = checks.number("power", power, -limits.ORDER, limits.ORDER)
    above, below = _roots("zeros", zeros, power), _roots("poles", poles, -power)
    with np.errstate(all="ignore"):
        constant = (np.prod(above) / np.prod(below)).real
        if constant < 0 and not power.is_integer():
            raise ValueError(
                f"zeros={zeros!r}, poles={poles!r}: an odd number of negative roots makes the filter complex "
                f"at power={power:g}; add a negative root or use a whole power"
            )
        gain = float(constant**power)
    used = {name: [[root.real, root.imag] for root in roots] for name, roots in (("zeros", above), ("poles", below))}
    factors = [(root, power) for root in above] + [(root, -power) for root in below]
    return _design("root_rational", gain, factors, ntaps, **used, power=power)


def line_impedance(R: float, L: float, G: float, C: float, fs: float, ntaps: int) -> RootDesign:
    """√((R + sL) / (G + sC)) with s = fs·(1 − z⁻¹): the voltage that a current drives into an endless line."""
    return _line("line_impedance", 0.5, -0.5, R, L, G, C, fs, ntaps)


def line_admittance(R: float, L: float, G: float, C: float, fs: float, ntaps: int) -> RootDesign:
    """√((G + sC) / (R + sL)) with s = fs·(1 − z⁻¹): the current that a voltage drives into an endless line."""
    return _line("line_admittance", -0.5, 0.5, R, L, G, C, fs, ntaps)


def line_propagation(R: float, L: float, G: float, C: float, fs: float, ntaps: int) -> RootDesign:
    """Γ = √((R + sL)·(G + sC)) with s = fs·(1 − z⁻¹), per unit length."""
    return _line("line_propagation", 0.5, 0.5, R, L, G, C, fs, ntaps)


def _line(
    method: str, series_power: float, shunt_power: float, R: float, L: float, G: float, C: float, fs: float, ntaps: int
) -> RootDesign:
    R, L, G, C = (checks.number(name, value, 0) for name, value in zip("RLGC", (R, L, G, C), strict=True))
    fs = checks.positive("fs", fs)
    gain, factors = 1.0, []
    for names, loss, storage, power in (("R and L", R, L * fs, series_power), ("G and C", G, C * fs, shunt_power)):
        if loss + storage == 0:
            raise ValueError(f"{names} are both 0: at least one must be above 0")
        gain *= (loss + storage) ** power
        if storage:
            factors.append((complex(1 + loss / storage), power))
    return _design(method, gain, factors, ntaps, R=R, L=L, G=G, C=C, fs=fs)


def _roots(name: str, value: Any, power: float) -> list[complex]:
    allowed = f"a list of at most {limits.ROOTS} finite, non-zero numbers"
    members = checks.items(name, [value] if np.isscalar(value) else value, allowed, 0, limits.ROOTS)
    if not all(isinstance(root, numbers.Complex) and 0 < np.abs(complex(root)) < np.inf for root in members):
        raise checks.refuse(name, value, allowed)
    roots = [complex(root) for root in members]
    polynomial = power >= 0 and power.is_integer()
    for root in roots:
        shown = root if root.imag else root.real
        if abs(root) < 1 - _ROOT_TOLERANCE and not polynomial:
            raise ValueError(f"{name}: the root {shown} is unstable; its magnitude must be 1 or more")
        near = _ROOT_TOLERANCE * abs(root)
        if sum(abs(r - root) <= near for r in roots) != sum(abs(r - root.conjugate()) <= near for r in roots):
            raise ValueError(f"{name}: the complex root {shown} is unpaired; add its conjugate {root.conjugate()}")
    return roots


def _design(method: str, gain: float, factors: list[tuple[complex, float]], ntaps: int, **used: Any) -> RootDesign:
    from scipy.signal import convolve

    ntaps = checks.integer("ntaps", ntaps, 1, limits.TAPS)
    powers: dict[complex, float] = defaultdict(float)
    for root, power in factors:
        powers[root] += power
    taps = np.array([gain])
    with np.errstate(all="ignore"):
        for root, power in powers.items():
            series = _factor_series(root, power, ntaps)
            taps = convolve(taps, series, method="direct" if min(len(taps), len(series)) < 256 else "fft")[:ntaps]
    if not np.isfinite(taps).all() or not taps[0]:
        raise ValueError(f"{method}: the taps overflow or vanish; bring the values closer to 1")
    rows = np.array([(root.real, root.imag, power) for root, power in powers.items()])
    taps = np.pad(taps.real, (0, ntaps - len(taps)))
    ideal = RootOperator(taps[0], tuple(powers), tuple(powers.values())).response(FREQS, 0)
    origin = recipe(method, **used, ntaps=ntaps)
    return RootDesign(origin, 0, accurate_band(taps, ideal, ideal), None, taps, rows, fs=used.get("fs"))


def _factor_series(root: complex, power: float, ntaps: int) -> Array:
    """(1 − z⁻¹/root)^power, without the terms that no longer matter."""
    decay = math.log(abs(root))
    count = ntaps if decay <= 0 else min(ntaps, 1 + math.ceil(_NEGLIGIBLE_NEPERS / decay))
    series = np.trim_zeros(binomial_series(power, count), "b")
    lags = np.arange(len(series))
    return np.asarray(series * (np.exp(-lags * np.log(root)) if root.imag else root.real**-lags))
