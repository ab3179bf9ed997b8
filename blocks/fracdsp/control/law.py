"""What a controller computes: kp + ki·D^(−λ) + kd·D^μ, where D = fs·(1 − z⁻¹) is the plain difference.

Running sums and differences do the whole part of each order exactly. A long-memory pole bank does the fraction that
is left, which is from −1 to 0.
"""

import dataclasses
import math
from typing import Any

import numpy as np

from fracdsp import checks, limits
from fracdsp.design import long_memory
from fracdsp.typing import Array, Pair

_FADE_SECONDS, _FADE_STEPS = 1, 100  # the longer is the time constant with which an offset fades


def checked_limits(bounds: Any) -> Pair:
    allowed = "(low, high) with low < high; either may be None"
    low, high = (None, None) if bounds is None else checks.items("limits", bounds, allowed, 2, 2)
    low = -math.inf if low is None else checks.as_float(low)
    high = math.inf if high is None else checks.as_float(high)
    if not low < high:
        raise checks.refuse("limits", bounds, allowed)
    return low, high


@dataclasses.dataclass(frozen=True)
class Law:
    kp: float
    ki: float
    kd: float
    integral_order: float
    derivative_order: float
    fs: float
    limits: Pair  # infinite where there is none
    derivative_cutoff: float | None

    @classmethod
    def checked(cls, gains: tuple[Any, ...], orders: tuple[Any, Any], fs: Any, bounds: Any, cutoff: Any) -> "Law":
        kp, ki, kd = map(checks.number, ("kp", "ki", "kd"), gains)
        integral = checks.number("integral_order", orders[0], 0, limits.PID_ORDER)
        derivative = checks.number("derivative_order", orders[1], 0, limits.PID_ORDER)
        cutoff = None if cutoff is None else checks.positive("derivative_cutoff", cutoff)
        return cls(
            kp,
            ki,
            kd,
            integral,
            derivative,
            checks.number("fs", fs, *limits.CONTROL_RATES),
            checked_limits(bounds),
            cutoff,
        )

    @property
    def text(self) -> str:
        terms = f"{self.kp:g} + {self.ki:g} / s^{self.integral_order:g} + {self.kd:g} s^{self.derivative_order:g}"
        parts = [f"{terms} at {self.fs:.9g} Hz"]
        if self.derivative_cutoff:
            parts.append(f"the derivative cut off at {self.derivative_cutoff:g} Hz")
        if self.limits != (-math.inf, math.inf):
            parts.append("the output from {:g} to {:g}".format(*self.limits))
        return ", ".join(parts)

    @property
    def rest(self) -> float:
        """Where the integral starts. From 0, it could take very long to reach a range such as 4 to 20."""
        return self.limited(0.0) if self.ki and self.integral_order else 0.0

    @property
    def sums(self) -> int:
        return math.floor(self.integral_order)

    @property
    def differences(self) -> int:
        return math.ceil(self.derivative_order)

    @property
    def scales(self) -> Pair:
        """Of the integral and of the derivative, from samples to seconds."""
        return self.fs**-self.integral_order, self.fs**self.derivative_order

    @property
    def smoothing(self) -> float:
        """The share of each new derivative that the cut-off lets in: 1 / (1 + s/ω) by the backward difference."""
        return 1 / (1 + self.fs / (2 * math.pi * (self.derivative_cutoff or math.inf)))

    @property
    def fade(self) -> float:
        """The share of an offset that goes at each step."""
        return 1 / max(_FADE_SECONDS * self.fs, _FADE_STEPS)

    def limited(self, wanted: float) -> float:
        low, high = self.limits
        return min(max(float(wanted), low), high)

    def banks(self) -> tuple[Array, Array, Array]:
        """The poles, and the taps and weights of each fraction. Their first tap is always 1, and is left out."""
        i_taps, poles, i_weights = self.sections(self.sums - self.integral_order)
        d_taps, _, d_weights = self.sections(self.derivative_order - self.differences)
        return poles, np.append(i_taps[1:], i_weights), np.append(d_taps[1:], d_weights)

    def sections(self, order: float) -> tuple[Array, Array, Array]:
        """Of the long-memory bank at any order. All have the same poles."""
        memory = limits.MEMORY if self.integral_order <= 1 else limits.GROWING_MEMORY
        return long_memory((order, order), memory).sections()
