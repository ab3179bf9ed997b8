"""Power-law noise at three slopes, and an oscillator's phase noise, each beside the spectrum that was asked for."""

import numpy as np
from matplotlib.figure import Figure
from scipy.signal import welch

import fracdsp


def density_db(x, fs, low, high):
    """The one-sided power density, averaged over 40 bands of equal width in log frequency."""
    freqs, density = welch(x, fs, "blackmanharris", 1 << 16)
    edges = np.geomspace(low, high, 41)
    counts, sums = (np.histogram(freqs, edges, weights=weights)[0] for weights in (None, density))
    return np.histogram(freqs, edges, weights=freqs)[0] / counts, 10 * np.log10(sums / counts)


figure = Figure(figsize=(10, 3.8), layout="constrained")
left, right = figure.subplots(1, 2)

for alpha, name in ((0, "white"), (1, "pink"), (2, "a random walk")):
    x = fracdsp.power_law_noise(1 << 22, alpha, fs=48_000, density=1e-6, at=1000, lowest=10, seed=alpha)
    freqs, measured = density_db(x, 48_000, 20, 20e3)
    asked = -60 - 10 * alpha * np.log10(freqs / 1000)
    assert abs(measured - asked).max() < 1
    left.semilogx(freqs, measured, "o", markersize=4, label=f"α = {alpha}: {name}")
    left.semilogx(freqs, asked, color="0.5", zorder=0)
left.set(title="Power-law noise, at −60 dB/Hz at 1 kHz", xlabel="frequency (Hz)", ylabel="dB/Hz")

offsets, levels = [1e3, 1e4, 1e5, 1e6], [-85, -88, -110, -135]
phase = fracdsp.phase_noise(1 << 22, list(zip(offsets, levels, strict=True)), fs=2.4e6, seed=1)
freqs, measured = density_db(phase, 2.4e6, 1e3, 1e6)
sideband = measured - 10 * np.log10(2)  # each side of the carrier has half the phase's density
assert abs(sideband - np.interp(np.log(freqs), np.log(offsets), levels)).max() < 1
right.semilogx(freqs, sideband, "o", markersize=4, label="the noise")
right.semilogx(offsets, levels, color="0.5", zorder=0, label="the mask")
right.set(title="Phase noise", xlabel="offset from the carrier (Hz)", ylabel="dBc/Hz")

for axes in (left, right):
    axes.legend(frameon=False)
figure.savefig("noise_spectra.png")
print("Each spectrum is within 1 dB of what was asked for. Wrote noise_spectra.png")
