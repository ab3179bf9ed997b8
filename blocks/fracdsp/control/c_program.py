"""What the controller's C template is filled in with."""

import math

from fracdsp.design.c_source.banks import pole_values
from fracdsp.design.c_source.render import Program

from .law import Law


def program(law: Law) -> Program:
    poles, integral, derivative = law.banks()
    (low, high), (integral_scale, derivative_scale) = law.limits, law.scales
    values = {
        **{name: getattr(law, name) for name in ("kp", "ki", "kd", "smoothing", "fade", "differences", "rest")},
        "law_text": law.text,
        "low": low,
        "high": high,
        "has_low": math.isfinite(low),
        "has_high": math.isfinite(high),
        "has_cutoff": law.derivative_cutoff,
        "integrates": law.sums or integral.any(),
        "stops": law.integral_order > 1,
        "first_sum": law.sums > 0,
        "second_sum": law.sums > 1,
        "second_difference": law.differences > 1,
        "integral_scale": integral_scale,
        "derivative_scale": derivative_scale,
        "integral_bank": integral.any(),
        "derivative_bank": derivative.any(),
        "checks_numbers": True,
    }
    if integral.any() or derivative.any():
        values |= {"integral": integral, "derivative": derivative, **pole_values(poles)}
        values |= {"ncoefficients": len(integral), "ntaps": len(integral) - len(poles)}
    return Program("controller", values)
