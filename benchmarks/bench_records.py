"""Whole records, beside pycaputo."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from scipy import special

from bench_commands import FRACDSP, PEAK_MEMORY
from fracdsp import differintegrate
from measure import Row, medians, seconds

PYCAPUTO = """
import sys, time, numpy as np
from pycaputo.differentiation import caputo, diff
from pycaputo.grid import make_uniform_points
points, times = make_uniform_points(int(sys.argv[1]), a=0, b=5), []
x = np.sin(3 * points.x)
while len(times) < 5 and sum(times) < 5:
    start = time.perf_counter()
    y = diff(caputo.L1(alpha=0.5), x, points)
    times.append(time.perf_counter() - start)
np.save(sys.argv[2], y)
print(np.median(times))
"""


def _median_seconds(action, rounds=5):
    action()  # loads the kernels
    return medians({"": lambda: seconds(action)}, rounds)[""]


def _error(y, t):
    """Of the half-derivative of sin 3t: the worst sample after the first, over the RMS."""
    sine, cosine = special.fresnel(np.sqrt(6 * t[1:] / np.pi))
    exact = np.sqrt(6) * (np.cos(3 * t[1:]) * cosine + np.sin(3 * t[1:]) * sine)
    return np.abs(y[1:] - exact).max() / np.sqrt(np.mean(exact**2))


def records():
    """`differintegrate`: the half-derivative of sin 3t over 0…5"""
    with tempfile.TemporaryDirectory() as name:
        # pycaputo needs a newer NumPy than GNU Radio may have.
        folder, python = Path(name), Path(name, "venv/bin/python")
        subprocess.run([sys.executable, "-m", "venv", folder / "venv"], check=True)
        subprocess.run([python, "-m", "pip", "install", "--quiet", "pycaputo==0.10.3"], check=True)
        for count in (10**3, 10**4, 10**5, 10**6, 10**7):
            t = np.linspace(0, 5, count)

            def ours(x=np.sin(3 * t), dt=t[1]):  # noqa: B008
                return differintegrate(x, 0.5, dt, definition="caputo")

            time, error = (
                Row(f"{count:,} points, time", 1000 * _median_seconds(ours), "ms"),
                Row(f"{count:,} points, error", _error(ours(), t), ""),
            )
            if count <= 10**5:
                taken = float(subprocess.check_output([python, "-c", PYCAPUTO, str(count), folder / "y.npy"]))
                time = time._replace(peer="pycaputo's L1", theirs=1000 * taken)
                error = error._replace(peer="pycaputo's L1", theirs=_error(np.load(folder / "y.npy"), t))
            yield time
            yield error

        x, sweep = np.sin(3 * t), np.linspace(-1, 1, len(t))
        yield Row(
            "10⁷ points, Riesz", 1000 * _median_seconds(lambda: differintegrate(x, 0.5, definition="riesz"), 3), "ms"
        )
        yield Row(
            "10⁷ points, order swept from −1 to 1", 1000 * _median_seconds(lambda: differintegrate(x, sweep), 3), "ms"
        )

        memory, command = {}, [*FRACDSP, "apply", folder / "in.f64", folder / "out.f64", "--order", "0.5", "--force"]
        for copies in (1, 10):
            with open(folder / "in.f64", "wb") as file:
                file.writelines([x.tobytes()] * copies)
            memory[copies] = float(subprocess.check_output([sys.executable, "-c", PEAK_MEMORY, *command]))
        yield Row("the command's memory for an 800 MB file", memory[10], "MB", "an 80 MB file", memory[1])
