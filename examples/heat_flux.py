"""The heat flux into a wall, from a noisy record of its surface temperature: q = √(ρck) · d^½T/dt^½."""

import numpy as np
from matplotlib.figure import Figure
from scipy.special import gamma

import fracdsp

effusivity = 1500  # √(ρck) of glass, in W·√s/(m²·K)
t, dt = np.linspace(0, 0.1, 1001, retstep=True)

# The flux is a triangle of 50 kW/m², made of three ramps. A ramp of flux raises the temperature as t^1.5.
ramps = [(slope, np.maximum(t - start, 0)) for slope, start in [(2.5e6, 0.01), (-5e6, 0.03), (2.5e6, 0.05)]]
true_flux = sum(slope * since for slope, since in ramps)
rise = sum(slope * since**1.5 for slope, since in ramps) / gamma(2.5) / effusivity
temperature = 293 + rise + np.random.default_rng(0).normal(0, 0.002, len(t))

# Caputo's definition takes the starting temperature away, as a wall that was at rest needs.
flux = effusivity * fracdsp.differintegrate(temperature, 0.5, dt, definition="caputo")
error = np.sqrt(np.mean((flux - true_flux) ** 2))
assert error < 500

figure = Figure(figsize=(9, 3.5), layout="constrained")
left, right = figure.subplots(1, 2)
left.plot(1e3 * t, temperature)
left.set(title="Measured temperature", xlabel="time (ms)", ylabel="K")
right.plot(1e3 * t, flux / 1e3, label="from the temperature")
right.plot(1e3 * t, true_flux / 1e3, "k--", label="true")
right.set(title="Heat flux", xlabel="time (ms)", ylabel="kW/m²")
right.legend()
figure.savefig("heat_flux.png")
print(f"The flux is within {error:.0f} W/m^2 RMS, of a peak of 50,000. Wrote heat_flux.png")
