"""Whole records, beside pycaputo."""

import functools
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from scipy import signal, special

from bench_commands import FRACDSP, peak_memory
from fracdsp import differintegrate
from measure import Row, medians, seconds

PYCAPUTO = """
import sys, time, numpy as np
from pycaputo.differentiation import caputo, diff
from pycaputo.grid import Points, make_uniform_points
t, times = np.load(sys.argv[1]), []
even = np.allclose(np.diff(t), t[1])
points = make_uniform_points(len(t), a=0, b=5) if even else Points(a=0, b=5, x=t)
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


@functools.cache
def _pycaputo_folder():
    """With a venv, since pycaputo needs a newer NumPy than GNU Radio may have."""
    folder = tempfile.TemporaryDirectory()
    subprocess.run([sys.executable, "-m", "venv", folder.name], check=True)
    subprocess.run([Path(folder.name, "bin/python"), "-m", "pip", "install", "--quiet", "pycaputo==0.10.3"], check=True)
    return folder


def _time_and_error(case, ours, t, with_peer):
    time, error = Row(f"{case}, time", 1000 * _median_seconds(ours), "ms"), Row(f"{case}, error", _error(ours(), t), "")
    if not with_peer:
        return time, error
    folder = Path(_pycaputo_folder().name)
    np.save(folder / "t.npy", t)
    taken = float(subprocess.check_output([folder / "bin/python", "-c", PYCAPUTO, folder / "t.npy", folder / "y.npy"]))
    return (
        time._replace(peer="pycaputo's L1", theirs=1000 * taken),
        error._replace(peer="pycaputo's L1", theirs=_error(np.load(folder / "y.npy"), t)),
    )


def uneven():
    """The same on uneven times"""
    for count in (10**3, 10**4, 10**6, 10**7):
        t = np.append(0, np.cumsum(np.random.default_rng(0).uniform(0.2, 1.8, count - 1)))
        t *= 5 / t[-1]
        half = functools.partial(differintegrate, np.sin(3 * t), 0.5, definition="caputo")
        calls = {name: functools.partial(half, t=t, interpolation=name) for name in ("linear", "smooth")}
        for name, call in calls.items():
            yield from _time_and_error(f"{count:,} points, {name}", call, t, count <= 10**4)
        if count == 10**6:
            calls["even"] = functools.partial(differintegrate, np.sin(np.linspace(0, 15, count)), 0.5)
            calls["even"]()
            taken = medians({name: functools.partial(seconds, call) for name, call in calls.items()}, 9)
            for name in ("linear", "smooth"):
                yield Row(f"{count:,} points, {name}", 1000 * taken[name], "ms", "even steps", 1000 * taken["even"])


def short_records():
    """Short records, beside `oaconvolve` with Grünwald–Letnikov weights"""
    for count in (100, 1000, 10_000):
        x, k = np.sin(np.linspace(0, 15, count)), np.arange(1, count)

        def textbook(order, x=x, k=k):
            return signal.oaconvolve(x, np.cumprod(np.append(1, 1 - (order + 1) / k)))[: len(x)]

        new = functools.partial(np.random.default_rng(0).uniform, 0.1, 0.9)
        for case, order in (("a repeated order", lambda: 0.5), ("a new order each time", new)):
            calls = {"ours": functools.partial(differintegrate, x), "theirs": textbook}
            runs = {
                name: lambda f=f, p=order: seconds(lambda: [f(p()) for _ in range(20)]) for name, f in calls.items()
            }
            taken = medians(runs, 25)
            yield Row(f"{count:,} points, {case}", 50 * taken["ours"], "ms", "`oaconvolve`", 50 * taken["theirs"])


def records():
    """`differintegrate`: the half-derivative of sin 3t over 0…5"""
    for count in (10**3, 10**4, 10**5, 10**6, 10**7):
        t = np.linspace(0, 5, count)
        ours = functools.partial(differintegrate, np.sin(3 * t), 0.5, t[1], definition="caputo")
        yield from _time_and_error(f"{count:,} points", ours, t, count <= 10**5)

    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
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
            memory[copies] = peak_memory(command)
        yield Row("the command's memory for an 800 MB file", memory[10], "MB", "an 80 MB file", memory[1])
