"""One pulse at five orders, in time and in frequency. Each step of ½ tilts the spectrum by 10 dB a decade."""

import numpy as np
from matplotlib.figure import Figure
from scipy.special import hyp1f1, rgamma

import fracdsp

t, dt = np.linspace(0, 40, 4001, retstep=True)
pulse = t**3 * np.exp(3 - t) / 27

figure = Figure(figsize=(10, 3.6), layout="constrained")
time, frequency = figure.subplots(1, 2)
omega, stream = np.geomspace(0.01, 100, 200), fracdsp.design.wideband()
names = {-1: "integral", -0.5: "half-integral", 0: "input", 0.5: "half-derivative", 1: "derivative"}
for order, name in names.items():
    y = fracdsp.differintegrate(pulse, order, dt)
    exact = 6 * np.exp(3) / 27 * t ** (3 - order) * rgamma(4 - order) * hyp1f1(4, 4 - order, -t)
    assert np.allclose(y, exact, rtol=0, atol=1e-6)

    gain = abs(stream.response(omega * dt / np.pi, order)) / dt**order
    assert np.allclose(gain, omega**order, rtol=1e-3)

    style = {"color": "black", "linewidth": 2.5} if order == 0 else {}
    time.plot(t, y, **style)
    frequency.semilogx(omega, 20 * np.log10(gain), label=f"p = {order:g}: {name}", **style)

time.set(title="A pulse, filtered", xlabel="time (s)", xlim=(0, 12))
frequency.set(title="The filter's gain", xlabel="frequency (rad/s)", ylabel="dB", xlim=(0.01, 100))
frequency.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
figure.savefig("several_orders.png")
print("Every order equals its closed form. Wrote several_orders.png")
