"""The systems. `s` is jω, in radians per second if `fs` is given and in radians per sample if not."""

import math
from collections.abc import Sequence

import numpy as np

from fracdsp import checks, limits
from fracdsp.design.methods.root import line_constants
from fracdsp.design.structures import Design
from fracdsp.design.summary import frequency_text
from fracdsp.log import counted, log
from fracdsp.typing import Array, Pair

from .fitting import Demands, fitted
from .power_sums import PowerSum
from .sampling import Response, Sampler
from .symmetry import warn_if_one_sided

MOST_LOSS = 200  # dB
_FAR_ABOVE = 4  # times Nyquist


def for_response(
    response: Response,
    band: Pair,
    tolerance: float,
    max_delay: float | None = None,
    *,
    delay: int | None = None,
    fs: float | None = None,
    center: float | None = None,
    like: Design | None = None,
) -> Design:
    """The cheapest stable filter with |H / response(jω) − 1| ≤ tolerance, after its delay, over a band.

    Args:
        response: takes an array of s = jω. It need not be causal: `lambda s: abs(s) ** 0.5` has no phase, at the
            cost of delay. Without `center` the taps are real, and negative ω get the conjugate of positive ω.
        band: (low, high), where the filter is to be accurate.
        tolerance: the peak relative error accepted.
        max_delay: the longest delay accepted, in samples.
        delay: exactly this delay, in whole samples. It overrides `max_delay`.
        fs: the sample rate. It puts frequencies in hertz, and s in radians per second instead of per sample.
        center: the carrier, for I/Q samples. `band` is then a pair of offsets from it, such as (-8e6, 8e6), ω is
            the carrier's plus the offset, and the taps are complex. With 0, the two sides of 0 Hz can differ.
        like: a running design that this one will replace. Its delay and poles are kept if the tolerance allows.

    Returns:
        An FIR filter or a pole bank with no order, late by a whole number of samples.

    Raises:
        ValueError: naming a bad argument, or where the response jumps or passes through 0 or infinity. If nothing
            meets the demands, it gives the best reached.

    Examples:
        >>> d = design.for_response(lambda s: 50 + 1 / (1e-5 * s**0.8), (0.1, 20e3), 1e-3, fs=48e3)  # an electrode
        >>> analysis.errors(d).relative <= 1e-3
        True
    """
    demands = Demands(band, tolerance, max_delay, delay, fs, center, like)
    if center is None and like is None:  # first, since it may be why the fit is slow or fails
        warn_if_one_sided(Sampler(response, fs, None), demands.checked().band, tolerance)
    return fitted("for_response", response, demands)


def transfer_function(
    numerator: Sequence[Pair],
    denominator: Sequence[Pair],
    band: Pair,
    tolerance: float,
    max_delay: float | None = None,
    *,
    delay: int | None = None,
    fs: float | None = None,
    center: float | None = None,
    like: Design | None = None,
) -> Design:
    """The system Σ b·s^β / Σ a·s^α, where s is jω: in radians per second if the sample rate is given.

    Args:
        numerator: a list of (b, β).
        denominator: a list of (a, α).
        band: (low, high), where the filter is to be accurate.
        tolerance: the peak relative error accepted.
        max_delay: the longest delay accepted, in samples.
        delay: exactly this delay instead.
        fs: the sample rate. It puts frequencies in hertz, and s in radians per second instead of per sample.
        center: the carrier, for I/Q samples, as in `for_response`.
        like: a running design that this one will replace, as in `for_response`.

    Returns:
        An FIR filter or a pole bank with no order.

    Raises:
        ValueError: as `for_response` does, or if the denominator has a root on or right of the jω axis,
            apart from s = 0.

    Examples:
        >>> d = design.transfer_function([(1, 0)], [(1, 0), (1, 0.5)], (1e-3, 100), 1e-3, fs=1000)  # 1 / (1 + √s)
        >>> print(f"{fracdsp.apply(np.ones(2000), d)[1000]:.2f}")  # the step response at 1 s is 1 − e·erfc(1)
        0.57
    """
    above, below = PowerSum.of("numerator", numerator), PowerSum.of("denominator", denominator)
    if not below.coefficients.any():
        raise checks.refuse("denominator", denominator, "a sum that is not 0")
    if (unstable := below.unstable_roots()) != 0:
        fault = f"{counted(unstable, 'root')} right of" if unstable else "a root on"
        raise ValueError(
            f"the transfer function is unstable: its denominator has {fault} the jω axis, so its output would "
            + ("grow without end" if unstable else "ring for ever; add some damping")
        )
    demands = Demands(band, tolerance, max_delay, delay, fs, center, like)
    terms = {"numerator": np.column_stack(above), "denominator": np.column_stack(below)}
    return fitted("transfer_function", lambda s: above.ratio(below, s), demands, **terms)


def pid(
    kp: float,
    ki: float,
    kd: float,
    integral_order: float,
    derivative_order: float,
    band: Pair,
    tolerance: float,
    max_delay: float | None = 0,
    *,
    delay: int | None = None,
    fs: float | None = None,
    center: float | None = None,
    like: Design | None = None,
) -> Design:
    """The controller kp + ki·s^(−λ) + kd·s^μ, where s is jω: in radians per second if the sample rate is given.

    By default it has no delay, and then the band can reach about a tenth of the sample rate. The integral leaks
    below the band. Above it the gain may be several times the ideal, with a warning, so close a loop with
    `fracdsp.Controller` instead.

    Args:
        kp: the proportional gain.
        ki: the integral's gain.
        kd: the derivative's gain.
        integral_order: λ, from 0 to 2.
        derivative_order: μ, from 0 to 2.
        band: (low, high), where the filter is to be accurate.
        tolerance: the peak relative error accepted.
        max_delay: the longest delay accepted, in samples.
        delay: exactly this delay instead.
        fs: the sample rate. It puts frequencies in hertz, and s in radians per second instead of per sample.
        center: the carrier, for I/Q samples, as in `for_response`.
        like: a running design that this one will replace, as in `for_response`.

    Returns:
        An FIR filter or a pole bank with no order.

    Raises:
        ValueError: as `for_response` does.

    Examples:
        >>> d = design.pid(2, 1, 0, 0.5, 0, (1e-3, 50), 1e-3, fs=1000)
        >>> print(d.delay, f"{fracdsp.apply(np.ones(1001), d)[-1]:.2f}")  # the step response at 1 s is 2 + 2/√π
        0 3.13
    """
    gains = {name: checks.number(name, value) for name, value in (("kp", kp), ("ki", ki), ("kd", kd))}
    integral = checks.number("integral_order", integral_order, 0, limits.PID_ORDER)
    derivative = checks.number("derivative_order", derivative_order, 0, limits.PID_ORDER)
    terms = PowerSum.of("(kp, ki, kd)", list(zip(gains.values(), (0, -integral, derivative), strict=True)))
    one, demands = PowerSum.of("", [(1, 0)]), Demands(band, tolerance, max_delay, delay, fs, center, like)
    own = {**gains, "integral_order": integral, "derivative_order": derivative}
    return fitted("pid", lambda s: terms.ratio(one, s), demands, **own)


def cable(
    loss_db: float,
    at: float,
    band: Pair,
    tolerance: float,
    max_delay: float | None = None,
    *,
    delay: int | None = None,
    fs: float | None = None,
    equalize: bool = False,
    center: float | None = None,
    like: Design | None = None,
) -> Design:
    """A cable with skin-effect loss, exp(−k·√s), or its equaliser. The time of flight is left out.

    Args:
        loss_db: the loss at the frequency `at`. In decibels, it grows with the root of frequency.
        at: that frequency.
        band: (low, high), where the filter is to be accurate.
        tolerance: the peak relative error accepted.
        max_delay: the longest delay accepted, in samples.
        delay: exactly this delay instead.
        fs: the sample rate. It puts frequencies in hertz, and s in radians per second instead of per sample.
        equalize: give the inverse, exp(+k·√s).
        center: the carrier, for I/Q samples, as in `for_response`.
        like: a running design that this one will replace, as in `for_response`.

    Returns:
        An FIR filter or a pole bank with no order.

    Raises:
        ValueError: as `for_response` does.

    Examples:
        >>> d = design.cable(20, 1e8, (1e3, 4.5e8), 1e-3, fs=1e9)
        >>> print(f"{20 * np.log10(abs(d.response(25e6, fs=1e9))):.1f} dB")  # a quarter of the frequency
        -10.0 dB
    """
    loss_db = checks.number("loss_db", loss_db, 0, MOST_LOSS)
    at = checks.positive("at", at) / checks.nyquist(fs)
    equalize = bool(checks.choice("equalize", equalize, (False, True)))
    if fs is None and at > 1:
        raise checks.refuse("at", at, f"at most 1, as a fraction of Nyquist{checks.HERTZ_HINT}")
    # The loss in nepers is Re k·√(jω) = k·√(ω/2).
    k = loss_db * math.log(10) / 20 / math.sqrt(np.pi * at * (fs or 1) / 2) * (-1 if equalize else 1)
    demands = Demands(band, tolerance, max_delay, delay, fs, center, like)
    design = fitted("cable", lambda s: np.exp(-k * np.sqrt(s)), demands, loss_db=loss_db, at=at, equalize=equalize)
    if center is None and at > _FAR_ABOVE and not (like and like.parameters.get("at", 0) > _FAR_ABOVE):
        log.warning(
            "cable: its loss is given at %s, far above the sample rate, but the design is for baseband, where it is "
            "at most %.3g dB; for I/Q samples, give the carrier as center",
            *(frequency_text(at, fs), loss_db * math.sqrt(design.band[1] / at)),
        )
    return design


def line_transfer(
    R: float,
    L: float,
    G: float,
    C: float,
    length: float,
    band: Pair,
    tolerance: float,
    max_delay: float | None = None,
    *,
    delay: int | None = None,
    fs: float,
    center: float | None = None,
    like: Design | None = None,
) -> Design:
    """The voltage along a matched lossy line, exp(−Γ·length) with Γ = √((R + sL)·(G + sC)).

    The time of flight, length·√(LC) seconds, is left out.

    Args:
        R: series resistance, in ohms per unit length.
        L: series inductance, in henries per unit length.
        G: shunt conductance, in siemens per unit length.
        C: shunt capacitance, in farads per unit length.
        length: in the same unit.
        band: (low, high) in hertz, where the filter is to be accurate.
        tolerance: the peak relative error accepted.
        max_delay: the longest delay accepted, in samples.
        delay: exactly this delay instead.
        fs: the sample rate.
        center: the carrier, for I/Q samples, as in `for_response`.
        like: a running design that this one will replace, as in `for_response`.

    Returns:
        An FIR filter or a pole bank with no order.

    Raises:
        ValueError: as `for_response` does.

    Examples:
        >>> d = design.line_transfer(1, 250e-9, 0, 100e-12, 100, (1e4, 4e8), 1e-3, fs=1e9)
        >>> print(f"{abs(d.response(1e8, fs=1e9)):.2f}")  # exp(−R·length / 2Z), with Z = 50 Ω
        0.37
    """
    R, L, G, C = line_constants(R, L, G, C)
    length, fs = checks.number("length", length, 0), checks.positive("fs", fs)

    def response(s: Array) -> Array:
        # Γ − s·√(LC), in a form with no cancellation.
        excess, total = R * G + s * (R * C + L * G), np.sqrt(R + s * L) * np.sqrt(G + s * C) + s * math.sqrt(L * C)
        return np.asarray(np.exp(-length * excess / np.where(total == 0, 1, total)))

    demands = Demands(band, tolerance, max_delay, delay, fs, center, like)
    return fitted("line_transfer", response, demands, R=R, L=L, G=G, C=C, length=length)
