"""How large a block's buffers are, how long it lets its input gather, and how full it lets its output get."""

import math
import mmap
import sys
import time
from typing import Any

from fracdsp import limits

_FAST_BYTES = 1 << 20
_STOCK_BYTES = 1 << 16
_SECONDS = 0.015


def _sleeps_briefly() -> bool:
    """Before Python 3.11, any sleep on Windows lasts a 16 ms tick, which is longer than the buffers last."""
    return sys.platform != "win32" or sys.version_info >= (3, 11)


def automatic_items(item_bytes: int, overlap: int, fs: float | None) -> int:
    """The cost of a Python block is per call, so ask for buffers that make the calls long."""
    items = min(max(_FAST_BYTES, 16 * overlap * item_bytes), limits.BUFFER_BYTES) // item_bytes
    return items if fs is None else min(items, max(int(fs * _SECONDS), overlap))


def request_input(block: Any, item_bytes: int, items: int) -> None:
    # The upstream buffer is made at least 2 / relative_rate + 2 items long, even past that block's own maximum.
    # Unlike a long history, which would do the same, this is harmless when joining a running flowgraph.
    larger_than_stock = items * item_bytes > _STOCK_BYTES
    block.set_relative_rate(1, max(_whole_pages(items, item_bytes) // 2 - 1, 1) if larger_than_stock else 1)


def request(block: Any, item_bytes: int, items: int, decim: int, chosen: bool) -> None:
    request_input(block, item_bytes, items)
    outputs = max(items // decim, 2)
    if outputs * item_bytes >= _STOCK_BYTES:
        block.set_min_output_buffer(0, _whole_pages(outputs, item_bytes))
    elif chosen:
        block.set_max_output_buffer(0, _whole_pages(outputs, item_bytes))


def allocated_items(block: Any, item_bytes: int) -> int:
    """The size of the output buffer. GNU Radio 3.10.12 no longer keeps it as a maximum, unless one was asked for."""
    asked = block.max_output_buffer(0) if block.max_output_buffer(0) > 0 else block.max_noutput_items()
    return _whole_pages(asked, item_bytes)


def _whole_pages(items: int, item_bytes: int) -> int:
    """GNU Radio rounds a buffer up to whole pages anyway, but warns when it has to, and knows no limit."""
    page = mmap.ALLOCATIONGRANULARITY  # on Windows, 64 KiB
    step = page // math.gcd(page, item_bytes)
    if step * item_bytes > limits.BUFFER_BYTES:
        raise ValueError(
            f"on this system, a buffer for items of {item_bytes} bytes would be over the limit of "
            f"{limits.BUFFER_BYTES >> 20} MiB; make vlen a multiple of 16"
        )
    return min(math.ceil(items / step), limits.BUFFER_BYTES // item_bytes // step) * step


class Gatherer:
    """Waits once for a large input buffer to be a quarter full, so as not to be woken for each small piece.

    A `patient` one waits for as long as that should take at the rate last seen, up to a millisecond.
    """

    _SHORTEST_WAIT, _LONGEST_WAIT = 1e-4, 1e-3

    def __init__(self, items: int, item_bytes: int, patient: bool) -> None:
        self._worthwhile = items // 4 if items * item_bytes >= _FAST_BYTES and _sleeps_briefly() else 0
        self._longest = self._LONGEST_WAIT if patient else self._SHORTEST_WAIT
        self._waited, self._then, self._seconds_per_item = False, time.perf_counter(), 0.0

    def waits(self, available: int) -> bool:
        self._waited = available < self._worthwhile and not self._waited
        if self._waited:
            expected = (self._worthwhile - available) * self._seconds_per_item
            time.sleep(min(max(expected, self._SHORTEST_WAIT), self._longest))
        else:
            now = time.perf_counter()
            self._then, self._seconds_per_item = now, (now - self._then) / max(available, 1)
        return self._waited


class Pacer:
    """Keeps about 15 ms in the output buffer of a slow stream, so that a new order does not wait behind a full one.

    A smaller buffer would do that too, but would end any block downstream that reads a longer packet. Instead the
    allowance doubles whenever holding back puts the stream behind real time, and goes if it runs far ahead.
    """

    _SURELY_OFFLINE = 1 << 17  # items ahead of twice real time: more than the buffers downstream can explain
    _SHORTEST_WAIT, _LONGEST_WAIT = 5e-5, 4e-3

    def __init__(self, detail: Any, capacity: int, allowance: int, rate: float) -> None:
        self._detail, self._capacity, self._allowance, self._rate = detail, capacity, allowance, rate
        self._most_behind, self._most_ahead = min(0.05 * rate, 2048), min(0.5 * rate, 16384)
        self._started = self._then = time.perf_counter()
        self._first = self._written = detail.nitems_written(0)
        self._ahead, self._wait = 0.0, self._SHORTEST_WAIT
        self.needed = True

    @classmethod
    def of(cls, detail: Any, capacity: int, item_bytes: int, overlap: int, rate: float) -> "Pacer | None":
        """`overlap` and `rate` are counted in outputs."""
        allowance = max(int(rate * _SECONDS), overlap // 16, 128)
        # The performance counters are the only way to learn how full a buffer is.
        measurable = hasattr(detail, "stop_perf_counters") and hasattr(detail, "pc_output_buffers_full")
        slow = allowance * item_bytes < _STOCK_BYTES and allowance < capacity
        return cls(detail, capacity, allowance, rate) if slow and measurable and _sleeps_briefly() else None

    def room(self) -> int:
        """How many items to write now. It waits a little before it answers 0."""
        now, written = time.perf_counter(), self._detail.nitems_written(0)
        # Time in which we were not asked is not our doing, and a sound card's clock may be slow.
        due = 0.98 * self._rate * min(now - self._then, 2 * self._LONGEST_WAIT)
        self._ahead = min(max(self._ahead + written - self._written - due, -self._most_behind), self._most_ahead)
        self._then, self._written = now, written
        self._detail.stop_perf_counters(0, 0)
        room = self._allowance - round(self._detail.pc_output_buffers_full(0) * self._capacity)
        if room > 0:
            self._wait = self._SHORTEST_WAIT
        elif self._ahead <= -self._most_behind:
            self._written += self._allowance  # what this lets through does not count as getting ahead
            self._allowance, self._ahead = 2 * self._allowance, 0.0
        else:
            time.sleep(self._wait)
            self._wait = min(2 * self._wait, self._LONGEST_WAIT)
        offline = written - self._first > 2 * self._rate * (now - self._started) + self._SURELY_OFFLINE
        self.needed = self._allowance < self._capacity and not offline
        return max(room, 0)
