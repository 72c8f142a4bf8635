"""Release and due times: seconds, or dates and times. The whole file says which of day and month is first."""

import re
from collections.abc import Mapping
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta
from enum import Enum
from itertools import pairwise
from typing import NamedTuple

from ccmp.io.tables.cells import Cell, text_of
from ccmp.io.tables.quantities import BadValue
from ccmp.io.tables.report import Report
from ccmp.io.text import quoted

DAY = 86_400
_LONGEST = 60
_UNIX = (9e8, 5e9)
"""Seconds since 1970 for the years 1998 to 2128."""
_MONTHS = "january february march april may june july august september october november december"
_MONTH = {spelling: n for n, name in enumerate(_MONTHS.split(), 1) for spelling in (name, name[:3], name[:4])}
_SECONDS = re.compile(r"[-+]?(?:[0-9]+(?:[.,][0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]{1,2})?")
_GROUPED = re.compile(r"[1-9][0-9]{0,2}([.,])[0-9]{3}")
_CLOCK = re.compile(
    r"(?:^|,? +|T)(?P<hour>[0-9]{1,2}):(?P<minute>[0-9]{2})(?::(?P<second>[0-9]{2}(?:[.,][0-9]+)?))?"
    r" ?(?P<half>[ap]m)? ?(?P<zone>z|utc|gmt|[-+][0-9]{2}(?::?[0-9]{2})?)?$",
    re.IGNORECASE,
)
_DATE = re.compile(r"([0-9]{1,4}|[a-z]{3,9})[-/., 年]+([0-9]{1,2}|[a-z]{3,9})[-/., 月]+([0-9]{1,4})[.日]?")
_ISO = re.compile(r"20[0-9]{2}-[0-9]{2}-[0-9]{2}[ T][0-9]{2}:[0-9]{2}:[0-9]{2}")
_COMPACT = re.compile(r"((?:19|20)[0-9]{2})(0[1-9]|1[0-2])([0-3][0-9])")
_COMPACT_CLOCK = re.compile(r"(0[1-9])([0-5][0-9])([0-5][0-9])")
_ORDERS = ("dmy", "mdy", "ymd")
_FIX = "Write seconds from the start, or a date and time as in 2024-03-31 14:05:00."


class Epoch(Enum):
    """What a time is counted from. Times of two kinds cannot be compared."""

    SECONDS = "a number of seconds"
    CLOCK = "a time of day"
    LOCAL = "a date with no time zone"
    ZONED = "a date with a time zone"


class Moment(NamedTuple):
    """A cell's seconds under each order of day, month and year that fits it."""

    kind: Epoch
    readings: Mapping[str, float]
    whole_day: bool = False


class Times:
    """The times of one table. `add` every cell, then `settle`, then ask for `seconds`."""

    def __init__(self, delimiter: str, report: Report) -> None:
        self._delimiter, self._report = delimiter, report
        self._moments: dict[Cell, tuple[int, Moment]] = {}
        self._orders, self._order = set(_ORDERS), ""
        self._first: tuple[int, Moment] | None = None

    @property
    def are_seconds(self) -> bool:
        """Whether the times count from the start of the plan."""
        return self._first is None or self._first[1].kind is Epoch.SECONDS

    def add(self, line: int, cell: Cell, dated: bool) -> None:
        """Take in a cell, from a column that is `dated` if its heading says so. Raises `BadValue`."""
        if cell in self._moments:
            return
        moment = _moment(cell, dated, self._delimiter)
        first_line, first = self._first = self._first or (line, moment)
        shown = quoted(text_of(cell))
        if moment.kind is not first.kind:
            problem = f"{shown} is {moment.kind.value}, but line {first_line} has {first.kind.value}"
            raise BadValue(problem, "Write all times alike.")
        if self._orders.isdisjoint(moment.readings):
            raise BadValue(f"{shown} has its day and month in another order than earlier rows", _FIX)
        self._orders.intersection_update(moment.readings)
        self._moments[cell] = line, moment

    def settle(self) -> None:
        """Choose the order of day and month. Raises `InputError` if two fit all cells, and it matters."""
        self._order = min(self._orders)
        self._mind_midnight()
        for cell, (line, moment) in self._moments.items() if self._order_matters() else ():
            if len(meanings := sorted({moment.readings[order] for order in self._orders})) > 1:
                days = " or ".join(str(date(1970, 1, 1) + timedelta(s // DAY)) for s in meanings)
                problem = f"{quoted(text_of(cell))} could mean {days}, and no other row tells which"
                raise self._report.error(line, problem, "Write dates as in 2024-03-31.")

    def seconds(self, cell: Cell) -> float:
        """A cell's time, from the zero of its kind."""
        return self._moments[cell][1].readings[self._order]

    def is_whole_day(self, cell: Cell) -> bool:
        """Whether a cell has a date and no time of day."""
        return self._moments[cell][1].whole_day

    def _order_matters(self) -> bool:
        """Only the time between rows counts, so a single day's file reads alike whichever day it is."""
        readings = [moment.readings for _, moment in self._moments.values()]
        return any(
            len({round(times[order] - times[self._order]) for times in readings}) > 1
            for order in self._orders - {self._order}
        )

    def _mind_midnight(self) -> None:
        if self._first is None or self._first[1].kind is not Epoch.CLOCK:
            return
        for earlier, cell in pairwise(self._moments):
            if self.seconds(earlier) - self.seconds(cell) > DAY / 2:
                message = (
                    f"{quoted(text_of(cell))} was read as before {quoted(text_of(earlier))}, on one day."
                )
                fix = "If the orders run past midnight, write the date with each time."
                self._report.warn("table-midnight", self._moments[cell][0], message, fix)


def _certain(kind: Epoch, seconds: float) -> Moment:
    return Moment(kind, dict.fromkeys(_ORDERS, seconds))


def _moment(cell: Cell, dated: bool, delimiter: str) -> Moment:
    if isinstance(cell, timedelta):
        return _certain(Epoch.CLOCK, cell.total_seconds())
    text = " ".join(text_of(cell).split())
    if not text:
        raise BadValue("is missing", _FIX)
    if len(text) <= _LONGEST:
        if compact := _COMPACT.fullmatch(text):
            if not dated:
                problem = f"{quoted(text)} could be a date or a number of seconds"
                raise BadValue(problem, f"Write {'-'.join(compact.groups())} for the date, or {text}.0.")
            text = "-".join(compact.groups())
        if clock := _COMPACT_CLOCK.fullmatch(text):
            problem = f"{quoted(text)} could be a time of day or a number of seconds"
            raise BadValue(problem, f"Write {':'.join(clock.groups())} for the time, or {int(text)}.")
        if _SECONDS.fullmatch(text):
            return _number(text, dated, delimiter if isinstance(cell, str) else ",")
        if moment := _calendar(text):
            return moment
    raise BadValue(f"{quoted(text)} is not a time", _FIX)


def _number(text: str, dated: bool, delimiter: str) -> Moment:
    seconds = float(text.replace(",", "."))
    if _UNIX[0] <= seconds <= _UNIX[1]:
        return _certain(Epoch.ZONED, seconds)
    if dated:
        problem = f"{quoted(text)} is a number under a date's heading, so it may count days or seconds"
        raise BadValue(problem, "Format the column as dates or, for seconds, head it `release` or `due`.")
    if (grouped := _GROUPED.fullmatch(text)) and (grouped[1] == ",") != (delimiter == ";"):
        problem = f"{quoted(text)} could mean {text.replace(grouped[1], '')} seconds or {seconds:g}"
        raise BadValue(problem, "Write no mark between thousands, and fewer or more than three decimals.")
    return _certain(Epoch.SECONDS, seconds)


def _calendar(text: str) -> Moment | None:
    if _ISO.fullmatch(text):  # the commonest form, by a short cut
        with suppress(ValueError):
            return _certain(Epoch.LOCAL, datetime.fromisoformat(f"{text}Z").timestamp())
    clock = _CLOCK.search(text)
    day = text[: clock.start()] if clock else text
    try:
        seconds = _since_midnight(clock) if clock else 0.0
    except ValueError:
        return None
    zone = clock and clock["zone"]
    if not day:
        return None if zone else _certain(Epoch.CLOCK, seconds)
    readings = {order: midnight + seconds for order, midnight in _midnights(day).items()}
    return Moment(Epoch.ZONED if zone else Epoch.LOCAL, readings, not clock) if readings else None


def _since_midnight(clock: re.Match[str]) -> float:
    hour, minute, second = (
        int(clock["hour"]),
        int(clock["minute"]),
        float((clock["second"] or "0").replace(",", ".")),
    )
    if half := clock["half"]:
        if not 1 <= hour <= 12:
            raise ValueError(hour)
        hour = hour % 12 + 12 * (half.lower() == "pm")
    time(hour, minute, int(second))  # raises if out of range
    zone = (clock["zone"] or "z").replace(":", "")
    ahead = int(f"{zone[0]}1") * (60 * int(zone[1:3]) + int(zone[3:] or 0)) if zone[0] in "+-" else 0
    return 3600 * hour + 60 * (minute - ahead) + second


def _midnights(day: str) -> dict[str, float]:
    """The start of this day under each order that fits. A date that shows its own order fits them all."""
    if not (match := _DATE.fullmatch(day.lower())):
        return {}
    parts = match.groups()
    fits = {order: start for order in _ORDERS if (start := _midnight(dict(zip(order, parts, strict=True))))}
    if not all(map(str.isdigit, parts)) or len(parts[0]) == 4:  # 5-Mar-24 is never the 24th
        return dict.fromkeys(_ORDERS, next(iter(fits.values())).timestamp()) if fits else {}
    return {order: start.timestamp() for order, start in fits.items()}


def _midnight(parts: Mapping[str, str]) -> datetime | None:
    day, month, year = parts["d"], parts["m"], parts["y"]
    if len(year) not in (2, 4) or len(day) > 2 or (month.isdigit() and len(month) > 2):
        return None
    try:
        start = datetime(
            int(year) + 2000 * (len(year) == 2), _MONTH.get(month) or int(month), int(day), tzinfo=UTC
        )
    except ValueError:
        return None
    return start if 1900 <= start.year < 9999 else None
