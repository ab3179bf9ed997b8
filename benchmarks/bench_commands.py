"""`fracdsp apply` on a large file, and `fracdsp stream` on loopback."""

import functools
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import zmq

from fracdsp import design
from measure import Row, medians, seconds, versus

FRACDSP = [sys.executable, "-m", "fracdsp"]
ENDPOINTS = ("tcp://127.0.0.1:25555", "tcp://127.0.0.1:25556")
STREAM_SECONDS = 3

LFILTER_SCRIPT = """
import sys, numpy as np
from scipy.signal import lfilter
taps, state = np.load(sys.argv[3]).astype(np.float32), np.zeros(40, np.complex64)
with open(sys.argv[1], "rb") as source, open(sys.argv[2], "wb") as target:
    while len(x := np.fromfile(source, np.complex64, 1 << 16)):
        y, state = lfilter(taps, np.ones(1, np.float32), x, zi=state)
        y.tofile(target)
"""
OACONVOLVE_SCRIPT = """
import sys, numpy as np
from scipy.signal import oaconvolve
taps, tail = np.load(sys.argv[3]).astype(np.float32), np.zeros(40, np.complex64)
with open(sys.argv[1], "rb") as source, open(sys.argv[2], "wb") as target:
    while len(x := np.fromfile(source, np.complex64, 1 << 18)):
        y = oaconvolve(x, taps)
        y[:40] += tail
        y[: len(x)].tofile(target)
        tail = y[len(x) :]
"""
# A child's peak memory counts its parent's at the fork, so a small parent starts it.
PEAK_MEMORY = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, stderr=subprocess.DEVNULL)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1000)
"""
SENDER = """
import sys, time, numpy as np, zmq
socket = zmq.Context().socket(zmq.PUSH)
socket.hwm, socket.sndtimeo, socket.linger = 16, 30_000, 0
socket.bind(sys.argv[1])
frame = zmq.Frame(np.random.default_rng(0).normal(size=2 * int(sys.argv[2])).astype(np.float32))
end = time.monotonic() + 60
while time.monotonic() < end:
    socket.send(frame)
"""
IDLE_RELAY = """
import sys, zmq
context = zmq.Context()
source, target = context.socket(zmq.PULL), context.socket(zmq.PUSH)
source.hwm = target.hwm = 64
source.rcvtimeo = target.sndtimeo = 30_000
source.connect(sys.argv[1])
target.bind(sys.argv[2])
while True:
    target.send(source.recv(copy=False), copy=False)
"""


POLARS_SCRIPT = "import sys, polars; polars.scan_csv(sys.argv[1]).sink_csv(sys.argv[2])"


def _seconds_to_write(target, command):
    target.unlink(missing_ok=True)
    os.sync()
    return seconds(lambda: subprocess.run(command, check=True, stderr=subprocess.DEVNULL))


def _peak_memory(command):
    return float(subprocess.check_output([sys.executable, "-c", PEAK_MEMORY, *command]))


def _write_capture(path, megabytes):
    """A time and two channels, as an oscilloscope saves them."""
    import polars as pl

    rng, first = np.random.default_rng(0), 0
    with path.open("wb") as file:
        while file.tell() < megabytes * 1e6:
            columns = {"Time (s)": np.arange(first, first + 100_000) * 1e-6, "CH1": rng.normal(size=100_000)}
            frame = pl.DataFrame({**columns, "CH2": rng.normal(size=100_000)})
            file.write(frame.write_csv(include_header=not first, float_precision=7).encode())
            first += 100_000


def tables():
    """`fracdsp apply` from CSV to CSV, at order 0.5, start-up included"""
    with tempfile.TemporaryDirectory() as name:
        source, target = Path(name, "in.csv"), Path(name, "out.csv")
        ours = [*FRACDSP, "apply", source, target, "--order", "0.5", "--force"]
        commands = {"ours": ours, "theirs": [sys.executable, "-c", POLARS_SCRIPT, source, target]}

        runs = {key: functools.partial(_seconds_to_write, target, command) for key, command in commands.items()}
        for megabytes, rounds in ((128, 3), (1280, 1)):
            _write_capture(source, megabytes)
            times = medians(runs, rounds)
            yield Row(f"{megabytes} MB", times["ours"], "s", "Polars, only copying it", times["theirs"])
            yield Row(f"memory for {megabytes} MB", _peak_memory(ours), "MB")


def files():
    """`fracdsp apply`, 41 taps, start-up included"""
    with tempfile.TemporaryDirectory() as name:
        folder, piece = Path(name), np.random.default_rng(0).normal(size=5_000_000).astype(np.float32).tobytes()
        design.farrow().save(folder / "d.json")
        design.farrow().export(folder / "taps.npy", 0.3)
        source, target = folder / "in.cf32", folder / "out.cf32"
        ours = [*FRACDSP, "apply", source, target, "--order", "0.3", "--design", folder / "d.json", "--force"]
        memory = {}
        for megabytes in (200, 2000):
            with source.open("wb") as file:
                file.writelines([piece] * (megabytes // 20))
            memory[megabytes] = _peak_memory(ours)
        yield Row("memory for a 2 GB cf32 file", memory[2000], "MB", "a 200 MB file", memory[200])

        def rate(command):
            return 250 / _seconds_to_write(target, command)

        commands = {"ours": ours}
        for peer, script in (("lfilter", LFILTER_SCRIPT), ("oaconvolve", OACONVOLVE_SCRIPT)):
            commands[f"chunked `{peer}`"] = [sys.executable, "-c", script, source, target, folder / "taps.npy"]
        rates = medians({name: functools.partial(rate, command) for name, command in commands.items()}, 3)
        yield versus("a 2 GB cf32 file", rates)


def stream():
    """`fracdsp stream`, 41 taps, complex, PUSH/PULL on loopback"""
    with tempfile.TemporaryDirectory() as folder:
        design.farrow().save(f"{folder}/d.json")
        ours = [*FRACDSP, "stream", "--from", ENDPOINTS[0], "--to", ENDPOINTS[1], "--pattern", "pushpull"]
        relays = {
            "ours": [*ours, "--order", "0.3", "--design", f"{folder}/d.json"],
            "a relay that does nothing": [sys.executable, "-c", IDLE_RELAY, *ENDPOINTS],
        }
        for frame in (4096, 32768):
            rates = medians({name: lambda r=relay, f=frame: _relayed(r, f) for name, relay in relays.items()}, 3)
            yield versus(f"frames of {frame} samples", rates)


def _relayed(relay, frame):
    commands = (relay, [sys.executable, "-c", SENDER, ENDPOINTS[0], str(frame)])
    children = [subprocess.Popen(command, stderr=subprocess.DEVNULL) for command in commands]
    try:
        with zmq.Context() as context, context.socket(zmq.PULL) as reader:
            reader.hwm, reader.rcvtimeo, reader.linger = 16, 30_000, 0
            reader.connect(ENDPOINTS[1])
            for _ in range(500):  # drains what queued up during start-up
                reader.recv(copy=False)
            start, received = time.perf_counter(), 0
            while (elapsed := time.perf_counter() - start) < STREAM_SECONDS:
                received += len(reader.recv(copy=False))
            return received / 8 / elapsed / 1e6
    finally:
        for child in children:
            child.kill()
            child.wait()
