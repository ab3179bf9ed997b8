"""The systems. `s` is jω, in radians per second if `fs` is given and in radians per sample if not."""

import math
from collections.abc import Sequence

import numpy as np

from fracdsp import checks, limits
from fracdsp.design.methods.root import line_constants
from fracdsp.design.structures import Design
from fracdsp.typing import Array, Pair

from .fitting import Demands, fitted
from .power_sums import PowerSum
from .sampling import Response

MOST_LOSS = 200  # dB


def for_response(
    response: Response,
    band: Pair,
    tolerance: float,
    max_delay: float | None = None,
    *,
    delay: int | None = None,
    fs: float | None = None,
    like: Design | None = None,
) -> Design:
    """The cheapest stable, real filter whose peak relative error from `response` is within `tolerance` over a band.

    The result is an FIR filter or a pole bank, late by a whole number of samples. If nothing meets the demands,
    the ValueError gives the best reached.

    Args:
        response: takes an array of s = jω with ω > 0, in radians per second if `fs` is given and in radians per
            sample if not. It need not be causal: `lambda s: abs(s) ** 0.5` has no phase, at the cost of delay.
        delay: exactly this delay, in whole samples. It overrides `max_delay`.
        like: a running design that this one will replace. Its delay and poles are kept if the tolerance allows.
    """
    return fitted("for_response", response, Demands(band, tolerance, max_delay, delay, fs, like))


def transfer_function(
    numerator: Sequence[Pair],
    denominator: Sequence[Pair],
    band: Pair,
    tolerance: float,
    max_delay: float | None = None,
    *,
    delay: int | None = None,
    fs: float | None = None,
    like: Design | None = None,
) -> Design:
    """Σ b·s^β / Σ a·s^α, each a list of (coefficient, power of s). An unstable denominator is refused.

    s is in radians per second if the sample rate is given, and per sample if not. The rest is as in `for_response`.
    """
    above, below = PowerSum.of("numerator", numerator), PowerSum.of("denominator", denominator)
    if not below.coefficients.any():
        raise checks.refuse("denominator", denominator, "a sum that is not 0")
    if (unstable := below.unstable_roots()) != 0:
        fault = f"{unstable} root{'s' * (unstable > 1)} right of" if unstable else "a root on"
        raise ValueError(
            f"the transfer function is unstable: its denominator has {fault} the jω axis, so its output would "
            + ("grow without end" if unstable else "ring for ever; add some damping")
        )
    demands = Demands(band, tolerance, max_delay, delay, fs, like)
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
    like: Design | None = None,
) -> Design:
    """The controller kp + ki·s^(−integral_order) + kd·s^derivative_order, by default with no delay.

    With no delay, the band can reach about a tenth of the sample rate. The integral leaks below the band.
    s is in radians per second if the sample rate is given, and per sample if not. The rest is as in `for_response`.
    """
    gains = {name: checks.number(name, value) for name, value in (("kp", kp), ("ki", ki), ("kd", kd))}
    integral = checks.number("integral_order", integral_order, 0, limits.PID_ORDER)
    derivative = checks.number("derivative_order", derivative_order, 0, limits.PID_ORDER)
    terms = PowerSum.of("(kp, ki, kd)", list(zip(gains.values(), (0, -integral, derivative), strict=True)))
    one, demands = PowerSum.of("", [(1, 0)]), Demands(band, tolerance, max_delay, delay, fs, like)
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
    like: Design | None = None,
) -> Design:
    """A cable with skin-effect loss, exp(−k·√s), or with `equalize` its inverse.

    It loses `loss_db` decibels at the frequency `at`, and the loss grows with the root of frequency. The time of
    flight is left out. The rest is as in `for_response`.
    """
    loss_db = checks.number("loss_db", loss_db, 0, MOST_LOSS)
    at, equalize = (
        checks.positive("at", at) / checks.nyquist(fs),
        bool(checks.choice("equalize", equalize, (False, True))),
    )
    if fs is None and at > 1:
        raise checks.refuse(
            "at", at, "at most 1, as a fraction of Nyquist; give the sample rate to use hertz: fs=, or --rate"
        )
    k = loss_db * math.log(10) / 20 / math.sqrt(np.pi * at * (fs or 1) / 2) * (-1 if equalize else 1)
    demands = Demands(band, tolerance, max_delay, delay, fs, like)
    return fitted("cable", lambda s: np.exp(-k * np.sqrt(s)), demands, loss_db=loss_db, at=at, equalize=equalize)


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
    like: Design | None = None,
) -> Design:
    """The voltage along a matched lossy line, exp(−Γ·length) with Γ = √((R + sL)·(G + sC)).

    The time of flight, length·√(LC) seconds, is left out. The rest is as in `for_response`.
    """
    R, L, G, C = line_constants(R, L, G, C)
    length, fs = checks.number("length", length, 0), checks.positive("fs", fs)

    def response(s: Array) -> Array:
        # Γ − s·√(LC), in a form with no cancellation.
        excess, total = R * G + s * (R * C + L * G), np.sqrt(R + s * L) * np.sqrt(G + s * C) + s * math.sqrt(L * C)
        return np.asarray(np.exp(-length * excess / np.where(total == 0, 1, total)))

    demands = Demands(band, tolerance, max_delay, delay, fs, like)
    return fitted("line_transfer", response, demands, R=R, L=L, G=G, C=C, length=length)
