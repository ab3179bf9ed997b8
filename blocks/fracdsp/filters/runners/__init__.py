"""A runner for each structure."""

from fracdsp.design import Design, FarrowDesign, FirDesign, HyperbolicDesign, PoleBankDesign
from fracdsp.filters.kernels.jit import KERNELS
from fracdsp.typing import DType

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


def compile_kernels(real: DType) -> None:
    """Fill the cache on disk with all that any runner can need in this precision."""
    for compiled in KERNELS:
        compiled(real)
