"""Compiling kernels ahead of the stream, once per precision, with a cache on disk."""

import functools
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import numpy as np

Kernel = Callable[..., Any]

# Numba notices a change only in a kernel's own file, not in the helpers that it calls. A checksum of all the
# sources in each kernel's name keeps an upgrade from loading stale code.
_SOURCES = zlib.crc32(b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py"))))


def inline(function: Kernel) -> Any:
    return numba.njit(inline="always")(function)


def helper(function: Kernel) -> Any:
    """A function that kernels call."""
    return numba.njit(error_model="numpy")(function)


def kernel(*arguments: str) -> Callable[[Kernel], Callable[[np.dtype[Any]], Kernel]]:
    """Turn a function into `compiled(dtype)`, which gives it compiled for that precision, free of the GIL.

    An argument is a Numba scalar's name, or such a name with "[]" for a contiguous array, read-only unless
    it starts with "out ". "real" stands for the precision. Fixed signatures mean that no later call compiles.
    """

    def decorate(function: Kernel) -> Callable[[np.dtype[Any]], Kernel]:
        function.__qualname__ += f"_{_SOURCES:08x}"

        @functools.cache
        def compiled(dtype: np.dtype[Any]) -> Kernel:
            signature = tuple(_numba_type(argument.replace("real", dtype.name)) for argument in arguments)
            dispatcher = numba.njit(nogil=True, error_model="numpy")(function)
            # The cache does not record whether bounds were checked.
            if not numba.config.BOUNDSCHECK:
                try:
                    dispatcher.enable_caching()
                    dispatcher.compile(signature)
                except Exception:  # no folder is writable, the disk is full, or the cache is damaged
                    dispatcher = numba.njit(nogil=True, error_model="numpy")(function)
            dispatcher.compile(signature)
            dispatcher.disable_compile()
            return dispatcher

        return compiled

    return decorate


def _numba_type(argument: str) -> Any:
    name = argument.removeprefix("out ")
    scalar = getattr(numba.types, name.removesuffix("[]"))
    return numba.types.Array(scalar, 1, "C", readonly=name == argument) if name.endswith("[]") else scalar
