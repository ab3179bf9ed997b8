"""The gain that `dt` or `unity_at` asks for."""

import dataclasses
import math
from typing import Any

import numpy as np

from fracdsp import checks
from fracdsp.design import Design


@dataclasses.dataclass(frozen=True)
class Scaling:
    """gain(p) = constant·e^(rate·p)"""

    constant: float = 1.0
    rate: float = 0.0

    @classmethod
    def of(cls, design: Design, dt: float, unity_at: float | None, fs: float | None) -> "Scaling":
        dt, top = checks.positive("dt", dt), checks.nyquist(fs)
        if dt != 1 and unity_at is not None:
            raise checks.refuse("dt", dt, f"1 when unity_at={unity_at} is given: each sets the gain")
        if dt != 1 and not design.target.has_order:
            raise checks.refuse("dt", dt, f"1: a {design.method} design has no order to scale by")
        if unity_at is None:
            return cls(rate=-math.log(dt))
        fraction = checks.as_float(unity_at) / top
        if not 0 < fraction <= 1:
            raise checks.refuse("unity_at", unity_at, f"a frequency above 0 and at most {top:g} (Nyquist)")
        if not design.target.has_order:
            return cls(constant=1 / checks.positive("the gain at unity_at", abs(design.response(fraction))))
        return cls(rate=-float(design.target.log_per_order(np.asarray(fraction)).real))

    def gain(self, order: Any) -> Any:
        return self.constant * np.exp(self.rate * order)
