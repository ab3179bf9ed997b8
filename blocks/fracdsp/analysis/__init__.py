"""How good a design is and what it costs: figures, a report and plots.

`order=None` means the design's whole range of orders. Frequencies are fractions of Nyquist, or hertz where
`fs` is given.
"""

from .measures import Bandwidth, Cost, Errors, bandwidth, cost, errors, noise_gain
from .plots import plot, plot_error_surface
from .summary import report

__all__ = [
    "Bandwidth",
    "Cost",
    "Errors",
    "bandwidth",
    "cost",
    "errors",
    "noise_gain",
    "plot",
    "plot_error_surface",
    "report",
]
