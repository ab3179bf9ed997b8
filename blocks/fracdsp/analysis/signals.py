"""Plots of a signal before and after filtering."""

from typing import TYPE_CHECKING, Any

import numpy as np

from fracdsp import checks
from fracdsp.typing import Array, PathLike

from .plots import frequency_label, new_figure, save_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_EXCERPT, _WHOLE = 500, 20_000  # samples drawn


def draw_spectrum(axes: Any, samples: Array, fs: float | None, label: str) -> None:
    from scipy.signal import welch

    one_sided = not np.iscomplexobj(samples)
    known = np.flatnonzero(np.isfinite(samples))  # zeros in a gap would add a false floor
    clean = np.interp(np.arange(len(samples)), known, samples[known]) if len(known) else np.zeros_like(samples)
    freqs, power = welch(
        clean, 2 * checks.nyquist(fs), nperseg=min(1024, len(clean)), detrend=False, return_onesided=one_sided
    )
    ascending = np.argsort(freqs)
    axes.plot(freqs[ascending], 10 * np.log10(np.maximum(power[ascending], 1e-30)), linewidth=1, label=label)
    axes.set(xlabel=frequency_label(fs), ylabel="power density (dB)")
    axes.grid(True, alpha=0.3)


def plot_before_and_after(
    before: Array, after: Array, path: PathLike | None, fs: float | None, times: Array | None = None
) -> "Figure":
    """The waveform and the spectra of one channel. Of I/Q or a long record, only the part around the peak is drawn.

    On uneven `times` there is no spectrum.
    """
    figure = new_figure(10, 7 if times is None else 4)
    waveform, spectrum = figure.subplots(2) if times is None else (figure.subplots(), None)
    iq = np.iscomplexobj(before)
    count = min(len(before), _EXCERPT if iq or len(before) > _WHOLE else _WHOLE)
    if count:
        peak = int(np.abs(np.nan_to_num(before)).argmax())
        shown = np.clip(peak - count // 2, 0, len(before) - count) + np.arange(count)
        across = shown / (fs or 1) if times is None else times[shown] - times[0]
        for samples, label in ((before, "before"), (after, "after")):
            waveform.plot(across, samples[shown].real, linewidth=1, label=label)
            if spectrum:
                draw_spectrum(spectrum, samples, fs, label)
        waveform.legend()
    waveform.set(
        title="First channel, around the input's peak" if count < len(before) else "First channel",
        xlabel="seconds from the start" if fs else "sample",
        ylabel="real part" if iq else "value",
    )
    if spectrum:
        spectrum.set(title=f"Spectrum of the first {len(before):,} samples")
    return save_figure(figure, path)
