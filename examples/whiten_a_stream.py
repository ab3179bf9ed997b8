"""Whiten 1/f noise as it arrives in chunks. A half-derivative multiplies the power density by f."""

import numpy as np
from matplotlib.figure import Figure
from scipy.signal import welch

import fracdsp

fs, band = 48_000, (10, 20_000)
pink = fracdsp.power_law_noise(60 * fs, alpha=1, fs=fs, density=1e-6, at=1000, seed=0)

design = fracdsp.design.for_spec(band, orders=0.5, tolerance=0.01, fs=fs)
whiten = fracdsp.Filter(design, unity_at=1000, fs=fs)  # so that the density at 1 kHz stays at −60 dB
white = np.concatenate([whiten(chunk) for chunk in pink.reshape(-1, 480)])

f, densities = welch(np.array([pink, white]), fs, nperseg=1 << 14)
shown = (f >= band[0]) & (f <= band[1])
f, (before, after) = f[shown], 10 * np.log10(densities[:, shown])
assert abs(after + 60).max() < 1.2  # the scatter of a minute's estimate

figure = Figure(figsize=(7, 4), layout="constrained")
axes = figure.subplots()
axes.semilogx(f, before, label="1/f noise")
axes.semilogx(f, after, label="after a half-derivative")
axes.set(xlabel="frequency (Hz)", ylabel="dB/Hz")
axes.legend()
figure.savefig("whiten_a_stream.png")
print(f"The density is flat at {after.mean():.1f} dB/Hz. Wrote whiten_a_stream.png")
