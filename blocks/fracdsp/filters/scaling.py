"""The gain that `dt` or `unity_at` asks for."""

import dataclasses
import math
from typing import Any

import numpy as np

from fracdsp import checks
from fracdsp.design import Design
from fracdsp.design.targets import Target


@dataclasses.dataclass(frozen=True)
class Scaling:
    """gain(p) = constant·e^(rate·p)"""

    constant: float = 1.0
    rate: float = 0.0

    @classmethod
    def of(cls, design: Design, dt: float, unity_at: float | None, fs: float | None) -> "Scaling":
        scaling = cls.for_target(design.target, dt, unity_at, fs)
        if design.target.has_order:
            return scaling
        if dt != 1:
            raise checks.refuse(
                "dt", dt, f"1: a {design.method} design has no order to scale by, with dt or --physical"
            )
        if unity_at is None:
            return cls()
        return cls(constant=1 / checks.positive("the gain at unity_at", abs(design.response(unity_at, fs=fs))))

    @classmethod
    def for_target(cls, target: Target, dt: float, unity_at: float | None, fs: float | None) -> "Scaling":
        """The part that follows the order."""
        top, dt = checks.nyquist(fs), checks.positive("dt", dt)
        if unity_at is None:
            return cls(rate=-math.log(dt))
        if dt != 1:
            raise checks.refuse("dt", dt, f"1 when unity_at={unity_at} is given: each sets the gain")
        fraction = checks.as_float(unity_at) / top
        if not (0 < fraction <= 1 if target.center is None else abs(fraction) <= 1):
            kind = (
                "a frequency above 0 and at most" if target.center is None else "an offset from the carrier of at most"
            )
            hint = checks.HERTZ_HINT if fs is None else ""
            raise checks.refuse("unity_at", unity_at, f"{kind} {top:g} (Nyquist){hint}")
        return cls(rate=-float(target.log_per_order(np.asarray(fraction)).real))

    def gain(self, order: Any) -> Any:
        return self.constant * np.exp(self.rate * order)
