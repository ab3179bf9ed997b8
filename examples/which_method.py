"""The error of four half-derivatives at each frequency. Each is accurate in a band of its own, and nowhere else."""

import numpy as np
from matplotlib.figure import Figure

from fracdsp import design

designs = {
    "for_spec: 1 % from 0.02 to 0.9": design.for_spec((0.02, 0.9), 0.5, 0.01),
    "wideband": design.wideband(),
    "farrow": design.farrow(),
    "long_memory": design.long_memory(),
}
freqs = np.geomspace(1e-6, 0.99, 3000)

figure = Figure(figsize=(10, 4), layout="constrained")
axes = figure.subplots()
for name, each in designs.items():
    ideal = (1j * np.pi * freqs) ** 0.5 * np.exp(-1j * np.pi * freqs * each.delay)
    percent = 100 * abs(each.response(freqs, order=0.5) / ideal - 1)
    in_band = (freqs >= each.band[0]) & (freqs <= each.band[1])
    assert percent[in_band].max() < (6 if name == "farrow" else 1.01)

    (line,) = axes.loglog(freqs, percent, linewidth=0.8, alpha=0.6)
    axes.loglog(freqs[in_band], percent[in_band], color=line.get_color(), label=f"{name} (delay {each.delay})")
axes.set(xlabel="frequency (fraction of Nyquist)", ylabel="error (%)", xlim=(1e-6, 1), ylim=(1e-3, 1e3))
axes.set(title="The error at order 0.5; each line is bold within its band")
axes.grid(alpha=0.3)
axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
figure.savefig("which_method.png")
print("Each design is accurate in its band. Wrote which_method.png")
