"""Reading a list of strikes from CSV or XLSX, all or nothing."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, tzinfo
from functools import partial
from typing import NamedTuple, TypeVar
from zoneinfo import ZoneInfo

from faultweb.dispatch.lightning.columns import Layout, find_layout
from locator import ChoiceNeededError, Clock, DateOrder, InputError, Problem, excerpt, order_shown_by
from locator.tables import Row, Table, column_key, read_tables

MOST_PROBLEMS = 100
# The strongest strokes measured are a few hundred kiloamperes.
LARGEST_CURRENT_KA = 1000
IN_CLOUD = {"ic", "cc", "c", "cloud", "in_cloud", "intracloud", "intra_cloud", "cloud_to_cloud"}
YES = {"1", "true", "t", "yes", "y"}
NO_VALUE = {"", "-", "na", "n/a", "nan", "null", "none"}
UTC_WORDS = {"utc", "gmt", "z"}
# Words in a time's heading that say nothing about its zone.
_FORMAT_WORD = re.compile(r"[ymdhs]+|f+|iso|8601|unix|epoch|stamp|time|seconds")
_DEGREES = re.compile(
    r"(?P<before>[NSEW])? ?(?P<number>.*?) ?°? ?(?P<after>[NSEW])?", re.IGNORECASE | re.DOTALL
)

T = TypeVar("T")


class ReadStrike(NamedTuple):
    occurred_at: datetime
    latitude: float
    longitude: float
    peak_current_ka: float | None


@dataclass(frozen=True)
class StrikeList:
    strikes: list[ReadStrike]
    in_clouds: int
    """Flashes that never reached the ground, and were left out."""


def read_strikes(data: bytes, file: str, time_zone: str = "", date_order: str = "") -> StrikeList:
    """`time_zone` is for times that state none. Raises InputError, which names row and column."""
    try:
        table = _sheet_of_strikes(read_tables(data, file))
        found = _Reader(table, find_layout(table), time_zone, date_order).read()
        if not found.strikes:
            raise InputError("it lists no strike to the ground")
    except InputError as error:
        raise error.in_file(file) from None
    return found


def _sheet_of_strikes(tables: list[Table]) -> Table:
    fitting = [table for table in tables if table.find_header(("latitude", "lat"))]
    if len(fitting) > 1:
        raise InputError("several sheets list strikes; save each as a file of its own")
    return (fitting or tables)[0]


def _fraction(digits: int, text: str) -> timedelta:
    if not (text.isascii() and text.isdigit() and len(text) <= digits):
        raise InputError(f"{excerpt(text)} is not a whole number below {10**digits:,}")
    return timedelta(seconds=int(text) / 10**digits)


class _Reader:
    def __init__(self, table: Table, layout: Layout, time_zone: str, date_order: str) -> None:
        self.table, self.columns, self.problems = table, layout.columns, list[Problem]()
        self.header = layout.header
        self.rows = [
            row for row in table.rows if row.number > self.header.number and row.cells != self.header.cells
        ]
        order = DateOrder(date_order) if date_order else order_shown_by(map(self._time_text, self.rows))
        self.clock = Clock(self._zone(time_zone), order)

    def read(self) -> StrikeList:
        strikes, in_clouds = [], 0
        for row in self.rows:
            if self._cell(row, "cloud").lower() in YES or column_key(self._cell(row, "type")) in IN_CLOUD:
                in_clouds += 1
            elif strike := self._strike(row):
                strikes.append(strike)
            if len(self.problems) >= MOST_PROBLEMS:
                break
        if self.problems:
            raise InputError.many(self.problems)
        return StrikeList(strikes, in_clouds)

    def _zone(self, chosen: str) -> tzinfo | None:
        headings = [self.columns[role].remarks for role in ("date", "time") if role in self.columns]
        hints = {word for remarks in headings for word in remarks if not _FORMAT_WORD.fullmatch(word)}
        hints |= {self._cell(row, "zone").lower() for row in self.rows} - {""}
        if hints and hints <= UTC_WORDS:
            return UTC
        return ZoneInfo(chosen) if chosen else None if hints else UTC

    def _cell(self, row: Row, role: str) -> str:
        return row.cell(self.columns[role].at) if role in self.columns else ""

    def _strike(self, row: Row) -> ReadStrike | None:
        if len(row.cells) > len(self.header.cells):
            self.problems.append(Problem(f"row {row.number}", "it has more cells than there are headings"))
            return None
        moment = self._field(row, "time", lambda _: self.clock.read(self._time_text(row)))
        latitude = self._field(row, "latitude", lambda text: self._degrees(text, "latitude", "NS", 90))
        longitude = self._field(row, "longitude", lambda text: self._degrees(text, "longitude", "EW", 180))
        current = self._field(row, "current", self._current_ka, required=False)
        if moment is None or latitude is None or longitude is None:
            return None
        for role, digits in (("milliseconds", 3), ("nanoseconds", 9)):
            if role in self.columns and not moment.microsecond:
                moment += self._field(row, role, partial(_fraction, digits), required=False) or timedelta()
        return ReadStrike(moment, latitude, longitude, current)

    def _field(self, row: Row, role: str, read: Callable[[str], T], *, required: bool = True) -> T | None:
        text = self._cell(row, role)
        try:
            if text.lower() not in NO_VALUE:
                return read(text)
            if required:
                raise InputError(f"{excerpt(text)} is no value" if text else "it is empty")
        except InputError as error:
            roles = ("date", "time") if role == "time" else (role,)
            headings = " and ".join(self.columns[each].heading for each in roles if each in self.columns)
            self.problems.append(Problem(f"row {row.number}, {headings}", error.cause))
            if isinstance(error, ChoiceNeededError):
                raise InputError.many(self.problems) from None
        return None

    def _time_text(self, row: Row) -> str:
        day, time = self._cell(row, "date"), self._cell(row, "time")
        if not re.match(r"\d\d?:", time):
            return time
        # A workbook's date comes with a time of midnight.
        return f"{day.removesuffix(' 00:00:00')} {time}".strip()

    def _degrees(self, text: str, role: str, hemispheres: str, limit: int) -> float:
        parts = _DEGREES.fullmatch(text)
        assert parts is not None
        letter = ((parts["before"] or "") + (parts["after"] or "")).upper()
        # No coordinate has a thousands mark, so 47.125 and 47,125 are the same.
        number = parts["number"].replace(",", ".").replace("\u2212", "-")
        if not re.fullmatch(r"[+-]?\d+(\.\d*)?([eE][+-]?\d+)?", number) or letter not in ("", *hemispheres):
            raise InputError(f"{excerpt(text)} is not a {role} in decimal degrees")
        value = float(number)
        if abs(value) > limit:
            raise InputError(f"{excerpt(text)} is not between -{limit} and {limit}")
        if not letter and self.columns[role].remarks & {"w", "west", "s", "south"}:
            letter = hemispheres[1]
        if letter == hemispheres[1] and value < 0:
            raise InputError(f"{excerpt(text)} is both negative and marked {letter}")
        return -value if letter == hemispheres[1] else value

    def _current_ka(self, text: str) -> float:
        if text.lower().endswith("ka"):
            value = self.table.number(text[:-2])
        else:
            in_amperes = self.columns["current"].remarks & {"a", "amps", "amperes"}
            value = self.table.number(text) / (1000 if in_amperes else 1)
        if abs(value) > LARGEST_CURRENT_KA:
            raise InputError(
                f"{excerpt(text)} is too large for kA; for amperes, head the column Peak current (A)"
            )
        return value
