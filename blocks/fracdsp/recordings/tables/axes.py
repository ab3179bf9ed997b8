"""Columns that may be the time or an index, and the rate that a time gives."""

import contextlib
import dataclasses
import datetime
import decimal
import math

import numpy as np
import polars as pl

from fracdsp.log import log
from fracdsp.recordings import epochs
from fracdsp.recordings.recording import rounded_rate
from fracdsp.typing import Array

from . import dates, names
from .cells import DATE
from .layout import Column
from .trend import Trend

_EPOCH = datetime.datetime(1970, 1, 1, tzinfo=datetime.timezone.utc)
_SPREADSHEET_DAYS = (15_000, 75_000)
_OTHER_DAY_NUMBERS = ((6.9e5, 7.7e5), (2.4e6, 2.5e6))  # MATLAB's, and Julian days
_CLOCK_STEPS = (1, 5, 10, 15, 30, 60, 300, 600, 900, 1800, 3600)


@dataclasses.dataclass
class Timing:
    rate: float | None = None
    start: datetime.datetime | None = None
    newest_first: bool = False
    note: str = ""
    unit: float | None = None  # in seconds, or 1 if it is not known; None if the column is no use as a time


class Axis:
    """One column, or a date and a time of day in two."""

    def __init__(self, *columns: Column, date_order: str | None = None) -> None:
        self.columns, self.column, self.dated = columns, columns[0], columns[0].kind == DATE
        self._clock_only = self.dated and all(dates.is_clock(column.cells[0]) for column in columns)
        ways = [date_order] if date_order else [dates.DAY_FIRST, dates.MONTH_FIRST]
        self._trends = {way: Trend(dates.DAY if self._clock_only else None) for way in (ways if self.dated else [""])}
        self._impossible: set[str] = set()
        self._origin = math.nan  # a day, subtracted to keep short steps exact
        self._ends: list[str] = []

    @property
    def label(self) -> str:
        return " and ".join(column.label for column in self.columns)

    @property
    def trend(self) -> Trend:
        return next(iter(self._possible().values()))

    def _possible(self) -> dict[str, Trend]:
        return {way: trend for way, trend in self._trends.items() if way not in self._impossible} or self._trends

    def seconds(self, texts: list[pl.Series]) -> Array:
        """For dates: a row for each way of reading them."""
        readings, *clocks = map(dates.read, texts)
        days, seconds = zip(*(readings.get(way) or readings[dates.AS_WRITTEN] for way in self._trends), strict=True)
        if math.isnan(self._origin) and np.isfinite(days).any():
            self._origin = float(np.asarray(days)[np.isfinite(days)][0])
        later = sum(next(iter(clock.values()))[1] for clock in clocks)
        return np.asarray((np.array(days) - self._origin) * dates.DAY + np.array(seconds) + later)

    def add(self, values: Array, texts: pl.Series, lines: Array) -> list[Array]:
        """`values` has a row for each way of reading the column. So has the result, in which a clock counts on past
        midnight.
        """
        readable = np.isfinite(values).any(axis=0)
        places = np.flatnonzero(readable)
        head, tail = (texts.gather(part).to_list() for part in (places[:100], places[-100:]))
        self._ends = [*(self._ends or head)[:1], *(tail or self._ends)[-1:]]
        times = []
        for (way, trend), row in zip(self._trends.items(), values, strict=True):
            if not np.isfinite(row[readable]).all():
                self._impossible.add(way)
            times.append(trend.add(row, lines))
            trend.note_spelling(head)
            trend.note_spelling(tail)
        return times

    @property
    def ways(self) -> list[Trend]:
        """A trend for each row that `add` gives."""
        return list(self._trends.values())

    @property
    def counts(self) -> bool:
        """Whether it numbers the rows."""
        trend = self.trend
        whole = not self.dated and trend.even and abs(trend.step) == 1 and all(map(str.isdecimal, self._ends))
        return whole and not self.since_1970

    @property
    def since_1970(self) -> str | None:
        return epochs.unit_of(self.trend.first)

    def timing(self, path: str, reversible: bool) -> Timing:
        """As the table's time. It warns of whatever keeps it from giving a true rate."""
        trend, possible = self.trend, self._possible()
        if trend.count < 2:
            return Timing()
        newest_first = reversible and all(each.one_way and each.step < 0 for each in possible.values())
        doubtful = len({(each.first, each.last) for each in possible.values()}) > 1
        if len({each.step for each in possible.values()}) > 1 or len(self._impossible) > 1:
            log.warning(
                "%s: day and month are ambiguous in dates like %r, so they give no rate; "
                "add --date-order day-first or month-first",
                *(path, self._ends[-1]),
            )
            return Timing(newest_first=newest_first)
        if not (0 < trend.step < math.inf or newest_first):
            log.warning(
                "%s: the time column does not increase, so it gives no rate; rows are filtered in file order", path
            )
            return Timing()
        unit, note = (1.0, "") if self.dated else self._unit(path)
        result = Timing(newest_first=newest_first, note=note, unit=unit or 1.0)
        if unit and 0 < (span := self._span() * unit) < math.inf:
            result.rate = rounded_rate(trend.span_rows / span) if trend.span_rows / span < math.inf else None
        earliest = min(trend.first, trend.last)
        if self.dated and not (self._clock_only or doubtful):
            result.start = _EPOCH + datetime.timedelta(self._origin, earliest)
        elif unit and epochs.is_recent(earliest * unit) and unit <= 1:
            result.start = _EPOCH + datetime.timedelta(0, earliest * unit)
        return result

    def _span(self) -> float:
        if not self.dated:  # a double cannot hold nanoseconds since 1970
            with contextlib.suppress(decimal.DecimalException):
                first, last = (decimal.Decimal(text.replace(",", ".")) for text in self._ends)
                return float(abs(last - first))
        return round(abs(float(self.trend.last - self.trend.first)), 9)

    def _unit(self, path: str) -> tuple[float | None, str]:
        """In seconds, and how it was told if the name does not give it."""
        name, first, step = self.column.name, self.trend.first, abs(self.trend.step)
        stated = names.name_and_unit(name)[1]
        if size := names.seconds_in(stated):
            return size, ""
        if unit := self.since_1970:
            return epochs.UNITS[unit], f"{unit} since 1970"
        if stated and not names.mentions_time(stated):
            log.warning("%s: the unit of the time column %r is not known, so it gives no rate; use --rate", path, name)
            return None, ""
        if names.is_date(name) and any(low < first < high for low, high in (_SPREADSHEET_DAYS, *_OTHER_DAY_NUMBERS)):
            return dates.DAY, "day numbers"
        if names.is_date(name) and 1500 < first < 2200:
            return 365.25 * dates.DAY, "years"
        if 36_500 < first < 55_000:  # a spreadsheet's days from 2000 to 2050, or else seconds into a day
            if any(math.isclose(step * dates.DAY, usual, rel_tol=0.01) for usual in _CLOCK_STEPS):
                return dates.DAY, "day numbers"
            log.warning("%s: the times are taken as seconds; if they are a spreadsheet's days, give --rate", path)
        return 1.0, "taken as seconds"
