"""The half-derivative of a step under the three interpolations. Only "smooth" rings, and it warns that it does."""

import numpy as np
from matplotlib.figure import Figure

import fracdsp

n = np.arange(200)
step, switch = n >= 100, 100
shown, fine = slice(switch - 8, switch + 13), np.linspace(0.1, 13, 400)

figure = Figure(figsize=(10, 3.3), layout="constrained")
# Each interpolation puts the edge at another time between the last 0 and the first 1.
edges = {"smooth": switch - 0.5, "linear": switch - 0.5, "hold": switch}
for axes, (interpolation, edge) in zip(figure.subplots(1, 3, sharey=True), edges.items(), strict=True):
    y = fracdsp.differintegrate(step, 0.5, interpolation=interpolation)
    assert np.allclose(y[150], 1 / np.sqrt(np.pi * (150 - edge)), rtol=0.02)
    assert y[:switch].any() == (interpolation == "smooth")

    exact = np.concatenate([[0, 0], 1 / np.sqrt(np.pi * fine)])
    axes.plot(np.concatenate([[shown.start, edge], edge + fine]), exact, color="0.6", label="a true step")
    axes.plot(n[shown], y[shown], "o", markersize=4, label="the result")
    axes.set(
        title=f'interpolation="{interpolation}"', xlabel="sample", xlim=(shown.start, shown.stop), ylim=(-0.2, 1.3)
    )
    axes.set_xticks(n[shown][::4])
figure.axes[0].set(ylabel="half-derivative")
figure.axes[2].legend(frameon=False)
figure.savefig("step.png")
print("Each settles on the closed form. Wrote step.png")
