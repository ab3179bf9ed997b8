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


def root_rational(
    zeros: Sequence[complex], poles: Sequence[complex], power: float | Sequence[float], ntaps: int
) -> RootDesign:
    """A power of a rational filter: (∏(a − z⁻¹) / ∏(b − z⁻¹))^power, for a in `zeros` and b in `poles`.

    Args:
        zeros: real or in conjugate pairs, with magnitude 1 or more unless the power is a whole number from 0 up.
        poles: real or in conjugate pairs, with magnitude 1 or more.
        power: one number, or one for each zero and then each pole: ∏(a − z⁻¹)^p / ∏(b − z⁻¹)^q. Conjugate roots
            need the same power.
        ntaps: where the series is cut.

    Returns:
        An FIR design with no order and no delay.

    Raises:
        ValueError: naming a bad argument, or a root that would make the filter unstable or complex.

    References:
        Siwczyńska (2015), doi:10.15199/48.2015.12.68.

    Examples:
        >>> root = design.root_rational([2], [], 0.5, 64).taps()
        >>> np.allclose(np.convolve(root, root)[:3], [2, -1, 0])  # twice over, it is 2 − z⁻¹
        True
    """
    above, below = _roots("zeros", zeros), _roots("poles", poles)
    checked = _powers(power, len(above), len(below))
    powers = checked if isinstance(checked, list) else [checked] * (len(above) + len(below))
    factors = [
        (root, p if k < len(above) else -p) for k, (root, p) in enumerate(zip(above + below, powers, strict=True))
    ]
    _check_factors("zeros", factors[: len(above)])
    _check_factors("poles", factors[len(above) :])
    gain = 1.0
    # Factors under one power are multiplied out first, so that two negative roots make a positive constant.
    for shared in {abs(p): p for p in powers if p}.values():
        over, under = ([root for root, p in factors if p == side] for side in (shared, -shared))
        with np.errstate(all="ignore"):
            constant = (np.prod(over) / np.prod(under)).real
            if constant < 0 and not shared.is_integer():
                raise ValueError(
                    f"zeros={zeros!r}, poles={poles!r}: an odd number of negative roots makes the filter complex "
                    f"at power={shared:g}; add a negative root or use a whole power"
                )
            gain *= float(constant**shared)
    used = {name: [[root.real, root.imag] for root in roots] for name, roots in (("zeros", above), ("poles", below))}
    return _design("root_rational", gain, factors, ntaps, **used, power=checked)


def line_impedance(R: float, L: float, G: float, C: float, fs: float, ntaps: int) -> RootDesign:
    """√((R + sL) / (G + sC)) with s = fs·(1 − z⁻¹): the voltage that a current drives into an endless line.

    Args:
        R: series resistance, in ohms per unit length.
        L: series inductance, in henries per unit length.
        G: shunt conductance, in siemens per unit length.
        C: shunt capacitance, in farads per unit length.
        fs: the sample rate.
        ntaps: where the response is cut.

    Returns:
        An FIR design with no order and no delay.

    Raises:
        ValueError: naming the argument that is not allowed.

    References:
        Siwczyńska (2015), doi:10.15199/48.2015.12.68.

    Examples:
        >>> print(f"{design.line_impedance(0, 250e-9, 0, 100e-12, 1e9, 16).taps()[0]:.1f} Ω")  # √(L/C)
        50.0 Ω
    """
    return _line("line_impedance", 0.5, -0.5, R, L, G, C, fs, ntaps)


def line_admittance(R: float, L: float, G: float, C: float, fs: float, ntaps: int) -> RootDesign:
    """√((G + sC) / (R + sL)) with s = fs·(1 − z⁻¹): the current that a voltage drives into an endless line.

    Args:
        R: series resistance, in ohms per unit length.
        L: series inductance, in henries per unit length.
        G: shunt conductance, in siemens per unit length.
        C: shunt capacitance, in farads per unit length.
        fs: the sample rate.
        ntaps: where the response is cut.

    Returns:
        An FIR design with no order and no delay.

    Raises:
        ValueError: naming the argument that is not allowed.

    References:
        Siwczyńska (2015), doi:10.15199/48.2015.12.68.

    Examples:
        >>> d = design.line_admittance(5, 250e-9, 0, 100e-12, 1e10, 1000)
        >>> current = fracdsp.apply(np.ones(1000), d)[-1]  # 100 ns after a step of 1 V
        >>> print(np.isclose(current, 0.02 * np.exp(-1) * np.i0(1), rtol=1e-3))
        True
    """
    return _line("line_admittance", -0.5, 0.5, R, L, G, C, fs, ntaps)


def line_propagation(R: float, L: float, G: float, C: float, fs: float, ntaps: int) -> RootDesign:
    """A line's propagation operator per unit length: Γ = √((R + sL)·(G + sC)) with s = fs·(1 − z⁻¹).

    Args:
        R: series resistance, in ohms per unit length.
        L: series inductance, in henries per unit length.
        G: shunt conductance, in siemens per unit length.
        C: shunt capacitance, in farads per unit length.
        fs: the sample rate.
        ntaps: where the response is cut.

    Returns:
        An FIR design with no order and no delay.

    Raises:
        ValueError: naming the argument that is not allowed.

    References:
        Siwczyńska (2015), doi:10.15199/48.2015.12.68.

    Examples:
        >>> d = design.line_propagation(4, 1e-6, 1e-4, 1e-10, 1e7, 256)
        >>> print(f"{d.taps().sum():.4f}")  # √(RG) at 0 Hz
        0.0200
    """
    return _line("line_propagation", 0.5, 0.5, R, L, G, C, fs, ntaps)


def line_constants(*given: float) -> tuple[float, float, float, float]:
    R, L, G, C = (checks.number(name, value, 0) for name, value in zip("RLGC", given, strict=True))
    if not (R or L) or not (G or C):
        raise ValueError(f"{'G and C' if R or L else 'R and L'} are both 0: at least one must be above 0")
    return R, L, G, C


def _line(
    method: str, series_power: float, shunt_power: float, R: float, L: float, G: float, C: float, fs: float, ntaps: int
) -> RootDesign:
    (R, L, G, C), fs = line_constants(R, L, G, C), checks.positive("fs", fs)
    gain, factors = 1.0, []
    for loss, storage, power in ((R, L * fs, series_power), (G, C * fs, shunt_power)):
        gain *= (loss + storage) ** power
        if storage:
            factors.append((complex(1 + loss / storage), power))
    return _design(method, gain, factors, ntaps, R=R, L=L, G=G, C=C, fs=fs)


def _roots(name: str, value: Any) -> list[complex]:
    allowed = f"a list of at most {limits.ROOTS} finite, non-zero numbers"
    members = checks.items(name, [value] if np.isscalar(value) else value, allowed, 0, limits.ROOTS)
    if not all(isinstance(root, numbers.Complex) and 0 < np.abs(complex(root)) < np.inf for root in members):
        raise checks.refuse(name, value, allowed)
    return [complex(root) for root in members]


def _powers(power: Any, zeros: int, poles: int) -> float | list[float]:
    if np.isscalar(power) or getattr(power, "ndim", None) == 0:
        return checks.number("power", power, -limits.ORDER, limits.ORDER)
    allowed = f"one number, or a list of {zeros + poles}: one for each zero ({zeros}) and then each pole ({poles})"
    members = checks.items("power", power, allowed, zeros + poles, zeros + poles)
    return [checks.number(f"power[{k}]", each, -limits.ORDER, limits.ORDER) for k, each in enumerate(members)]


def _check_factors(name: str, factors: list[tuple[complex, float]]) -> None:
    for root, power in factors:
        shown = root if root.imag else root.real
        if abs(root) < 1 - _ROOT_TOLERANCE and not (power >= 0 and power.is_integer()):
            raise ValueError(f"{name}: the root {shown} is unstable; its magnitude must be 1 or more")
        own, mirrored = (
            sorted(p for r, p in factors if abs(r - at) <= _ROOT_TOLERANCE * abs(root))
            for at in (root, root.conjugate())
        )
        if len(own) != len(mirrored):
            raise ValueError(f"{name}: the complex root {shown} is unpaired; add its conjugate {root.conjugate()}")
        if own != mirrored:
            raise ValueError(f"{name}: the complex root {shown} and its conjugate must have the same power")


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
