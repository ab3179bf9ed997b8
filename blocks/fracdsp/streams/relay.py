"""The loop of `fracdsp stream`: receive, filter, send. It reads no more while a result waits to be sent."""

import dataclasses
import time
from collections.abc import Callable
from typing import Any

import numpy as np
import zmq

from fracdsp.filters.stream import Stream
from fracdsp.filters.tagged.continuous import TaggedStream
from fracdsp.log import log
from fracdsp.pmts import Bytes
from fracdsp.typing import Array

from . import wire
from .sockets import Chunk, Control, Inlet, Outlet, request_order

_POLL_MS = 50
_SERVICE_EVERY = 0.005  # seconds, while samples keep coming
_REPORTED_FAULTS = 5


@dataclasses.dataclass
class Totals:
    received: int = 0
    malformed: int = 0
    gaps: int = 0
    missing: int = 0
    restarts: int = 0


@dataclasses.dataclass
class Relay:
    stream: Stream
    through: TaggedStream  # around `stream`
    tagged: bool
    inlet: Inlet
    outlet: Outlet
    control: Control | None
    messages: Inlet | None
    observe: Callable[[Array], object]  # is shown each (frames, channels) of input
    totals: Totals = dataclasses.field(default_factory=Totals)
    _expected_offset: int | None = None
    _made: int = 0

    @property
    def _item_bytes(self) -> int:
        return self.stream.layout.stride * self.stream.layout.real.itemsize

    def run(self, stopping: Callable[[], bool]) -> None:
        waiting: list[Chunk] = []
        next_service = 0.0
        while not stopping():
            if not waiting and (parts := self.inlet.receive()) is not None:
                frames = wire.frames_in(parts, self._item_bytes, self.tagged)
                waiting = [chunk for frame in frames if (chunk := self._filter(frame))]
                idle = False
            else:
                idle = True
            while waiting and (rest := self.outlet.offer(waiting[0])) is not waiting[0]:
                idle = False
                if rest:
                    waiting[0] = rest
                else:
                    del waiting[0]
            if (idle and self._wait(sending=bool(waiting))) or time.monotonic() > next_service:
                self._serve_control()
                next_service = time.monotonic() + _SERVICE_EVERY

    def summary(self) -> str:
        totals, outlet = self.totals, self.outlet
        parts = [
            f"{totals.received} samples in, {outlet.sent} out",
            f"{totals.malformed + self.inlet.refused} malformed frames",
        ]
        if self.tagged:
            parts += [f"{totals.gaps} gaps ({totals.missing} samples missing)", f"{totals.restarts} sender restarts"]
        if outlet.overflows:
            parts.append(f"frames dropped for a slow subscriber {outlet.overflows} times")
        return ", ".join(parts)

    def _wait(self, sending: bool) -> bool:
        """Sleep until a socket is ready. Returns whether one besides the stream's is."""
        stream = (self.outlet.socket, self.outlet.ready_event) if sending else (self.inlet.socket, zmq.POLLIN)
        others = [self.inlet.monitor, *(end.socket for end in (self.control, self.messages) if end)]
        ready = zmq.zmq_poll([stream, *((socket, zmq.POLLIN) for socket in others)], _POLL_MS)
        return any(socket is not stream[0] for socket, _ in ready)

    def _serve_control(self) -> None:
        self.inlet.follow_connection()
        if self.control:
            self.control.serve(self.stream)
        if self.messages:
            for part in self.messages.receive() or []:
                request_order(self.stream, bytes(part))
            self.messages.follow_connection()

    def _filter(self, frame: Bytes) -> Chunk | None:
        real, stride, iq = self.stream.layout
        try:
            offset, tags, samples = wire.split_frame(frame, self._item_bytes, self.tagged)
        except ValueError as error:
            self.totals.malformed += 1
            self._report(self.totals.malformed, f"dropped a malformed frame of {len(frame)} bytes: {error}")
            return None
        frames = len(samples) // self._item_bytes
        inside = [tag for tag in tags if 0 <= tag.frame < frames]
        if len(inside) < len(tags):
            text = "dropped a tag that lies outside its frame's samples: check --format and --vlen"
            self.stream.orders.warnings.once("stray tag", text)
        if not frames:
            return None
        values: Any = np.frombuffer(samples, real)
        values = values if values.flags.aligned else values.copy()
        out = np.empty((frames + self.stream.lag) * stride, real)  # the end of a packet brings out what was held
        count, due = self.through.process(values, out, tags=inside)
        self.observe((values.view(f"c{2 * real.itemsize}") if iq else values).reshape(frames, -1))
        if offset is not None:
            self._note_offset(offset, frames)
        # Counting the missing samples in the offset lets the next receiver see the same gaps.
        start = self._made + self.totals.missing
        self.totals.received += frames
        self._made += count
        tags = [tag._replace(frame=frame) for frame, tag in due]
        return Chunk(start, out[: count * stride].reshape(count, stride), tags) if count else None

    def _note_offset(self, offset: int, count: int) -> None:
        expected, self._expected_offset = self._expected_offset, offset + count
        if expected is not None and offset > expected:
            self.totals.gaps += 1
            self.totals.missing += offset - expected
            self._report(self.totals.gaps, f"gap: {offset - expected} samples were lost before offset {offset}")
        elif expected is not None and offset < expected:
            self.totals.restarts += 1

    @staticmethod
    def _report(count: int, text: str) -> None:
        if count < _REPORTED_FAULTS:
            log.warning("%s", text)
        elif count == _REPORTED_FAULTS:
            log.warning("%s (further cases are only counted)", text)
