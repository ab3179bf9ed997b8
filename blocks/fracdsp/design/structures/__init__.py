"""What runs. Each structure answers for its own response, impulse response, cost and stored arrays."""

from fracdsp.design import storage
from fracdsp.typing import PathLike

from .base import Design
from .farrow import FarrowDesign
from .fir import FirDesign, RootDesign
from .hyperbolic import HyperbolicDesign
from .pole_bank import OustaloupDesign, PoleBankDesign

STRUCTURES: tuple[type[Design], ...] = (
    FirDesign,
    RootDesign,
    FarrowDesign,
    HyperbolicDesign,
    PoleBankDesign,
    OustaloupDesign,
)


def load(path: PathLike) -> Design:
    """Read a design that `Design.save` wrote. A file that is damaged, newer or not a design raises ValueError."""
    return storage.load(path, STRUCTURES)
