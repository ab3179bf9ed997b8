"""The loop of `fracdsp stream`: receive, filter, send. It reads no more while a result waits to be sent."""

import dataclasses
import time
from collections.abc import Callable
from typing import Any

import numpy as np
import zmq

from fracdsp.filters.stream import Stream, Tag
from fracdsp.log import log
from fracdsp.typing import Array

from . import wire
from .sockets import Chunk, Control, Inlet, Outlet, requested_order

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
    tagged: bool
    inlet: Inlet
    outlet: Outlet
    control: Control | None = None
    messages: Inlet | None = None
    observe: Callable[[Array], object] = lambda samples: None  # is shown each (frames, channels) of input
    totals: Totals = dataclasses.field(default_factory=Totals)
    _expected_offset: int | None = None

    def run(self, stopping: Callable[[], bool]) -> None:
        waiting: list[Chunk] = []
        next_service = 0.0
        while not stopping():
            if not waiting and (parts := self.inlet.receive()) is not None:
                waiting = [chunk for part in parts if (chunk := self._filter(part))]
                idle = False
            else:
                idle = True
            while waiting and (rest := self.outlet.offer(waiting[0])) is not waiting[0]:
                waiting[:1], idle = [rest] if rest else [], False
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
            self.control.serve(self.stream.set_order, self.stream.order)
        if self.messages:
            for part in self.messages.receive() or []:
                self.stream.set_order(requested_order(bytes(part)))
            self.messages.follow_connection()

    def _filter(self, frame: memoryview) -> Chunk | None:
        real, stride, iq = self.stream.layout
        try:
            offset, tags, samples = wire.split_frame(frame, stride * real.itemsize, self.tagged)
        except ValueError as error:
            self.totals.malformed += 1
            self._report(self.totals.malformed, f"dropped a malformed frame of {len(frame)} bytes: {error}")
            return None
        if not samples:
            return None
        values = np.frombuffer(samples, real)
        out = np.empty_like(values)
        aligned: Any = values if values.flags.aligned else values.copy()
        count, due = self.stream.process(aligned, out, tags=map(Tag._make, tags))
        self.observe((aligned.view(f"c{2 * real.itemsize}") if iq else aligned).reshape(count, -1))
        if offset is not None:
            self._note_offset(offset, count)
        # Counting the missing samples in the offset lets the next receiver see the same gaps.
        start = self.totals.received + self.totals.missing
        self.totals.received += count
        return Chunk(start, out.reshape(count, stride), [(tag.frame, tag.payload) for tag in due])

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
        if count <= _REPORTED_FAULTS:
            log.warning("%s%s", text, " (further cases are only counted)" * (count == _REPORTED_FAULTS))
