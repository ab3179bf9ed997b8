"""Remembers recent designs and refusals, since a search is slow and is often asked for again."""

import functools
from collections.abc import Callable, Hashable
from typing import TypeVar

_Result = TypeVar("_Result")


@functools.lru_cache(maxsize=32)
def _outcomes(key: Hashable) -> list[object]:
    """A place for the one outcome of a call."""
    return []


def remembered(key: Hashable, compute: Callable[[], _Result]) -> _Result:
    """What `compute` returned, or the ValueError that it raised, the first time that this key was given."""
    outcomes = _outcomes(key)
    if not outcomes:
        try:
            outcomes.append(compute())
        except ValueError as refusal:
            outcomes.append(ValueError(str(refusal)))  # without its traceback, which holds large arrays
    if isinstance(outcomes[0], ValueError):
        raise ValueError(str(outcomes[0]))
    return outcomes[0]  # type: ignore[return-value]


forget = _outcomes.cache_clear
