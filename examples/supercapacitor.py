"""The voltage of a supercapacitor that is charged and then left to rest, from its impedance R + 1 / (Q·s^α)."""

import numpy as np
from matplotlib.figure import Figure
from scipy.special import gamma

import fracdsp

R, Q, alpha, fs = 0.2, 5, 0.8, 100
impedance = fracdsp.design.transfer_function(
    [(R * Q, alpha), (1, 0)], [(Q, alpha)], band=(1e-4, 40), tolerance=1e-3, fs=fs
)

t = (np.arange(60 * fs) + 0.5) / fs  # a step between two samples lies midway
current = np.where(t < 20, 1.0, 0.0)
voltage = fracdsp.apply(current, impedance)

exact = R * current + (t**alpha - np.maximum(t - 20, 0) ** alpha) / (Q * gamma(1 + alpha))
error = abs(voltage - exact).max()
assert error < 1e-3 * exact.max()

figure = Figure(figsize=(7, 4), layout="constrained")
axes = figure.subplots()
axes.plot(t, voltage, linewidth=3, label="filter")
axes.plot(t, exact, "k--", label="closed form")
axes.set(title="1 A for 20 s, then rest: the voltage sags", xlabel="time (s)", ylabel="V")
axes.legend()
figure.savefig("supercapacitor.png")
print(f"The voltage is within {1e3 * error:.2f} mV of the closed form. Wrote supercapacitor.png")
