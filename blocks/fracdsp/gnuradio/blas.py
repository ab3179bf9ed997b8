"""Keeps a design to one thread of the linear algebra library.

Its threads spin while they wait for each other. Beside a flowgraph's own, that makes a design several times slower, and
takes cores from the stream.
"""

import contextlib
import functools
import threading
from collections.abc import Iterator


class _Limit:
    """It holds for the whole process, so the first design sets it and the last one lifts it."""

    def __init__(self) -> None:
        from threadpoolctl import ThreadpoolController

        self._libraries, self._lock = ThreadpoolController(), threading.Lock()
        self._designs = 0
        self._limit = contextlib.ExitStack()

    @contextlib.contextmanager
    def held(self) -> Iterator[None]:
        with self._lock:
            if not self._designs:
                self._limit.enter_context(self._libraries.limit(limits=1, user_api="blas"))
            self._designs += 1
        try:
            yield
        finally:
            with self._lock:
                self._designs -= 1
                if not self._designs:
                    self._limit.close()


@functools.cache
def one_thread() -> _Limit:
    """Call it first while the flowgraph is built: finding the libraries takes the loader's lock."""
    return _Limit()
