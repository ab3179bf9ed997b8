"""Filtering each packet or burst alone."""

from collections.abc import Sequence

import numpy as np

from fracdsp.filters.stream import Stream
from fracdsp.typing import Array

from .continuous import TaggedStream, by_frame
from .tags import BURST, Tag


class PacketStream(TaggedStream):
    """Each packet is a signal of its own, and so is each stretch between packets. Zeros after it push out its end."""

    def __init__(self, stream: Stream, key: str, follows_orders: bool) -> None:
        self._length_key = None if key == BURST else key
        super().__init__(stream, True, follows_orders)

    def restart(self) -> None:
        super().restart()
        self._open = False
        self._length: int | None = None  # of the open signal, once it is known

    def _may_end(self) -> bool:
        return self._open

    def _consume(self, values: Array, orders: Array | None, tags: Sequence[Tag]) -> None:
        stride = self._stream.layout.stride
        if self._open and self._length is None:  # a burst may be endless; a packet keeps one design and slider value
            self._catch_up()
        groups = {0: [], **dict(by_frame(tags))}
        for (start, group), stop in zip(groups.items(), [*list(groups)[1:], values.size // stride], strict=True):
            while start < stop:
                later_orders = None if orders is None else orders[start:]
                self._mark(group, later_orders)
                count = stop - start if self._length is None else min(stop - start, self._length - self._read)
                self._run(
                    values[start * stride : (start + count) * stride],
                    None if orders is None else orders[start : start + count],
                )
                if self._read == self._length:
                    self._end_signal(orders)
                start, group = start + count, []

    def _mark(self, tags: list[Tag], orders: Array | None) -> None:
        """Act on the tags of the next frame, which may begin a signal or end one."""
        key = self._length_key
        length = max((tag.length(key) for tag in tags), default=0) if key else 0
        starts = length > 0 if key else any(tag.starts_burst for tag in tags)
        if starts and self._open:
            if self._length is not None:
                text = f"a packet of {self._length} items was cut short after {self._read} by the next {key!r} tag"
                self._warnings.once("short", text)
            self._end_signal(orders)
        if not self._open:
            if key and not starts:
                text = f"found items with no {key!r} tag that gives a length; they are filtered as one, up to the next"
                self._warnings.once("untagged", text)
            self._begin_signal(tags, orders)
            self._open, self._length = True, length or None
        if not (key or starts) and self._burst_start is None:
            for tag in (tag for tag in tags if tag.length() or tag.key == BURST):
                text = f"found a {tag.key!r} tag but no tx_sob, so nothing ends a burst; set packets to a length key"
                self._warnings.once("no burst", text)
        if tags:
            self._admit(self._read, tags, orders, True)
        if not key and any(tag.ends_burst for tag in tags):
            self._length = self._read + 1

    def _end_signal(self, orders: Array | None) -> None:
        lag, layout = self._stream.lag, self._stream.layout
        if lag:
            self._run(np.zeros(lag * layout.stride, layout.real), None if orders is None else np.zeros(lag))
        self._outbox.pull_tags_in()
        self._open = False
