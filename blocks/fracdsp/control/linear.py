"""A controller's linear part, as a design."""

import dataclasses
import math
from typing import Any

import numpy as np

from fracdsp import limits
from fracdsp.design import Design, FirDesign, PoleBankDesign
from fracdsp.design.methods.series import binomial_series
from fracdsp.design.responses import widest_run
from fracdsp.design.storage import recipe
from fracdsp.design.tables import Tabulated
from fracdsp.typing import Array

from .law import Law

_FREQS = np.geomspace(1e-13, 1, 600)  # of the ideal's table
_LOWEST = 10 / limits.GROWING_MEMORY  # of its band, as for `long_memory`


def linear_design(law: Law) -> Design:
    taps, poles, weights = _summed(law)
    arguments = {
        **dataclasses.asdict(law),
        "derivative_cutoff": law.derivative_cutoff and 2 * law.derivative_cutoff / law.fs,
    }
    origin = recipe("controller", **{name: value for name, value in arguments.items() if name not in ("fs", "limits")})
    common: dict[str, Any] = {"target": _target(law), "fs": law.fs}
    design: Design
    if len(poles):
        design = PoleBankDesign(origin, 0, (0, 1), None, poles, np.append(taps, weights)[None, None], **common)
    else:
        design = FirDesign(origin, 0, (0, 1), None, taps, **common)
    with np.errstate(all="ignore"):
        errors = np.nan_to_num(np.abs(design.response(_FREQS) / design.ideal(_FREQS) - 1))
    return dataclasses.replace(design, band=widest_run(_FREQS, (errors <= 0.01) & (_FREQS > _LOWEST)) or (0, 1))


def _summed(law: Law) -> tuple[Array, Array, Array]:
    """(taps, poles, weights) of all three terms, without those that are 0."""
    (integral_scale, derivative_scale), smoothing = law.scales, law.smoothing
    fraction_taps, bank, fraction_weights = law.sections(law.derivative_order - law.differences)
    poles = np.append(bank, [np.nextafter(1, 0), 1 - smoothing])  # the last two are a running sum's and the cut-off's
    ntaps = len(fraction_taps) + law.differences
    lags = np.arange(ntaps + 1)

    def extended(taps: Array, bank: Array, weights: Array) -> tuple[Array, Array]:
        """The first ntaps + 1 samples of a bank's impulse response, and its weights as from the last."""
        tail = bank ** np.arange(len(lags) - len(taps))[:, None] * weights
        return np.append(taps, tail.sum(axis=1)), np.append(tail[-1], [0, 0])

    integral_head: Array
    if law.integral_order == 1:
        integral_head, integral_weights = np.ones(len(lags)), np.append(np.zeros(len(bank)), [1, 0])
    else:
        integral_head, integral_weights = extended(*law.sections(-law.integral_order))
    # A filter scales each pole's weight by its own response there. The cut-off's pole takes what is left.
    head, weights = extended(fraction_taps, bank, fraction_weights)
    head = np.convolve(head, binomial_series(law.differences, law.differences + 1))
    head = np.convolve(head, smoothing * (1 - smoothing) ** lags)[: len(lags)]
    weights[:-2] *= (1 - 1 / bank) ** law.differences * smoothing * bank / (smoothing - (1 - bank))
    weights[-1] = head[-1] - weights.sum() if smoothing < 1 else 0
    ki, kd = law.ki * integral_scale, law.kd * derivative_scale
    taps = (law.kp * (lags == 0) + ki * integral_head + kd * head)[:-1]
    weights = ki * integral_weights + kd * weights
    if not weights.any():
        taps = taps[: law.differences + 1]
    return taps, poles[weights != 0], weights[weights != 0]


def _target(law: Law) -> Tabulated:
    s = 1j * np.pi * law.fs * np.append(0, _FREQS)
    cutoff = 1 + s / (2 * np.pi * (law.derivative_cutoff or math.inf))
    ideal = law.kp + law.kd * s**law.derivative_order / cutoff
    with np.errstate(all="ignore"):
        ideal += law.ki * s**-law.integral_order if law.ki else 0
    return Tabulated.of(np.column_stack([np.append(0, _FREQS), ideal.real, ideal.imag])[np.isfinite(ideal)])
