"""A fractional PI controller around the plant 1 / (s + 1), whose input cannot pass ±1.2."""

import numpy as np
from matplotlib.figure import Figure

import fracdsp

fs, limit = 100, 1.2
t = np.arange(8 * fs) / fs


def step_response(controller):
    y, outputs, drives = 0.0, [], []
    for _ in t:
        u = np.clip(controller(1 - y), -limit, limit)
        outputs.append(y)
        drives.append(u)
        y += (u - y) * (1 - np.exp(-1 / fs))
    return outputs, drives


told = step_response(fracdsp.Controller(5, 10, 0, 0.9, 1, fs, limits=(-limit, limit)))
untold = step_response(fracdsp.Controller(5, 10, 0, 0.9, 1, fs))
assert max(told[0]) < 1.02 < 1.15 < max(untold[0])

figure = Figure(figsize=(10, 3.4), layout="constrained")
for axes, title, k in zip(figure.subplots(1, 2), ("The plant's output", "The plant's input"), (0, 1), strict=True):
    axes.plot(t, told[k], label="with limits=")
    axes.plot(t, untold[k], "--", label="clipped outside the controller")
    axes.set(title=title, xlabel="time (s)", xlim=(0, 8))
    axes.grid(alpha=0.3)
figure.axes[0].legend(frameon=False)
figure.savefig("closed_loop.png")
print(f"It peaks at {max(told[0]):.3f}, and at {max(untold[0]):.3f} when wound up. Wrote closed_loop.png")
