"""Plots of a signal before and after filtering."""

from typing import Any

import numpy as np

from fracdsp import checks
from fracdsp.typing import Array, PathLike

from .plots import frequency_label, new_figure, save_figure

_SHOWN_SAMPLES = 500


def draw_spectrum(axes: Any, samples: Array, fs: float | None, label: str) -> None:
    from scipy.signal import welch

    one_sided = not np.iscomplexobj(samples)
    clean = np.where(np.isfinite(samples), samples, 0)
    freqs, power = welch(
        clean, 2 * checks.nyquist(fs), nperseg=min(1024, len(clean)), detrend=False, return_onesided=one_sided
    )
    ascending = np.argsort(freqs)
    axes.plot(freqs[ascending], 10 * np.log10(np.maximum(power[ascending], 1e-30)), linewidth=1, label=label)
    axes.set(xlabel=frequency_label(fs), ylabel="power density (dB)")
    axes.grid(True, alpha=0.3)


def plot_before_and_after(before: Array, after: Array, path: PathLike, fs: float | None) -> None:
    """The waveform around the input's peak, and the spectra, of one channel."""
    figure = new_figure(10, 7)
    waveform, spectrum = figure.subplots(2)
    if len(before):
        start = max(0, int(np.abs(np.nan_to_num(before)).argmax()) - _SHOWN_SAMPLES // 2)
        shown = np.arange(start, min(start + _SHOWN_SAMPLES, len(before)))
        for samples, label in ((before, "before"), (after, "after")):
            waveform.plot(shown, samples[shown].real, linewidth=1, label=label)
            draw_spectrum(spectrum, samples, fs, label)
        waveform.legend()
    waveform.set(title="First channel, around the input's peak", xlabel="sample", ylabel="real part")
    spectrum.set(title=f"Spectrum of the first {len(before):,} samples")
    save_figure(figure, path)
