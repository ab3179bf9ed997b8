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
    """Read a design that `Design.save` wrote, in this release or an earlier one. It runs no code from the file.

    Args:
        path: the JSON file.

    Returns:
        A design equal to the one saved.

    Raises:
        ValueError: if the file is damaged, is from a newer release, or is not a design.
        OSError: if it cannot be read.

    Examples:
        >>> design.farrow().save("farrow.json")
        >>> design.load("farrow.json") == design.farrow()
        True
    """
    return storage.load(path, STRUCTURES)
