"""The times in a list of strikes. What could be read two ways is refused."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from enum import StrEnum
from functools import lru_cache

from locator.errors import InputError, excerpt

MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
YEARS = range(1970, 2200)
EPOCH = datetime(1970, 1, 1, tzinfo=UTC)

_MOMENT = re.compile(
    r"(?P<day>.{6,30}?)(?:T|,? )(?P<hour>\d\d?):(?P<minute>\d\d)"
    r"(?::(?P<second>\d\d)(?:[.,](?P<fraction>\d+))?)? ?(?P<half>[AP]M)? ?"
    r"(?P<utc>Z|UTC|GMT)? ?(?:(?P<sign>[+-])(?P<hours>\d\d?)(?::?(?P<minutes>[0-5]\d))?)?",
    re.ASCII | re.IGNORECASE,
)
# Seconds since 1970, or milli-, micro- or nanoseconds.
_UNIX = re.compile(r"(?P<seconds>\d{10})(?:[.,](\d+)|(\d{3}|\d{6}|\d{9}))?", re.ASCII)
_YEAR_FIRST = re.compile(r"(\d{4})([-/.]?)(\d\d?)\2(\d\d?)", re.ASCII)
_YEAR_LAST = re.compile(r"(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d)(?!\d)", re.ASCII)
_DAY_THEN_NAME = re.compile(r"(?P<day>\d\d?)[ -](?P<month>[a-z]{3,9})\.?[ -](?P<year>\d{4}|\d\d)", re.ASCII)
_NAME_THEN_DAY = re.compile(r"(?P<month>[a-z]{3,9})\.? (?P<day>\d\d?),? (?P<year>\d{4})", re.ASCII)


class ChoiceNeededError(InputError):
    """The doubt is the whole file's, so it is told once and not for every row."""


class DateOrder(StrEnum):
    DAY_FIRST = "day_first"
    MONTH_FIRST = "month_first"


def order_shown_by(texts: Iterable[str]) -> DateOrder | None:
    """The first date that can be read only one way decides for the file."""
    for text in texts:
        if parts := _YEAR_LAST.match(text):
            if int(parts[3]) > 12:
                return DateOrder.MONTH_FIRST
            if int(parts[1]) > 12 or parts[2] == ".":
                return DateOrder.DAY_FIRST
    return None


@dataclass(frozen=True)
class Clock:
    zone: tzinfo | None
    """For times that state no offset. None where the file hints at a zone, and nobody has named it."""
    order: DateOrder | None

    def read(self, text: str) -> datetime:
        """In UTC. Raises InputError, with no place."""
        text = " ".join(text.replace("\u2212", "-").split())
        if unix := _UNIX.fullmatch(text):
            return EPOCH + timedelta(seconds=int(unix["seconds"]), microseconds=_micro(unix[2] or unix[3]))
        parts = _MOMENT.fullmatch(text)
        if parts is None:
            raise InputError(f"{excerpt(text)} is not a date and time such as 2024-07-21 16:25:08.120")
        if parts["second"] is None:
            raise InputError(
                f"{excerpt(text)} has no seconds; a spreadsheet drops them when it saves a CSV file"
            )
        try:
            moment = datetime.combine(_day(parts["day"].lower(), self.order), _time(parts), self._zone(parts))
        except InputError:
            raise
        except ValueError:
            raise InputError(f"there is no such date and time as {excerpt(text)}") from None
        if moment.utcoffset() != moment.replace(fold=1).utcoffset():
            raise InputError(f"{excerpt(text)} falls in a change of the clocks; write its offset from UTC")
        return moment.astimezone(UTC)

    def _zone(self, parts: re.Match[str]) -> tzinfo:
        if parts["sign"]:
            offset = timedelta(hours=int(parts["hours"]), minutes=int(parts["minutes"] or 0))
            return timezone(-offset if parts["sign"] == "-" else offset)
        if parts["utc"]:
            return UTC
        if self.zone is None:
            raise ChoiceNeededError("the file's times do not seem to be in UTC; choose their time zone")
        return self.zone


def _micro(fraction: str | None) -> int:
    return int((fraction or "").ljust(6, "0")[:6])


def _time(parts: re.Match[str]) -> time:
    hour = int(parts["hour"])
    if parts["half"]:
        if not 1 <= hour <= 12:
            raise ValueError(hour)
        hour = hour % 12 + (12 if parts["half"].upper() == "PM" else 0)
    return time(hour, int(parts["minute"]), int(parts["second"]), _micro(parts["fraction"]))


@lru_cache(maxsize=1024)
def _day(text: str, order: DateOrder | None) -> date:
    if (parts := _YEAR_FIRST.fullmatch(text)) and (parts[2] or len(text) == len("20240721")):
        return _date(parts[1], int(parts[3]), int(parts[4]))
    if parts := _YEAR_LAST.fullmatch(text):
        first, second = int(parts[1]), int(parts[3])
        if order is None and first != second:
            raise ChoiceNeededError("the dates could have the day or the month first; choose the date order")
        return _date(parts[4], *((second, first) if order == DateOrder.DAY_FIRST else (first, second)))
    if parts := _DAY_THEN_NAME.fullmatch(text) or _NAME_THEN_DAY.fullmatch(text):
        month = [name.startswith(parts["month"]) for name in MONTHS].index(True) + 1
        return _date(parts["year"], month, int(parts["day"]))
    raise InputError(f"{excerpt(text)} is not a date such as 2024-07-21")


def _date(year: str, month: int, day: int) -> date:
    number = int(year)
    if len(year) == 2:
        number += 1900 if number >= 70 else 2000
    if number not in YEARS:
        raise ValueError(year)
    return date(number, month, day)
