"""Progress on a terminal, shown only once a job has proved slow."""

import contextlib
import threading
from collections.abc import Iterator
from typing import Any

from tqdm import tqdm


def bar(total: int | None, **style: Any) -> Any:
    return tqdm(total=total, disable=None, delay=0.5, leave=False, **style)


@contextlib.contextmanager
def ticking(label: str, steps: int | None = None) -> Iterator[Any]:
    """A bar whose clock runs even while one long step does."""
    done = threading.Event()

    def tick() -> None:
        while not done.wait(0.25):
            progress.update(0)

    with bar(steps, desc=label, miniters=0, bar_format=None if steps else "{desc}: {elapsed}") as progress:
        clock = threading.Thread(target=tick, daemon=True)
        clock.start()
        try:
            yield progress
        finally:
            done.set()
            clock.join()
