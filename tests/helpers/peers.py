"""Child processes: `fracdsp stream` on loopback, and a fresh Python."""

import contextlib
import functools
import os
import signal
import socket
import struct
import subprocess
import sys
import time

import zmq

from warm import WarmPython

# An address for each test process, so that two are never handed the same port.
_HOST = f"127.0.0.{1 + int(os.environ.get('PYTEST_XDIST_WORKER', 'gw0')[2:]) % 250}"
_used_ports = set()


def endpoint():
    while True:
        with socket.socket() as probe:
            probe.bind((_HOST, 0))
            port = probe.getsockname()[1]
        if port not in _used_ports:
            _used_ports.add(port)
            return f"tcp://{_HOST}:{port}"


@functools.cache
def warm_python():
    return WarmPython(sys.executable, ["fracdsp.cli.stream"])


def wait_for(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.002)


@contextlib.contextmanager
def streaming(source, target, pattern, *flags, end=signal.SIGTERM):
    """Afterwards the process has `errors`, its standard error."""
    command = ["-m", "fracdsp", "stream", "--from", source, "--to", target, "--pattern", pattern]
    with warm_python().started(*command, *flags) as process:
        wait_for(lambda: "streaming from" in process.stderr)
        yield process
        process.send_signal(end)
        assert process.wait(20) == 0
        process.errors = process.stderr.partition("Ctrl-C ends it\n")[2]


def ask(control, request):
    with zmq.Context.instance().socket(zmq.REQ) as client:
        client.linger, client.rcvtimeo = 0, 20_000
        client.connect(control)
        client.send(request)
        return client.recv()


def header(offset, tags=()):
    """gr-zeromq's, for tags given as (offset, three serialised PMTs)."""
    return struct.pack("<HBQQ", 0x5FF0, 1, offset, len(tags)) + b"".join(struct.pack("<Q", at) + t for at, t in tags)


def python(code, **settings):
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, **settings)
