"""A runner for each structure."""

from fracdsp.design import Design, FarrowDesign, FirDesign, HyperbolicDesign, PoleBankDesign

from .base import Runner
from .farrow import FarrowRunner
from .fir import FirRunner
from .hyperbolic import HyperbolicRunner
from .pole_bank import PoleBankRunner

_RUNNERS: dict[type, type[Runner]] = {
    FirDesign: FirRunner,
    FarrowDesign: FarrowRunner,
    HyperbolicDesign: HyperbolicRunner,
    PoleBankDesign: PoleBankRunner,
}


def runner_for(design: Design) -> type[Runner]:
    return next(_RUNNERS[structure] for structure in type(design).__mro__ if structure in _RUNNERS)
