"""Outputs and their tags on the way out. They go straight into the caller's array while they fit."""

import bisect
import operator
from collections import deque

import numpy as np

from fracdsp.typing import Array

from .tags import Placed, Tag

_NUMBER = operator.itemgetter(0)


class Outbox:
    """Output frames are numbered from the start of the stream."""

    def __init__(self, stride: int) -> None:
        self.made = self.sent = 0
        self._stride = stride
        self._backlog: deque[Array] = deque()
        self._tags: list[Placed] = []

    def open(self, out: Array) -> None:
        self._out, self._filled = out, 0

    def room(self, frames: int) -> Array:
        """Where the next outputs are to be written."""
        self.made += frames
        start, stop = self._filled, self._filled + frames * self._stride
        if self._backlog or stop > self._out.size:
            self._backlog.append(np.empty(stop - start, self._out.dtype))
            return self._backlog[-1]
        self._filled = stop
        return self._out[start:stop]

    def tag(self, number: int, tag: Tag) -> None:
        self._tags.append((number, tag))

    def tag_all(self, placed: list[Placed]) -> None:
        self._tags += placed

    def pull_tags_in(self) -> None:
        """Move the tags that lie beyond the last output onto it."""
        for place in range(len(self._tags) - 1, -1, -1):
            number, tag = self._tags[place]
            if number < self.made - 1:
                break
            self._tags[place] = (self.made - 1, tag)

    def close(self, ready: int) -> tuple[int, list[Placed]]:
        """Send the outputs below number `ready` that fit. Returns their count, and their tags."""
        out, filled, backlog = self._out, self._filled, self._backlog
        size = min(out.size, (ready - self.sent) * self._stride)
        if filled > size:
            backlog.appendleft(out[size:filled].copy())
        while filled < size:
            oldest = backlog.popleft()
            part, rest = oldest[: size - filled], oldest[size - filled :]
            out[filled : filled + part.size] = part
            filled += part.size
            if rest.size:
                backlog.appendleft(rest)
        first, self.sent = self.sent, self.sent + size // self._stride
        if not (self._tags and size):
            return self.sent - first, []
        self._tags.sort(key=_NUMBER)
        count = bisect.bisect_left(self._tags, self.sent, key=_NUMBER)
        due, self._tags = self._tags[:count], self._tags[count:]
        return self.sent - first, [(number - first if number > first else 0, tag) for number, tag in due]
