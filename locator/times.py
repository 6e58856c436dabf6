"""Dates and times as recorders, sheets and people write them.

One rule holds everywhere: a stated offset from UTC wins, and a time with none is in its `Clock`'s zone.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo
from enum import StrEnum
from functools import lru_cache

from locator.errors import InputError, excerpt

NS_PER_S = 10**9
NS_PER_DAY = 86_400 * NS_PER_S
# Nanoseconds since 1970 must fit the 64 bits of a database column.
YEARS = range(1900, 2200)
EPOCH = datetime(1970, 1, 1)
MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)

# Hours from UTC. Abbreviations that other regions use too have their North American meaning.
ZONE_HOURS = {
    **{"UTC": 0, "GMT": 0, "Z": 0, "CET": 1, "CEST": 2, "EET": 2, "EEST": 3, "AEST": 10, "AEDT": 11},
    **{"EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7},
}
# Day 0 of a spreadsheet's dates, which count a 29 February 1900 that never was.
SERIAL_EPOCH = datetime(1899, 12, 30)

_FLAGS = re.ASCII | re.IGNORECASE
_DATE = re.compile(r"(\d{1,4})\s*[/.-]\s*(\d\d?)\s*[/.-]\s*(\d{1,4})|(\d{4})(\d\d)(\d\d)", _FLAGS)
_DAY_THEN_NAME = re.compile(r"(?P<D>\d\d?)[ -](?P<M>[a-z]{3,9})\.?[ -](?P<Y>\d{4}|\d\d)", _FLAGS)
_NAME_THEN_DAY = re.compile(r"(?P<M>[a-z]{3,9})\.? (?P<D>\d\d?),? (?P<Y>\d{4})", _FLAGS)
_YEAR_LAST = re.compile(r"(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d)(?!\d)", _FLAGS)
_TIME = re.compile(r"\s*(\d\d?)\s*:\s*(\d\d?)\s*(?::\s*(\d\d?)(?:[.:,](\d*))?)?\s*([AP]M)?\s*", _FLAGS)
_ZONE = re.compile(r"\s*([+-]?)(\d{1,2})(?:[h:](\d{1,2})?)?[tsd]?\s*", _FLAGS)
_MOMENT = re.compile(
    r"(?:(?P<date>.{5,30}?)[T ,]+)?(?P<time>\d\d?:\d\d(?P<seconds>:\d\d(?:[.,]\d*)?)?(?: ?[AP]M)?) ?"
    r"(?P<utc>Z|UTC|GMT)? ?(?:(?P<sign>[+-])(?P<hours>[01]?\d|2[0-3])(?::?(?P<minutes>[0-5]\d))?)?",
    _FLAGS,
)
# Seconds since 1970, or milli-, micro- or nanoseconds.
_UNIX = re.compile(r"(?P<seconds>\d{10})(?:[.,](\d+)|(\d{3}|\d{6}|\d{9}))?", _FLAGS)
_SERIAL = re.compile(r"(?P<days>\d{5})(?:[.,](?P<fraction>\d+))?", _FLAGS)
_ZONE_NAME = re.compile(r"(?P<rest>.*\d(?: ?[AP]M)?) ?\(?(?P<name>[A-Z]{2,4}T)\)?", _FLAGS)


@dataclass(frozen=True)
class TimeOfDay:
    ns: int
    fraction_digits: int


def parse_time_of_day(text: str) -> TimeOfDay | None:
    match = _TIME.fullmatch(text[:60])
    if not match:
        return None
    hour, minute, second = int(match[1]), int(match[2]), int(match[3] or 0)
    if match[5]:
        hour = hour % 12 + 12 * (match[5].upper() == "PM") if 1 <= hour <= 12 else 24
    if hour > 23 or minute > 59 or second > 60:
        return None
    fraction = match[4] or ""
    whole_s = (hour * 60 + minute) * 60 + second
    return TimeOfDay(whole_s * NS_PER_S + int(fraction[:9].ljust(9, "0")), len(fraction))


@lru_cache(maxsize=1024)
def parse_date(text: str, order: str, years: range = YEARS) -> int | None:
    """Midnight of a date, in nanoseconds since 1970; None if it can't be.

    `order` (DMY, MDY or YMD) counts only where the text doesn't show its own.
    """
    text = text[:40].strip()
    if match := _DATE.fullmatch(text):
        numbers = list(filter(None, match.groups()))
        parts = dict(zip("YMD" if len(numbers[0]) == 4 else order, numbers, strict=True))
        month = int(parts["M"])
    elif match := _DAY_THEN_NAME.fullmatch(text) or _NAME_THEN_DAY.fullmatch(text):
        parts = match.groupdict()
        month = next((n for n, name in enumerate(MONTHS, 1) if name.startswith(parts["M"].lower())), 0)
    else:
        return None
    year = int(parts["Y"])
    if len(parts["Y"]) == 2 or (0 < year < 10 and years == YEARS):
        year += 1900 if year >= 70 else 2000
    return midnight_ns(year, month, int(parts["D"]), years)


def midnight_ns(year: int, month: int, day: int, years: range = YEARS) -> int | None:
    try:
        return (date(year, month, day) - EPOCH.date()).days * NS_PER_DAY if year in years else None
    except (ValueError, OverflowError):
        return None


def parse_utc_offset(text: str) -> int | None:
    """Seconds ahead of UTC, from a code such as `-5h30`, `+3` or `0T`."""
    match = _ZONE.fullmatch(text[:20])
    if not match or int(match[2]) > 14 or int(match[3] or 0) > 59:
        return None
    return (-1 if match[1] == "-" else 1) * (int(match[2]) * 3600 + int(match[3] or 0) * 60)


@dataclass(frozen=True)
class WrittenTime:
    """The parts of a date and time. `date` is still text, since its order may be in doubt, or is empty."""

    date: str
    time: TimeOfDay
    has_seconds: bool
    utc_offset_s: int | None


def split_time(text: str) -> WrittenTime | None:
    parts = _MOMENT.fullmatch(" ".join(text[:100].replace("\u2212", "-").split()))
    time = parts and parse_time_of_day(parts["time"])
    if not parts or not time:
        return None
    offset_s = 0 if parts["utc"] else None
    if parts["sign"]:
        offset_s = int(parts["sign"] + "60") * (int(parts["hours"]) * 60 + int(parts["minutes"] or 0))
    return WrittenTime(parts["date"] or "", time, bool(parts["seconds"]), offset_s)


def from_serial(text: str, *, needs_seconds: bool = False) -> str:
    """A spreadsheet's date serial, such as 45494.684121759, in ISO 8601. Any other text stays as it is."""
    if not (serial := _SERIAL.fullmatch(text.strip())):
        return text
    fraction = serial["fraction"] or ""
    if needs_seconds and len(fraction) < 5:
        raise InputError(f"{excerpt(text)} has too few decimals to give the second")
    # A spreadsheet keeps milliseconds.
    since = timedelta(int(serial["days"]), milliseconds=round(float(f"0.{fraction}") * 86_400_000))
    return (SERIAL_EPOCH + since).isoformat(" ")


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
    """Reads the times of one file or form. What could be read two ways is refused."""

    zone: tzinfo | None
    """For times that state no offset. None where the file hints at a zone, and nobody has named it."""
    order: DateOrder | None = None
    needs_seconds: bool = True
    """False lets a person leave out the seconds, or the whole time of day."""
    years: range = range(1970, YEARS.stop)

    def read(self, text: str) -> datetime:
        """In UTC. Raises InputError, with no place."""
        if unix := _UNIX.fullmatch(text.strip()):
            micro = int((unix[2] or unix[3] or "").ljust(6, "0")[:6])
            return (EPOCH + timedelta(0, int(unix["seconds"]), micro)).replace(tzinfo=UTC)
        if named := _ZONE_NAME.fullmatch(text[:100].strip()):
            return self._in_named_zone(named["rest"], named["name"].upper())
        text = from_serial(text, needs_seconds=self.needs_seconds)
        written = split_time(text) or (None if self.needs_seconds else split_time(f"{text} 00:00"))
        if written is None or not written.date:
            raise InputError(f"{excerpt(text)} is not a date and time such as 2024-07-21 16:25:08.120")
        if self.needs_seconds and not written.has_seconds:
            raise InputError(
                f"{excerpt(text)} has no seconds; a spreadsheet drops them when it saves a CSV file"
            )
        since_1970 = timedelta(microseconds=(self._midnight_ns(written.date) + written.time.ns) // 1000)
        try:
            moment = (EPOCH + since_1970).replace(tzinfo=self._zone(written))
            if moment.utcoffset() != moment.replace(fold=1).utcoffset():
                raise InputError(
                    f"{excerpt(text)} falls in a change of the clocks; write its offset from UTC"
                )
            return moment.astimezone(UTC)
        except OverflowError:
            raise InputError(f"{excerpt(text)} is out of range") from None

    def _in_named_zone(self, text: str, name: str) -> datetime:
        """The clock's own zone says what CST means, if it goes by that name in summer or in winter."""
        wall = replace(self, zone=UTC).read(text).replace(tzinfo=None)
        seasons = (datetime(wall.year, month, 1, tzinfo=self.zone) for month in (1, 7) if self.zone)
        offset = next((each.utcoffset() for each in seasons if each.tzname() == name), None)
        if offset is None and name not in ZONE_HOURS:
            raise ChoiceNeededError(f"{name} could be more than one zone; choose the time zone")
        return (wall - (timedelta(hours=ZONE_HOURS[name]) if offset is None else offset)).replace(tzinfo=UTC)

    def _midnight_ns(self, text: str) -> int:
        order = self.order or order_shown_by([text])
        if not order and (parts := _YEAR_LAST.fullmatch(text)) and int(parts[1]) != int(parts[3]):
            raise ChoiceNeededError("the dates could have the day or the month first; choose the date order")
        midnight = parse_date(text, "DMY" if order == DateOrder.DAY_FIRST else "MDY", self.years)
        if midnight is None:
            raise InputError(f"there is no such date as {excerpt(text)}; write one such as 2024-07-21")
        return midnight

    def _zone(self, written: WrittenTime) -> tzinfo:
        if written.utc_offset_s is not None:
            return timezone(timedelta(seconds=written.utc_offset_s))
        if self.zone is None:
            raise ChoiceNeededError("the file's times do not seem to be in UTC; choose their time zone")
        return self.zone
