"""How a column rises or falls, gathered a block at a time."""

import math
import re

import numpy as np

from fracdsp.times import nearly_even_within
from fracdsp.typing import Array


class Trend:
    def __init__(self, period: float | None = None) -> None:
        """Values that go round, as times of day do, have a `period`."""
        self._period, self._rows, self._first_row, self._last_row = period, 0, 0, 0
        self.count, self.first, self.last = 0, math.nan, math.nan
        self.least, self.most = (math.inf, 0), (-math.inf, 0)  # steps, each with its line
        self.resolution = 0.0
        self._usual_step, self._usual_count = math.nan, 0

    def add(self, given: Array, lines: Array) -> Array:
        """Returns the values, without any going round."""
        places = np.flatnonzero(np.isfinite(given))
        rows, self._rows = places + self._rows, self._rows + len(given)
        if not len(rows):
            return given
        values, lines, start = given[places], lines[places], int(self.count == 0)
        if start:
            self._first_row, self.first, self._last_row, self.last = rows[0], values[0], rows[0] - 1, values[0]
        with np.errstate(all="ignore"):
            values = np.append(self.last, values)
            values = np.unwrap(values, period=self._period) if self._period else values
            steps = (np.diff(values) / np.diff(rows, prepend=self._last_row))[start:]
        if len(steps):
            if math.isnan(self._usual_step):
                self._usual_step = float(np.sort(steps[:99])[len(steps[:99]) // 2])
            near = (steps > 0.9 * self._usual_step) & (steps < 1.1 * self._usual_step)
            self._usual_count += int(np.count_nonzero(near))
            low, high = steps.argmin(), steps.argmax()
            self.least = min(self.least, (float(steps[low]), int(lines[low + start])))
            self.most = max(self.most, (float(steps[high]), int(lines[high + start])))
        self.count, self._last_row, self.last = self.count + len(rows), rows[-1], values[-1]
        if self._period:
            given = given.copy()
            given[places] = values[1:]
        return given

    def note_spelling(self, texts: list[str]) -> None:
        """Learn from some neighbouring cells how coarsely they are rounded."""
        matches = (re.search(r"(?:[.,](\d*))?(?:[eE]([+-]?\d{1,2}))?\D*$", text) for text in texts)
        steps = [10.0 ** (int(match[2] or 0) - len(match[1] or "")) for match in matches if match]
        self.resolution = max(self.resolution, min(steps, default=0))

    @property
    def span_rows(self) -> int:
        return int(self._last_row - self._first_row)

    @property
    def step(self) -> float:
        return (float(self.last) - float(self.first)) / self.span_rows if self.span_rows else math.nan

    @property
    def worst(self) -> tuple[float, int]:
        return max(self.least, self.most, key=lambda each: abs(each[0] - self.step))

    @property
    def one_way(self) -> bool:
        return 0 < abs(self.step) < math.inf and (self.least[0] >= 0 or self.most[0] <= 0)

    @property
    def restarts(self) -> bool:
        """Whether it rises evenly but for a few jumps back, as a counter that wraps or a clock that is reset."""
        return self.count > 10 and self._usual_count >= 0.9 * (self.count - 1) and self.least[0] < -3 * self._usual_step

    @property
    def even(self) -> bool:
        return self._even_but_for(self.resolution)

    @property
    def plainly_even(self) -> bool:
        """Even, and not by chance: a few coarse values can pass for a rounded ramp."""
        return self.count > 2 and self._even_but_for(self.resolution if self.count >= 8 else 0)

    def _even_but_for(self, resolution: float) -> bool:
        allowed = nearly_even_within(abs(self.step), resolution + 4e-16 * abs(self.last))
        return self.one_way and abs(self.worst[0] - self.step) <= allowed
