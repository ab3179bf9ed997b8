"""Offline design: parameters in, an immutable design out.

`order` is the fractional order p. Frequencies are fractions of Nyquist, or hertz where `fs` is given.
Delays are in samples.
"""

from ._base import Design, FirDesign
from ._closed_form import al_alaoui, grunwald_letnikov, lubich, wsld
from ._farrow import FarrowDesign, farrow, least_squares
from ._file import load
from ._flat import flat_differentiator
from ._hyperbolic import HyperbolicDesign, hyperbolic
from ._long_memory import long_memory
from ._oustaloup import OustaloupDesign, oustaloup
from ._pole_bank import PoleBankDesign
from ._root import RootDesign, line_admittance, line_impedance, line_propagation, root_rational
from ._spec import for_spec, wideband

__all__ = [
    "Design",
    "FarrowDesign",
    "FirDesign",
    "HyperbolicDesign",
    "OustaloupDesign",
    "PoleBankDesign",
    "RootDesign",
    "al_alaoui",
    "farrow",
    "flat_differentiator",
    "for_spec",
    "grunwald_letnikov",
    "hyperbolic",
    "least_squares",
    "line_admittance",
    "line_impedance",
    "line_propagation",
    "load",
    "long_memory",
    "lubich",
    "oustaloup",
    "root_rational",
    "wideband",
    "wsld",
]
