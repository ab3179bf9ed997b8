"""Writing in a thread of its own, while the next samples are read and filtered."""

import contextlib
import queue
import threading
from collections.abc import Callable, Iterator

from fracdsp.typing import Array

_WAITING_CHUNKS = 4


@contextlib.contextmanager
def behind(write: Callable[[Array], None]) -> Iterator[Callable[[Array], None]]:
    """Chunks are written in order, and must not change once given. No write is under way after the block ends.

    A write's error is raised with a later chunk, or at the end.
    """
    chunks: queue.Queue[Array | None] = queue.Queue(_WAITING_CHUNKS)
    failures: list[BaseException] = []

    def work() -> None:
        while (chunk := chunks.get()) is not None:
            try:
                if not failures:
                    write(chunk)
            except BaseException as error:
                failures.append(error)
            chunks.task_done()

    def hand_over(chunk: Array) -> None:
        if failures:
            raise failures[0]
        chunks.put(chunk)

    thread = threading.Thread(target=work, daemon=True)
    thread.start()
    try:
        yield hand_over
        chunks.join()  # here, so that a signal during the last writes still waits for them
    finally:
        chunks.put(None)
        thread.join()
    if failures:
        raise failures[0]
