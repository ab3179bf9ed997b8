"""The two ends of a gr-zeromq link, and the control socket. No call here blocks."""

import contextlib
import struct
import time
from collections.abc import Iterator
from typing import Any, NamedTuple

import zmq
from zmq.utils.monitor import recv_monitor_message

from fracdsp import limits
from fracdsp.filters.stream import Stream
from fracdsp.filters.tagged.tags import Tag
from fracdsp.log import log
from fracdsp.typing import Array

from . import wire

PATTERNS = ("pubsub", "pushpull", "reqrep")
_REQUEST = struct.Struct("=I")
_RECONNECT_AFTER = 0.5  # seconds
_LINGER_MS = 200


@contextlib.contextmanager
def _explained(verb: str, endpoint: str) -> Iterator[None]:
    try:
        yield
    except zmq.ZMQError as error:
        hint = "" if error.errno == zmq.EADDRINUSE else "; an endpoint looks like tcp://127.0.0.1:5555"
        raise ValueError(f"cannot {verb} {endpoint!r}: {zmq.strerror(error.errno or 0)}{hint}") from None


def _socket(context: zmq.Context[Any], kind: int, queue: int, max_frame: int) -> Any:
    socket = context.socket(kind)
    socket.hwm, socket.maxmsgsize, socket.linger = queue, max_frame, 0
    return socket


class Inlet:
    """Connects to a stock sink, or a peer that acts like one."""

    def __init__(
        self,
        context: zmq.Context[Any],
        endpoint: str,
        pattern: str,
        key: bytes,
        queue: int,
        max_frame: int,
        request: int,
        flags: str = "--max-frame and --pattern",
    ) -> None:
        # A DEALER speaks to REP as REQ does, but can ask again when the peer has restarted.
        kind = {"pubsub": zmq.SUB, "pushpull": zmq.PULL, "reqrep": zmq.DEALER}[pattern]
        self.socket = _socket(context, kind, queue, max_frame)
        self._endpoint, self._key, self._max_frame, self._flags = endpoint, key, max_frame, flags
        self._request = [b"", _REQUEST.pack(request)] if pattern == "reqrep" else None
        self._asked = self._connected = False
        self._lost_at: float | None = None
        self.refused = 0
        if pattern == "pubsub":
            self.socket.subscribe(key)
        events = zmq.EVENT_HANDSHAKE_SUCCEEDED | zmq.EVENT_DISCONNECTED | zmq.EVENT_CONNECT_RETRIED
        self.monitor = self.socket.get_monitor_socket(events)
        with _explained("connect to", endpoint):
            self.socket.connect(endpoint)

    def receive(self) -> list[memoryview] | None:
        """The parts of the next message, without its key or envelope; None if there is none yet."""
        try:
            parts = [self.socket.recv(zmq.DONTWAIT, copy=False)]
        except zmq.Again:
            return None
        while parts[-1].more:
            parts.append(self.socket.recv(copy=False))
        if self._request:
            self._asked = False
            self._ask()
        if (self._key or self._request) and len(parts) > 1:
            del parts[0]
        return [part.buffer for part in parts]

    def follow_connection(self) -> None:
        while self.monitor.poll(0):
            event = recv_monitor_message(self.monitor)["event"]
            self._connected, self._asked = event == zmq.EVENT_HANDSHAKE_SUCCEEDED, False
            self._lost_at = time.monotonic() if event == zmq.EVENT_DISCONNECTED else None
        # ZeroMQ retries a lost peer at once, but gives up for good on one that broke its rules.
        if self._lost_at and time.monotonic() - self._lost_at > _RECONNECT_AFTER and not self.socket.poll(0):
            self._lost_at, self.refused = None, self.refused + 1
            if self.refused == 1:
                log.warning(
                    "%s sent a frame over the limit of %d bytes, or uses another pattern (see %s); reconnecting",
                    *(self._endpoint, self._max_frame, self._flags),
                )
            with contextlib.suppress(zmq.ZMQError):
                self.socket.disconnect(self._endpoint)
            self.socket.connect(self._endpoint)
        self._ask()

    def _ask(self) -> None:
        if self._request and self._connected and not self._asked:
            with contextlib.suppress(zmq.Again):
                self.socket.send_multipart(self._request, zmq.DONTWAIT)
                self._asked = True


class Chunk(NamedTuple):
    offset: int
    items: Array  # a row per item
    tags: list[Tag]


class Outlet:
    """Binds, and acts like a stock sink."""

    def __init__(
        self, context: zmq.Context[Any], endpoint: str, pattern: str, key: bytes, queue: int, tagged: bool
    ) -> None:
        kind = {"pubsub": zmq.PUB, "pushpull": zmq.PUSH, "reqrep": zmq.REP}[pattern]
        self.socket = _socket(context, kind, queue, limits.MESSAGE_BYTES)
        self.socket.linger = _LINGER_MS
        self._pattern, self._key, self._tagged = pattern, key, tagged
        self.ready_event = zmq.POLLIN if pattern == "reqrep" else zmq.POLLOUT
        self.sent = self.overflows = 0
        if pattern == "pubsub":
            self.socket.setsockopt(zmq.XPUB_NODROP, 1)
        with _explained("bind", endpoint):
            self.socket.bind(endpoint)

    def offer(self, chunk: Chunk) -> Chunk | None:
        """Send what the peer will take now, and return the rest."""
        count = len(chunk.items)
        try:
            if self._pattern == "reqrep":
                request = self.socket.recv_multipart(zmq.DONTWAIT)[0]
                count = min(count, _REQUEST.unpack(request)[0]) if len(request) == _REQUEST.size else count
            elif self._pattern == "pubsub":
                self.socket.getsockopt(zmq.EVENTS)  # makes ZeroMQ notice the queues that have drained
            self._send(chunk, count)
        except zmq.Again:
            if self._pattern != "pubsub":
                return chunk
            # A subscriber's queue is full. Count that, then let PUB drop for it alone, as it normally does.
            self.overflows += 1
            self.socket.setsockopt(zmq.XPUB_NODROP, 0)
            self._send(chunk, count)
            self.socket.setsockopt(zmq.XPUB_NODROP, 1)
        self.sent += count
        if count == len(chunk.items):
            return None
        later = [tag._replace(frame=tag.frame - count) for tag in chunk.tags if tag.frame >= count]
        return Chunk(chunk.offset + count, chunk.items[count:], later)

    def _send(self, chunk: Chunk, count: int) -> None:
        body: Any = chunk.items[:count]
        if self._tagged:
            body = b"".join((wire.tag_header(chunk.offset, [tag for tag in chunk.tags if tag.frame < count]), body))
        if self._key:
            self.socket.send(self._key, zmq.DONTWAIT | zmq.SNDMORE)
        self.socket.send(body, zmq.DONTWAIT, copy=False)


class Control:
    """A REP socket. A request is an order, as text or as a PMT, or empty to read it; the reply is the order."""

    def __init__(self, context: zmq.Context[Any], endpoint: str) -> None:
        self.socket = _socket(context, zmq.REP, 16, limits.MESSAGE_BYTES)
        with _explained("bind", endpoint):
            self.socket.bind(endpoint)

    def serve(self, stream: Stream) -> None:
        try:
            request = self.socket.recv_multipart(zmq.DONTWAIT)[-1]
        except zmq.Again:
            return
        if not stream.design.target.has_order:
            self.socket.send_string(f"error: a {stream.design.method} design has no order")
            return
        understood = request.strip() in (b"", b"?") or request_order(stream, request)
        self.socket.send_string(
            repr(stream.order()) if understood else "error: send a finite number, or nothing to read the order"
        )


def request_order(stream: Stream, message: bytes) -> bool:
    """Set the order from plain text or a PMT. Returns whether the message held one."""
    try:
        return stream.set_order(float(message))
    except ValueError:
        return stream.set_order_from(message)
