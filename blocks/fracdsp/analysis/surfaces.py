"""A variable design's magnitude and absolute error, as surfaces over frequency and order."""

from typing import TYPE_CHECKING

import numpy as np

from fracdsp import checks
from fracdsp.design import Design
from fracdsp.typing import PathLike

from .plots import check_variable, decibels, frequency_label, new_figure, save_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_WIDE = 100  # a band whose edges are further apart than this factor needs logarithmic axes


def plot_surfaces(design: Design, path: PathLike | None = None, *, fs: float | None = None) -> "Figure":
    """|H| and |H − D| as surfaces over a variable design's band and orders.

    A pole bank, or a band of more than two decades, is drawn in decibels, against log frequency.

    Args:
        design: one with a range of orders.
        path: also save the figure here, as .png, .svg or .pdf.
        fs: the sample rate, which puts the frequencies in hertz.

    Returns:
        A Matplotlib figure.

    Raises:
        ValueError: naming the argument that is not allowed.

    References:
        Shyu, Pei and Chan, Signal Processing 89 (2009), 320–327.

    Examples:
        >>> figure = analysis.plot_surfaces(design.farrow(), "surfaces.png")
    """
    check_variable(design)
    (low, high), top = design.band, checks.nyquist(fs)
    wide = 0 < low < high / _WIDE or design.recursive
    freqs = np.geomspace(low or high * 1e-6, high, 201) if wide else np.linspace(low, high, 201)
    orders = np.linspace(*design.order_range, 41)
    if wide and min(np.abs(orders)) < 1e-12 < max(np.abs(orders)):
        orders = orders[np.abs(orders) >= 1e-12]  # order 0 can be exact, which in decibels is a bottomless trench
    response = np.array([design.response(freqs, p) for p in orders])
    error = response - np.array([design.ideal(freqs, p) for p in orders])
    x, y = np.meshgrid(np.log10(freqs * top) if wide else freqs * top, orders)
    x_label = f"log₁₀ {frequency_label(fs)}" if wide else frequency_label(fs)
    figure = new_figure(13, 5.5)
    for place, (title, values) in enumerate({"Magnitude |H|": response, "Absolute error |H − D|": error}.items(), 1):
        axes = figure.add_subplot(1, 2, place, projection="3d")
        heights = decibels(values) if wide else np.abs(values)
        axes.plot_surface(x, y, heights, rstride=1, cstride=1, cmap="viridis", antialiased=False, rasterized=True)
        axes.set(title=f"{title}, dB" if wide else title, xlabel=x_label, ylabel="order")
        axes.locator_params(nbins=5)
        axes.ticklabel_format(axis="x", scilimits=(-3, 5))
        axes.view_init(25, -55)
    return save_figure(figure, path)
