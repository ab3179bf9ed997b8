"""Signals that arrive in chunks."""

from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np

from fracdsp.typing import Array

Chunk = tuple[Array, Array | None]  # samples, with time on axis 0, and an order for each unless it is steady
_CHUNK_VALUES = 1 << 16  # stays in the cache


def frames_per_chunk(channels: int) -> int:
    return max(_CHUNK_VALUES // channels, 64)


def with_head(chunks: Iterable[Chunk], frames: int) -> Iterator[Chunk]:
    """The same signal with no empty chunk, and a first one of at least `frames`, unless it is the only one."""
    rest, head, count = (chunk for chunk in chunks if len(chunk[0])), [], 0
    for chunk in rest:
        head.append(chunk)
        if (count := count + len(chunk[0])) >= frames:
            break
    if len(head) > 1:
        samples, orders = zip(*head, strict=True)
        head = [(np.concatenate(samples), None if orders[0] is None else np.concatenate(orders))]
    yield from chain(head, rest)
