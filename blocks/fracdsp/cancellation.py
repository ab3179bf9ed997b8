"""Lets a long design give way when its result is no longer wanted."""

from collections.abc import Callable
from contextvars import ContextVar

# Each thread has its own. One that designs in the background sets it.
unwanted: ContextVar[Callable[[], bool]] = ContextVar("unwanted", default=lambda: False)


class Cancelled(Exception):
    pass


def check() -> None:
    if unwanted.get()():
        raise Cancelled
