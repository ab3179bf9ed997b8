"""The conditions of Windows, recreated on Linux. As a script, it runs `fracdsp` under them."""

import builtins
import contextlib
import errno
import functools
import io
import os
import signal
import stat
import sys
import tempfile
from pathlib import Path

import numpy as np
import pytest
import soundfile

_MAKERS = ("arange", "array", "asarray", "append", "full", "where", "cumsum", "zeros", "ones", "empty")


class Sys:
    """`sys` as one of our modules sees it there. The libraries must go on seeing Linux."""

    platform = "win32"

    def __init__(self, **others):
        vars(self).update(others)

    def __getattr__(self, name):
        return getattr(sys, name)


def _from_our_code(depth):
    return sys._getframe(depth + 1).f_globals.get("__name__", "").startswith("fracdsp.")


def _is_wide(value):
    return value is np.int64 or isinstance(value, np.ndarray | np.generic | np.dtype) and np.result_type(value) == "i8"


def _narrowing(make):
    @functools.wraps(make)
    def made(*arguments, **options):
        result = make(*arguments, **options)
        if not (_from_our_code(1) and isinstance(result, np.ndarray) and result.dtype == np.int64):
            return result
        given = [*arguments, *options.values()]
        nested = [item for each in given if isinstance(each, list | tuple) for item in each[:1]]
        fits = np.abs(result).max(initial=0) < 1 << 31 or make.__name__ == "empty"
        return result.astype(np.int32) if fits and not any(map(_is_wide, given + nested)) else result

    return made


class _NumPy:
    def __getattr__(self, name):
        found = _narrowing(getattr(np, name)) if name in _MAKERS else getattr(np, name)
        setattr(self, name, found)
        return found


def narrow_integers(patch):
    """NumPy 1's default integer has 32 bits. Numba has to see the real NumPy, so a kernel's module keeps its own."""
    for name, module in list(sys.modules.items()):
        if name.startswith("fracdsp.") and ".kernels." not in name and getattr(module, "np", None) is np:
            patch.setattr(module, "np", _NumPy())
    patch.setattr(np, "arange", _narrowing(np.arange))  # which no kernel calls, but the code beside them does


def other_signals(patch):
    patch.setattr(signal, "SIGBREAK", signal.SIGUSR1, raising=False)
    for name in ("SIGHUP", "SIGPIPE"):
        patch.delattr(signal, name)


def _is_open(path):
    for link in Path("/proc/self/fd").iterdir():
        with contextlib.suppress(OSError):
            if os.readlink(link) == os.path.realpath(path):
                return True
    return False


def locked_files(patch):
    """A file that is open, or read-only, can be neither replaced nor deleted."""

    def refusing(act):
        def attempt(*paths, **options):
            for path in paths:
                if os.path.isfile(path) and (_is_open(path) or not os.stat(path).st_mode & stat.S_IWUSR):
                    raise PermissionError(errno.EACCES, "Access is denied", os.fspath(paths[0]))
            return act(*paths, **options)

        return attempt

    patch.setattr(os, "replace", refusing(os.replace))
    patch.setattr(Path, "unlink", refusing(Path.unlink))
    access = os.access  # which there looks at that mark, even for an administrator
    patch.setattr(os, "access", lambda path, mode: access(path, mode) and (mode != os.W_OK or os.stat(path)[0] & 0o200))
    patch.setattr(tempfile, "TemporaryFile", tempfile.NamedTemporaryFile)


def code_page(patch):
    """Text files are cp1252 with CR LF unless told otherwise, and libsndfile takes a name in bytes as cp1252."""
    from fracdsp.recordings import sound

    real_open, open_sound = io.open, soundfile.SoundFile._open

    def open_file(file, mode="r", buffering=-1, encoding=None, errors=None, newline=None, *rest, **options):
        if "b" not in mode:
            encoding = "cp1252" if encoding in (None, "locale") else encoding
            newline = "\r\n" if newline is None and "r" not in mode else newline
        return real_open(file, mode, buffering, encoding, errors, newline, *rest, **options)

    def open_by_code_page(self, file, *rest):
        return open_sound(self, file.decode("cp1252", "replace") if isinstance(file, bytes) else file, *rest)

    patch.setattr(io, "open", open_file)
    patch.setattr(builtins, "open", open_file)
    patch.setattr(soundfile.SoundFile, "_open", open_by_code_page)
    patch.setattr(sound, "sys", Sys())


class _Output(io.FileIO):
    def write(self, data):
        try:
            return super().write(data)
        except BrokenPipeError:
            raise OSError(errno.EINVAL, os.strerror(errno.EINVAL)) from None


def redirected_output(patch):
    """In cp1252, and a pipe whose reader has gone is an invalid argument."""
    for name, number, errors in (("stdout", 1, "strict"), ("stderr", 2, "backslashreplace")):
        patch.setattr(sys, name, io.TextIOWrapper(io.BufferedWriter(_Output(number, "w", False)), "cp1252", errors))


def import_everything():
    import importlib
    import pkgutil

    import fracdsp

    for module in pkgutil.walk_packages(fracdsp.__path__, "fracdsp."):
        if not module.name.startswith(("fracdsp.gnuradio.", "fracdsp.__main__")):
            importlib.import_module(module.name)


def recreate(patch):
    import_everything()
    for condition in (narrow_integers, other_signals, locked_files, code_page):
        condition(patch)


if __name__ == "__main__":
    from fracdsp.cli import main

    lasting = pytest.MonkeyPatch()
    other_signals(lasting)
    redirected_output(lasting)
    sys.exit(main())
