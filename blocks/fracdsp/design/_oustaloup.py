"""Oustaloup's recursive approximation."""

import dataclasses

import numpy as np

from .. import _checks, _limits
from .._checks import Array, Pair
from ._base import recipe
from ._pole_bank import PoleBankDesign

WIDE_BAND = _checks.default_band(1e-6, 0.9)


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class OustaloupDesign(PoleBankDesign):
    """Interleaved real poles and zeros. `Filter` runs their partial fractions; `sos` is the cascade."""

    zeros: Array

    def __post_init__(self) -> None:
        super().__post_init__()
        self._freeze("zeros", len(self.poles), fewest=len(self.poles))

    @property
    def sos(self) -> Array:
        """Second-order sections, as `scipy.signal.sosfilt` takes them."""
        # Pairing a slow root with a fast one keeps both accurate; two roots near 1 would blur each other.
        count = len(self.poles)
        pairs = [sorted({k, count - 1 - k}) for k in range((count + 1) // 2)]
        sections = np.zeros((len(pairs), 6))
        for section, pair in zip(sections, pairs, strict=True):
            section[: len(pair) + 1] = np.poly(self.zeros[pair])
            section[3 : len(pair) + 4] = np.poly(self.poles[pair])
        sections[0, :3] *= self.coefficients[0, 0, 0]
        return sections


def oustaloup(order: float, band: Pair = WIDE_BAND, npoles: int = 15, *, fs: float | None = None) -> OustaloupDesign:
    """Oustaloup's filter for an order in −1…1, made discrete by the bilinear transform.

    `npoles` pole-zero pairs (the literature's 2N + 1) are spread evenly in log frequency over the band.
    No delay. It is accurate only well inside the band: the phase falls to half at each edge.
    """
    order = _checks.number("order", order, -1, 1)
    npoles = _checks.integer("npoles", npoles, 1, _limits.POLES)
    edges = _checks.band(band, fs)
    if edges[0] < 1 / _limits.MEMORY:
        raise _checks.refuse("band", band, f"at least {1 / _limits.MEMORY:g} of Nyquist at its low edge")
    low, high = np.pi * np.array(edges)
    zero_corners, pole_corners = (
        low * (high / low) ** ((2 * np.arange(npoles) + 1 + shift) / (2 * npoles)) for shift in (-order, order)
    )
    zeros, poles = ((2 - corners) / (2 + corners) for corners in (zero_corners, pole_corners))
    gain = high**order * np.prod((2 + zero_corners) / (2 + pole_corners))
    weights = gain * np.prod((poles[:, None] - zeros) / (poles[:, None] - poles + np.eye(npoles)), axis=1)
    origin = recipe("oustaloup", order=order, band=edges, npoles=npoles)
    return OustaloupDesign(origin, 0, edges, (order, order), poles, np.append(gain, weights)[None, None], zeros)
