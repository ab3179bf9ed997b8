"""The one logger. The command prints its warnings; a program handles them as it likes."""

import logging
import sys

log = logging.getLogger("fracdsp")


class Warnings:
    """Reports the first fault of each kind in a stream, which may go on to repeat it without end."""

    def __init__(self, name: str) -> None:
        self.name = name
        self._seen: set[str] = set()

    def once(self, kind: str, text: str) -> None:
        if kind not in self._seen:
            self._seen.add(kind)
            log.warning("%s: %s (further cases are not reported)", self.name, text)


def announce(text: str) -> None:
    """Log at the level INFO. A program that has not set up logging, as none from the editor has, still shows it."""
    if log.hasHandlers():
        log.info("%s", text)
    elif sys.stderr:
        sys.stderr.write(f"{text}\n")
