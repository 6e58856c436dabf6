"""Reading a list of strikes from CSV or XLSX, all or nothing."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from statistics import median
from typing import NamedTuple, TypeVar

from faultweb.dispatch.lightning.columns import AMPERES, strike_columns, strike_sheets
from locator import ChoiceNeededError, InputError, Problem, excerpt
from locator.tables import Moments, Row, Sheet, compact, is_blank, parse_degrees, read_tables

MOST_PROBLEMS = 100
# The strongest strokes measured are a few hundred kiloamperes.
LARGEST_CURRENT_KA = 1000
YES, NO = {"1", "true", "t", "yes", "y"}, {"0", "false", "f", "no", "n"}
IN_CLOUD = {"ic", "cc", "c", "cloud", "incloud", "intracloud", "intercloud", "cloudtocloud", "cloudpulse"}
TO_GROUND = {"cg", "g", "ground", "cloudtoground", "cloudground", ""}
NEGATIVE = {"-", "\u2212", "-1", "n", "neg", "negative"}
# East of here lies no part of North America.
AMERICAS_EDGE_DEG = -50
_GROUPED = re.compile(r"[+-]?\d{1,3},\d{3}")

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
    notes: list[str]
    """What was assumed, and what was not used."""


def read_strikes(data: bytes, file: str, time_zone: str = "", date_order: str = "") -> StrikeList:
    """`time_zone` is for times that state none. Raises InputError, which names row and column."""
    try:
        sheet, *others = strike_sheets(read_tables(data, file))
        if others:
            raise InputError("several sheets list strikes; save each as a file of its own")
        found = _Reader(sheet, time_zone, date_order).read()
        if not found.strikes:
            raise InputError("it lists no strike to the ground")
    except InputError as error:
        raise error.in_file(file) from None
    return found


class _Reader:
    def __init__(self, sheet: Sheet, time_zone: str, date_order: str) -> None:
        self.sheet, self.columns, self.problems = sheet, strike_columns(sheet), list[Problem]()
        sheet.refuse_spilled()
        self.moments = Moments(sheet, self.columns, time_zone, date_order)
        self.notes = self.moments.notes + sheet.left_out(self.columns.values())
        self.directions = {axis: sheet.direction(self.columns[axis]) for axis in ("latitude", "longitude")}
        self.in_amperes = self._is_in_amperes()

    def read(self) -> StrikeList:
        strikes, in_clouds = [], 0
        for row in self.sheet.rows:
            if self._is_in_cloud(row):
                in_clouds += 1
            elif strike := self._strike(row):
                strikes.append(strike)
            if len(self.problems) >= MOST_PROBLEMS:
                break
        if self.problems:
            raise InputError.many(self.problems)
        return StrikeList(strikes, in_clouds, self.notes + self._type_notes())

    def _cell(self, row: Row, key: str) -> str:
        text = row.cell(self.columns[key].position) if key in self.columns else ""
        return "" if key != "polarity" and is_blank(text) else text

    def _is_in_cloud(self, row: Row) -> bool:
        kind, ground = (compact(self._cell(row, key)) for key in ("type", "ground"))
        return kind in IN_CLOUD or kind in YES or ground in IN_CLOUD or ground in NO

    def _type_notes(self) -> list[str]:
        kinds = {self._cell(row, "type") for row in self.sheet.rows}
        notes = ["Type 1 is taken as a flash in a cloud, and 0 as one to the ground."] if "1" in kinds else []
        if unknown := sorted(kind for kind in kinds if compact(kind) not in IN_CLOUD | TO_GROUND | YES | NO):
            notes.append(f"These types are taken as strikes to the ground: {', '.join(unknown[:10])[:200]}.")
        return notes

    def _is_in_amperes(self) -> bool:
        """With no unit, the size tells: no stroke is under 1 kA as a rule, and none over 1,000."""
        column, sizes = self.columns.get("current"), []
        if column is None or column.unit or compact(column.heading) == "ka":
            return bool(column and column.unit in AMPERES)
        for row in self.sheet.rows:
            with suppress(InputError):
                sizes.append(abs(self._amperes(self._cell(row, "current"))))
        if in_amperes := median(list(filter(None, sizes)) or [0]) > LARGEST_CURRENT_KA:
            self.notes.append(f"{column.heading} has no unit, and is taken as amperes by its size.")
        return in_amperes

    def _strike(self, row: Row) -> ReadStrike | None:
        moment = self._noting(row, self.moments.headings, lambda: self.moments.read(row))
        latitude, longitude = (self._field(row, axis, self._degrees) for axis in self.directions)
        current = self._field(row, "current", self._current_ka) if self._cell(row, "current") else None
        if moment is None or latitude is None or longitude is None:
            return None
        if longitude > AMERICAS_EDGE_DEG and self.moments.names_american_zone(row):
            cause = "its zone has a North American name, and it lies elsewhere; choose the time zone"
            raise InputError(cause, place=f"row {row.number}")
        if current and self._cell(row, "polarity").casefold() in NEGATIVE:
            current = -abs(current)
        return ReadStrike(moment, latitude, longitude, current)

    def _field(self, row: Row, key: str, read: Callable[[str, str], float]) -> float | None:
        return self._noting(row, self.columns[key].heading, lambda: read(self._cell(row, key), key))

    def _noting(self, row: Row, heading: str, read: Callable[[], T]) -> T | None:
        try:
            return read()
        except InputError as error:
            heading = error.place if error.place and error.place in self.sheet.headings else heading
            self.problems.append(Problem(f"row {row.number}, {heading}", error.cause))
            if isinstance(error, ChoiceNeededError):
                raise InputError.many(self.problems) from None
        return None

    def _degrees(self, text: str, axis: str) -> float:
        if not text:
            raise InputError("it is empty")
        return parse_degrees(text, axis, self.directions[axis])

    def _amperes(self, text: str) -> float:
        """-23,500 is whole here: no current is given to a thousandth of an ampere."""
        table = self.sheet.table
        return table.number(
            text.replace(",", "") if _GROUPED.fullmatch(text) and not table.decimal_comma else text
        )

    def _current_ka(self, text: str, _key: str) -> float:
        if text.lower().endswith("ka"):
            value = self.sheet.table.number(text[:-2])
        elif self.in_amperes or text.endswith("A"):
            value = self._amperes(text.removesuffix("A").strip()) / 1000
        else:
            value = self.sheet.table.number(text)
        if abs(value) > LARGEST_CURRENT_KA:
            raise InputError(
                f"{excerpt(text)} is too large for kA; for amperes, head the column Peak current (A)"
            )
        return value
