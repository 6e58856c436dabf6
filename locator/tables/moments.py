"""A row's time, from however many columns its sheet spreads that over. The columns' keys are `KEYS`."""

import re
from collections.abc import Mapping
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, available_timezones

from locator.errors import InputError, excerpt
from locator.tables.files import Row
from locator.tables.headings import is_blank
from locator.tables.sheet import Column, Sheet
from locator.times import ZONE_HOURS, Clock, DateOrder, from_serial, order_shown_by, split_time

DATE_PARTS = ("year", "month", "day")
TIME_PARTS = ("hour", "minute", "second")
FRACTIONS = {"milliseconds": 3, "microseconds": 6, "nanoseconds": 9}
KEYS = ("date", *DATE_PARTS, "time", *TIME_PARTS, *FRACTIONS, "zone")
_OFFSET = re.compile(r"(?:UTC|GMT)? ?[+-]\d\d?(?::?\d\d)?", re.IGNORECASE)


class Moments:
    """A zone in a row goes first, then UTC in a heading, then the chosen zone, then another in a heading."""

    def __init__(
        self,
        sheet: Sheet,
        columns: Mapping[str, Column],
        time_zone: str,
        date_order: str,
        *,
        needs_seconds: bool = True,
    ) -> None:
        self._columns = {key: columns[key] for key in KEYS if key in columns}
        self.headings = " and ".join(column.heading for column in self._columns.values())
        self.notes: list[str] = []
        texts = [self._text(row) for row in sheet.rows]
        order = DateOrder(date_order) if date_order else order_shown_by(texts)
        self._clock = Clock(self._zone(sheet, texts[:1], time_zone), order, needs_seconds)

    def _cell(self, row: Row, key: str) -> str:
        text = row.cell(self._columns[key].position) if key in self._columns else ""
        return "" if is_blank(text) else text

    def _zone(self, sheet: Sheet, texts: list[str], chosen: str) -> tzinfo | None:
        hints = {column.unit.upper() for key, column in self._columns.items() if key != "zone"} - {""}
        cells = {self._cell(row, "zone") for row in sheet.rows} - {""}
        if len(cells) == 1 and cells <= available_timezones():
            return ZoneInfo(*cells)
        if hints and hints <= {"UTC", "GMT", "Z"}:
            return UTC
        if chosen:
            return ZoneInfo(chosen)
        if len(hints) == 1 and (name := min(hints)) in ZONE_HOURS:
            zone = timezone(timedelta(hours=ZONE_HOURS[name]))
            self.notes.append(f"{name} is taken as {zone} all year. If the clocks change, choose the zone.")
            return zone
        if hints or cells:
            return None
        if any((written := split_time(from_serial(text))) and written.utc_offset_s is None for text in texts):
            self.notes.append("The file states no time zone, so its times are taken as UTC.")
        return UTC

    def _text(self, row: Row) -> str:
        day, time = self._cell(row, "date"), self._cell(row, "time")
        if "year" in self._columns:
            year, month, number = (self._cell(row, key) for key in DATE_PARTS)
            year = f"20{year}" if len(year) == 2 else year
            day = f"{year}-{month}-{number}" if month.isdigit() else f"{number} {month} {year}"
        if "hour" in self._columns:
            parts = (self._cell(row, key) for key in TIME_PARTS)
            time = ":".join(re.sub(r"^(?=\d(?!\d))", "0", part) for part in parts)
        # A workbook's date comes with a time of midnight, and its bare time may be a fraction of a day.
        if re.fullmatch(r"0[.,]\d{5,}", time):
            time = from_serial(f"36526{time[1:]}").partition(" ")[2]
        if time and not re.match(r"\d\d?:", time):
            return time
        return f"{from_serial(day).partition(' 00:00:00')[0]} {time}".strip() if time else day

    def read(self, row: Row) -> datetime:
        """In UTC. Raises InputError, whose place is a heading if one column is to blame."""
        text, zone = self._text(row), self._cell(row, "zone")
        if not text:
            raise InputError("it is empty")
        written = split_time(from_serial(text))
        is_name = zone.upper() in ZONE_HOURS or re.fullmatch("[A-Z]{2,4}T", zone)
        if written and written.utc_offset_s is None and (is_name or _OFFSET.fullmatch(zone)):
            text = f"{from_serial(text, needs_seconds=True)} {zone}"
        moment = self._clock.read(text)
        for key, digits in FRACTIONS.items():
            if (count := self._cell(row, key)) and not moment.microsecond:
                if not (count.isascii() and count.isdigit() and len(count) <= digits):
                    cause = f"{excerpt(count)} is not a whole number below {10**digits:,}"
                    raise InputError(cause, place=self._columns[key].heading)
                moment += timedelta(seconds=int(count) / 10**digits)
        return moment

    def names_american_zone(self, row: Row) -> bool:
        """Whether the row's zone came from an abbreviation such as CST, which Asia uses too."""
        said = " ".join((self.headings, self._text(row), self._cell(row, "zone")))
        return not isinstance(self._clock.zone, ZoneInfo) and bool(
            re.search(r"(?<![A-Z])[ECMP][SD]T\b", said.upper())
        )
