"""Dates, times of day and zone codes as recorders write them."""

from __future__ import annotations

import re
from dataclasses import dataclass
from datetime import datetime

from locator.records.record import nanoseconds

NS_PER_S = 10**9
NS_PER_DAY = 86_400 * NS_PER_S
# Nanoseconds since 1970 must fit the 64 bits of a database column.
YEARS = range(1900, 2200)

_DATE = re.compile(r"\s*(\d{1,4})\s*[/.-]\s*(\d{1,2})\s*[/.-]\s*(\d{1,4})\s*", re.ASCII)
_TIME = re.compile(r"\s*(\d{1,2})\s*:\s*(\d{1,2})\s*(?::\s*(\d{1,2})(?:[.:,](\d*))?)?\s*", re.ASCII)
_ZONE = re.compile(r"\s*([+-]?)(\d{1,2})(?:[h:](\d{1,2})?)?[tsd]?\s*", re.ASCII | re.IGNORECASE)


@dataclass(frozen=True)
class TimeOfDay:
    ns: int
    fraction_digits: int


def parse_time_of_day(text: str) -> TimeOfDay | None:
    match = _TIME.fullmatch(text[:60])
    if not match:
        return None
    hour, minute, second = int(match[1]), int(match[2]), int(match[3] or 0)
    if hour > 23 or minute > 59 or second > 60:
        return None
    fraction = match[4] or ""
    whole_s = (hour * 60 + minute) * 60 + second
    return TimeOfDay(whole_s * NS_PER_S + int(fraction[:9].ljust(9, "0")), len(fraction))


def parse_date(text: str, order: str) -> int | None:
    """Midnight of a date written in `order` (DMY, MDY or YMD), in nanoseconds; None if it can't be."""
    match = _DATE.fullmatch(text[:40])
    if not match:
        return None
    parts = dict(zip("YMD" if len(match[1]) == 4 else order, match.groups(), strict=True))
    year = int(parts["Y"])
    if len(parts["Y"]) == 2 or 0 < year < 10:
        year += 1900 if year >= 70 else 2000
    return midnight_ns(year, int(parts["M"]), int(parts["D"]))


def midnight_ns(year: int, month: int, day: int) -> int | None:
    if year not in YEARS:
        return None
    try:
        return nanoseconds(datetime(year, month, day))
    except (ValueError, OverflowError):
        return None


def parse_utc_offset(text: str) -> int | None:
    """Seconds ahead of UTC, from a code such as `-5h30`, `+3` or `0T`."""
    match = _ZONE.fullmatch(text[:20])
    if not match or int(match[2]) > 14 or int(match[3] or 0) > 59:
        return None
    return (-1 if match[1] == "-" else 1) * (int(match[2]) * 3600 + int(match[3] or 0) * 60)
