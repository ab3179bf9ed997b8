"""Child processes that are forked from a Python which has already loaded the libraries and the kernels.

A fresh Python takes over a second to load them, and the tests start a hundred. A child is otherwise like any other:
it has its own output, signals and exit status. Run as a script, this file is the parent of those children.
"""

import contextlib
import gc
import importlib
import json
import os
import runpy
import signal
import socket
import subprocess
import sys
import tempfile
from pathlib import Path


class WarmPython:
    """The parent ends when this process does. None of the `modules` may start a thread, as GNU Radio does."""

    def __init__(self, python, modules, environment=None):
        self._requests, theirs = socket.socketpair(type=socket.SOCK_SEQPACKET)
        with theirs:
            self._parent = subprocess.Popen([python, __file__, *modules], stdin=theirs, env=environment, cwd="/")

    @contextlib.contextmanager
    def started(self, *arguments, cwd="."):
        """`arguments` are Python's own: a script, or `-m` and a module, and then theirs."""
        replies, theirs = socket.socketpair()
        with replies, tempfile.TemporaryDirectory() as folder:
            request = json.dumps([os.path.abspath(cwd), folder, list(map(str, arguments))])
            with theirs:
                socket.send_fds(self._requests, [request.encode()], [theirs.fileno()])
            child = Child(replies, Path(folder))
            try:
                yield child
            finally:
                child.send_signal(signal.SIGKILL)

    def run(self, *arguments, cwd="."):
        with self.started(*arguments, cwd=cwd) as child:
            return subprocess.CompletedProcess(arguments, child.wait(300), child.stdout, child.stderr)


class Child:
    def __init__(self, replies, folder):
        self._replies, self._lines, self._folder = replies, replies.makefile(), folder
        self._pid, self._status = int(self._lines.readline()), None

    @property
    def stdout(self):
        """So far."""
        return (self._folder / "stdout").read_text(encoding="utf-8")

    @property
    def stderr(self):
        return (self._folder / "stderr").read_text(encoding="utf-8")

    def send_signal(self, number):
        if self._status is None:
            with contextlib.suppress(ProcessLookupError):
                os.kill(self._pid, number)

    def wait(self, seconds):
        self._replies.settimeout(seconds)
        self._status = int(self._lines.readline())
        return self._status


def _next_job(requests):
    """Returns only in a new child. A process between it and this one reports its id and then its exit status."""
    while True:
        request, descriptors, *_ = socket.recv_fds(requests, 1 << 16, 1)
        if not request:
            sys.exit()
        with open(descriptors[0], "w", buffering=1) as replies:
            if os.fork():
                continue
            signal.signal(signal.SIGCHLD, signal.SIG_DFL)
            cwd, folder, arguments = json.loads(request)
            for number, name in ((1, "stdout"), (2, "stderr")):
                os.dup2(os.open(Path(folder, name), os.O_WRONLY | os.O_CREAT), number)
            pid = os.fork()
            if not pid:
                return cwd, arguments
            with contextlib.suppress(OSError):
                print(pid, file=replies)
                print(os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1]), file=replies)
            os._exit(0)


def main():
    import numpy as np

    for name in sys.argv[1:]:
        importlib.import_module(name)
    import searches
    from fracdsp.filters.runners import compile_kernels

    searches.share()
    compile_kernels(np.dtype(np.float32))
    gc.freeze()
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # so that none has to be waited for
    with socket.socket(fileno=os.dup(0)) as requests:
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        cwd, arguments = _next_job(requests)
    os.chdir(cwd)
    if arguments[0] == "-m":
        sys.argv = arguments[1:]
        runpy.run_module(arguments[1], run_name="__main__")
    else:
        sys.argv = arguments
        runpy.run_path(arguments[0], run_name="__main__")


if __name__ == "__main__":
    main()
