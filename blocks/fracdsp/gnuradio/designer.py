"""Edits to a running flowgraph. They are made off the GUI's thread, and never raise, which would abort Qt."""

import threading
import time
from collections.abc import Callable

from fracdsp import cancellation
from fracdsp.log import log

_THREAD_NAME = "fracdsp designer"
_GRACE_SECONDS = 0.5  # a quick design may finish after a newer request, so that a dragged slider shows its effect


def any_busy() -> bool:
    return any(thread.name == _THREAD_NAME for thread in threading.enumerate())


class Designer:
    """Makes one edit at a time. Of those that wait, only the newest is made."""

    def __init__(self, edited: str = "filter") -> None:
        self._edited = edited
        self._lock = threading.Lock()
        self._next: tuple[str, Callable[[], object]] | None = None
        self._thread: threading.Thread | None = None
        self._began = 0.0
        self._last_refusal = ""

    @property
    def busy(self) -> bool:
        return self._thread is not None

    @property
    def outdated(self) -> bool:
        """Whether a newer edit waits."""
        return self._next is not None

    def attempt(self, name: str, edit: Callable[[], object]) -> None:
        try:
            edit()
            self._last_refusal = ""
        except cancellation.Cancelled:
            pass
        except (ValueError, OSError) as refusal:
            if str(refusal) != self._last_refusal:  # a slider repeats it
                log.warning("%s: the edit was refused, and the old %s stays: %s", name, self._edited, refusal)
            self._last_refusal = str(refusal)
        except Exception:
            log.exception("%s: the edit failed, and the old %s stays", name, self._edited)

    def submit(self, name: str, edit: Callable[[], object], running: bool) -> None:
        """Until the flowgraph runs, the edit is made at once, so that the first sample has it."""
        if not running:
            self.attempt(name, edit)
            return
        with self._lock:
            self._next = (name, edit)
            if self._thread is None:
                # Not a daemon, which could crash in the linear algebra library as Python exits.
                self._thread = threading.Thread(target=self._work, name=_THREAD_NAME, daemon=False)
                self._thread.start()

    def wait(self) -> None:
        with self._lock:
            thread = self._thread
        if thread is not None:
            thread.join()

    def _work(self) -> None:
        cancellation.unwanted.set(self._unwanted)
        while True:
            with self._lock:
                request, self._next = self._next, None
                if request is None:
                    self._thread = None
                    return
            self._began = time.monotonic()
            self.attempt(*request)

    def _unwanted(self) -> bool:
        overdue = self.outdated and time.monotonic() - self._began > _GRACE_SECONDS
        return overdue or not threading.main_thread().is_alive()
