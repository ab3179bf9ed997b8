"""The filter that gives white noise a power-law density, with the exponent free to change."""

import dataclasses

import numpy as np

from fracdsp.design.memo import remembered
from fracdsp.design.methods.specs.demands import Spec
from fracdsp.design.methods.specs.fitters import BankFitter, spread_poles
from fracdsp.design.structures import Design
from fracdsp.design.targets import Target
from fracdsp.typing import Array

ALPHAS = (-2, 4)
HIGHEST = 0.9  # of Nyquist
DEFAULT_LOWEST, HIGHEST_LOWEST = 1e-6, 0.5  # the low edge, likewise
CORNER = 0.1  # over the lowest frequency: there the density is then low by 0.022·α dB
_TOLERANCE, _NTAPS, _POLES_PER_NEPER = 5e-3, 11, 2


@dataclasses.dataclass(frozen=True)
class _LevelledPower(Target):
    """The magnitude of (jω)^p, levelling off below a corner. The phase is a cheap one: that of (1 − z⁻¹)^p."""

    has_order = True

    corner: float

    def log_per_order(self, freqs: Array) -> Array:
        return np.asarray(
            np.log(-np.expm1(-np.pi * (self.corner + 1j * freqs)) / np.sinc(freqs / 2)) + np.pi * self.corner / 2
        )

    def response(self, freqs: Array, orders: Array | float) -> Array:
        return np.asarray(np.exp(np.multiply.outer(self.log_per_order(freqs), orders)))


def power_law_filter(lowest: float) -> Design:
    """Order −α/2 gives the density ω^(−α), from `lowest`, a fraction of Nyquist."""
    corner, orders = CORNER * lowest, (-ALPHAS[1] / 2, -ALPHAS[0] / 2)
    spec = Spec(_LevelledPower(corner), (corner / 100, HIGHEST), orders, _TOLERANCE, None)
    poles = spread_poles(2 * corner, 0.7, _POLES_PER_NEPER)
    return remembered(spec, lambda: BankFitter(spec).on_poles(_NTAPS, poles)[0])
