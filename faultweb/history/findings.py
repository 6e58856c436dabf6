"""Past findings and causes, from a sheet. A row that fits no event is named, and costs the others nothing."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import UTC, time, timedelta
from functools import cached_property
from typing import Any
from zoneinfo import ZoneInfo

from django.db import transaction
from django.http import Http404

from faultweb.accounts.models import User
from faultweb.dispatch.findings import find_place, save_cause, save_finding
from faultweb.dispatch.models import Cause, CauseCode, Finding
from faultweb.dispatch.models.causes import code_for
from faultweb.dispatch.workflow import lock
from faultweb.events.lines import line_of
from faultweb.events.models import Event
from faultweb.events.services import standing_event
from faultweb.network.models import Line
from locator import ChoiceNeededError, InputError, excerpt
from locator.line import METRES_PER_UNIT, NEAR_M
from locator.tables import (
    Moments,
    Row,
    Table,
    compact,
    find_sheet,
    is_blank,
    read_tables,
    readings,
    spellings,
)

MOST_ROWS = 5000
# An outage log is kept to the minute, by a clock of its own.
NEAR, SAME_MINUTE = timedelta(minutes=15), timedelta(seconds=90)

_KEYS = spellings(
    {
        "event": "event no, event number, faultweb event",
        "line": "line name, circuit, circuit name, feeder",
        "time": "date time, date per time, date and time, timestamp, occurred at, fault time, "
        "outage start, start time",
        "date": "fault date, outage date, start date",
        "zone": "time zone",
        "tower": "tower no, tower number, structure, structure no, structure number, pole, pole no, "
        "found tower",
        "distance": "found distance, actual distance, found at, actual location",
        "unit": "units",
        "from": "measured from, from station",
        "cause": "found cause, fault cause, cause code, tads cause",
        "details": "notes, remarks, comments, description",
        "low": "",
        "high": "",
    }
)
_UNITS = {"km": "km", "kilometres": "km", "kilometers": "km", "mi": "mi", "mile": "mi", "miles": "mi"}


def _recognise(heading: str) -> tuple[str, str] | None:
    for key, rest in readings(heading, _KEYS):
        if not rest or key in ("time", "date") or (key in ("distance", "low", "high") and rest in _UNITS):
            return key, "" if rest == "local" else rest
    return None


@dataclass
class Outcome:
    saved: int = 0
    unchanged: int = 0
    left: dict[int, str] = field(default_factory=dict)
    """Why a row was left out, by its number."""
    notes: list[str] = field(default_factory=list)

    @property
    def sentence(self) -> str:
        return f"Rows saved: {self.saved:,}. Stored before: {self.unchanged:,}. Left out: {len(self.left):,}."


def import_findings(
    content: bytes, name: str, user: User | None, time_zone: str = "", date_order: str = ""
) -> Outcome:
    """Raises InputError, with nothing saved, for a sheet that can't be used. No finding is replaced."""
    try:
        first, *others = read_tables(content, name)
        sheet = _Sheet(first, time_zone, date_order)
    except InputError as error:
        raise error.in_file(name) from None
    outcome = Outcome(notes=sheet.notes())
    if others:
        outcome.notes.append(
            f"Only the first sheet is read, and not {', '.join(each.name for each in others)}."
        )
    for row in sheet.filled_rows:
        try:
            with transaction.atomic():
                is_new = _save(sheet, row, user)
        except InputError as error:
            outcome.left[row.number] = str(error).replace("measured_from", "measured from")
        else:
            outcome.saved, outcome.unchanged = outcome.saved + is_new, outcome.unchanged + (not is_new)
    return outcome


def blank_sheet() -> Iterator[list[Any]]:
    """The latest faults that have no cause yet, to be filled in. Faultweb's own answers are left out."""
    yield ["Event", "Line", "Time (UTC)", "Tower", "Distance", "Unit", "Measured from", "Cause", "Details"]
    faults = Event.objects.filter(cause=None, status__in=(Event.Status.LOCATED, Event.Status.UNDETERMINED))
    for pk, line, at, unit in faults.values_list("pk", "line__name", "occurred_at", "line__length_unit")[
        :MOST_ROWS
    ]:
        yield [pk, line, f"{at.astimezone(UTC):%Y-%m-%d %H:%M:%S}", None, None, unit, None, None, None]


class _Sheet:
    def __init__(self, table: Table, time_zone: str, date_order: str) -> None:
        self.table, self._sheet = table, find_sheet(table, _recognise, never_totalled="time")
        if {"low", "high"} <= {column.key for column in self._sheet.columns}:
            raise InputError("this is an export of Faultweb's own answers; give what the crews found")
        self.columns = columns = self._sheet.by_key(
            lambda column: column.position * (column.key == "details")
        )
        has_time = bool({"time", "date"} & columns.keys())
        if "event" not in columns and not ("line" in columns and has_time):
            raise InputError("it needs a column Event, or the columns Line and Time")
        if not {"tower", "distance", "cause"} & columns.keys():
            raise InputError("it needs a column Tower, Distance or Cause")
        self._sheet.refuse_spilled()
        said = ("tower", "distance", "cause", "details")
        self.filled_rows = [row for row in self._sheet.rows if any(self.cell(row, key) for key in said)]
        if len(self.filled_rows) > MOST_ROWS:
            raise InputError(f"it has {len(self.filled_rows):,} rows; send at most {MOST_ROWS:,} at a time")
        self._zone = ZoneInfo(time_zone) if time_zone else UTC
        self._moments = (
            Moments(self._sheet, columns, time_zone, date_order, needs_seconds=False) if has_time else None
        )
        for row in self.filled_rows if self._moments else ():
            self._refuse_doubtful_time(row)

    def _refuse_doubtful_time(self, row: Row) -> None:
        assert self._moments
        try:
            self._moments.read(row)
        except ChoiceNeededError:
            raise
        except InputError:
            return  # It is told with its row.

    def notes(self) -> list[str]:
        used = [column for key, column in self.columns.items() if key not in ("low", "high")]
        notes = [*self._sheet.left_out(used), *(self._moments.notes if self._moments else ())]
        if (distance := self.columns.get("distance")) and not (distance.unit or "unit" in self.columns):
            notes.append("The distances name no unit, so each is taken in that of its line.")
        if distance and "from" not in self.columns:
            notes.append("The distances are taken from each line's first terminal.")
        return notes

    def cell(self, row: Row, key: str) -> str:
        text = row.cell(self.columns[key].position) if key in self.columns else ""
        return "" if is_blank(text) else text

    @cached_property
    def _lines(self) -> dict[str, set[int]]:
        lines = defaultdict(set)
        for pk, name in Line.objects.values_list("pk", "name"):
            lines[compact(name)].add(pk)
        return lines

    def event(self, row: Row) -> Event:
        name, number = self.cell(row, "line"), self.cell(row, "event").removeprefix("#")
        lines = self._lines.get(compact(name), set())
        if name and not lines:
            raise InputError(f"no line is named {excerpt(name)}")
        # A utility's own log has event numbers too, so its line and time go first.
        if not (name and self._moments and (self.cell(row, "time") or self.cell(row, "date"))):
            return _numbered(number, lines)
        at = self._moments.read(row)
        is_day = time() in (at.astimezone(self._zone).time(), at.time())
        span = (at, at + timedelta(days=1)) if is_day else (at - NEAR, at + NEAR)
        near = Event.objects.filter(line__in=lines, occurred_at__range=span).select_related("line")
        faults = [
            event for event in near if event.status not in (Event.Status.EXTERNAL, Event.Status.NO_FAULT)
        ]
        closest = [event for event in faults if not is_day and abs(event.occurred_at - at) <= SAME_MINUTE]
        found = [event for event in faults if str(event.pk) == number] or closest or faults
        if len(found) > 1:
            numbers = " and ".join(str(event.pk) for event in found[:5])
            raise InputError(f"events {numbers} all fit; give the number of one in a column Event")
        if not found:
            when = "on that day" if is_day else f"within 15 minutes of {at:%Y-%m-%d %H:%M} UTC"
            raise InputError(f"{name} has no recorded fault {when}")
        return found[0]

    def place(self, row: Row, event: Event) -> dict[str, Any]:
        """As `find_place` takes it. Empty where the row gives only a cause."""
        line, place = line_of(event), dict[str, Any]()
        if tower := self.cell(row, "tower"):
            place["tower"] = tower
        if distance := self.cell(row, "distance"):
            written = re.fullmatch(r"(.*\d) ?([a-zA-Z]+)", distance)
            distance, unit = written.groups() if written else (distance, self.cell(row, "unit"))
            unit = unit or self.columns["distance"].unit or line.length_unit
            if compact(unit) not in _UNITS:
                raise InputError(f"{excerpt(unit)} is neither km nor mi", place="unit")
            scale = METRES_PER_UNIT[_UNITS[compact(unit)]] / line.metres_per_unit
            start = self.cell(row, "from")
            place["distance"] = self.table.number(distance) * scale
            place["measured_from"] = next((n for n in line.nodes if compact(n) == compact(start)), start)
        return place


def _numbered(number: str, lines: set[int]) -> Event:
    if not number:
        raise InputError("give the event's number, or its line and time")
    try:
        event = standing_event(
            int(number) if number.isascii() and number.isdigit() and len(number) < 19 else 0
        )
    except Http404:
        raise InputError(f"there is no event {excerpt(number)}") from None
    if lines and event.line_id not in lines:
        raise InputError(f"event {number} is on {event.line}")
    return event


def _save(sheet: _Sheet, row: Row, user: User | None) -> bool:
    """False if the event had all of it already."""
    event = lock(sheet.event(row))
    place, words, details = sheet.place(row, event), sheet.cell(row, "cause"), sheet.cell(row, "details")
    if not (place or words):
        raise InputError("it gives no tower, distance or cause")
    finding, cause = Finding.objects.filter(event=event).first(), Cause.objects.filter(event=event).first()
    code = code_for(words) if words else CauseCode(cause.code if cause else CauseCode.UNKNOWN)
    if cause and cause.code not in (code, CauseCode.UNKNOWN):
        raise InputError(f"event {event.pk} already has the cause “{cause}”, which stays")
    if finding and place:
        line = line_of(event)
        point, _ = find_place(line, **place)
        is_same = abs(point.distance - finding.distance) * line.metres_per_unit <= NEAR_M
        if not (is_same and list(point.section) == list(finding.section)):
            raise InputError(f"event {event.pk} already has the finding “{finding}”, which stays")
    details = "\n".join(dict.fromkeys(filter(None, [cause.details if cause else "", details])))
    if place and not finding:
        said = (words or str(code.label))[: Finding._meta.get_field("cause").max_length]
        save_finding(event, user, cause=said, cause_code=code, details=details, **place)
    elif not cause or cause.code != code:
        own_words = words if compact(words) not in (compact(code), compact(str(code.label))) else ""
        save_cause(event, user, code, "\n".join(filter(None, [own_words, details])))
    else:
        return False
    return True
