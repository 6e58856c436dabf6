"""Reading the rows of a list of towers, switches or indicators."""

import re
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace

from locator.errors import InputError, excerpt, noting
from locator.line import Line
from locator.line.geography import Position
from locator.line.headings import (
    FOOT_M,
    LENGTH_UNITS_M,
    garbled_names,
    length_number,
    one_line,
    split_unit,
)
from locator.line.model import MAX_MARKERS
from locator.line.rearranging import tidy
from locator.line.routes.columns import FROM_NODE, LENGTH_KEYS
from locator.line.routes.coordinates import parse_position, split_pair
from locator.line.routes.sites import Site, SiteList
from locator.tables import Column, Row, Sheet, compact, is_blank, words

ZERO = Position(0, 0)
STATION_WORDS = {"substation", "sub", "station", "ss", "se", "switchyard", "terminal"}
KINDS = {
    **dict.fromkeys(("tower", "towers", "structure", "structures", "pole", "poles"), "towers"),
    **dict.fromkeys(("switch", "switches"), "switches"),
    **dict.fromkeys(("indicator", "indicators"), "indicators"),
    **dict.fromkeys(("substation", "substations", "stations", "terminals", "fault"), "other"),
}

# A surveyor's station: 123+45 in feet, or 12+345 in metres.
_STATION = re.compile(r"(\d{1,6})\s*\+\s*(\d{2,3})(?:[.,](\d+))?")


def _with_whole_numbers(sites: list[Site]) -> list[Site]:
    """Tools that take a column of numbers for floats write tower 12 as 12.0."""
    if all(re.fullmatch(r"[0-9]+\.0", site.name) for site in sites):
        return [replace(site, name=site.name[:-2]) for site in sites]
    return sites


def _without_zeros(sites: list[Site]) -> list[Site]:
    """A GIS writes zeros for what was never surveyed. They count only if other sites lie round them."""
    if any(site.position and 0 < max(map(abs, site.position)) < 1 for site in sites):
        return sites
    return [replace(site, position=None) if site.position == ZERO else site for site in sites]


class SiteReader:
    """Reads a table's rows for one line. `label` is what the file calls a row."""

    def __init__(
        self,
        sheet: Sheet,
        columns: Mapping[str, Column],
        line: Line,
        *,
        unit: str | None = None,
        label: str = "row",
    ) -> None:
        self.table, self.columns, self.line, self.label = sheet.table, dict(columns), line, label
        self.passed_over: list[Row] = []
        self._directions = [sheet.direction(columns.get(axis)) for axis in ("latitude", "longitude")]
        self.found = SiteList([])
        self._unit = unit
        self._nodes = {compact(node): node for node in line.nodes}
        self._distance = next((key for key in ("distance", "route_distance") if key in columns), "")
        self._span = next((key for key in ("span_back", "span_ahead", "span") if key in columns), "")
        self.found.along_route = self._distance == "route_distance"
        self.found.spans_lead = {"span_ahead": True, "span_back": False}.get(self._span)
        if self._distance:
            self._read_origin()
        if self._span and (found := FROM_NODE.fullmatch(columns[self._span].unit)):
            self.columns[self._span] = columns[self._span]._replace(unit=found[1] or "")

    @property
    def used(self) -> list[Column]:
        spare = set(LENGTH_KEYS) - {self._distance, self._span}
        return [column for key, column in self.columns.items() if key not in spare]

    def _read_origin(self) -> None:
        """Takes the station and the unit from a heading such as "Distance from Center (mi)"."""
        column = self.columns[self._distance]
        if not (found := FROM_NODE.fullmatch(column.unit)):
            return
        unit, origin = found.groups()
        names = self._nodes | dict.fromkeys(("start", "origin", "firstterminal"), "")
        for name, node in names.items():
            rest = re.sub("^(substation|station|sub)?(in)?", "", origin.removeprefix(name))
            if origin.startswith(name) and (not rest or rest in LENGTH_UNITS_M):
                self.found.start = node or None
                self.columns[self._distance] = column._replace(unit=unit or rest)
                return
        known = ", ".join(self.line.terminal_names)
        raise InputError(f"names no station of this line, which has {known}", place=column.heading)

    def read(self, rows: Sequence[Row], key: str) -> SiteList:
        """Rows of other kinds are passed over, and those that show a terminal are kept as stations."""
        for row in rows:
            if self._take_station(row):
                continue
            if self._is_empty(row) or KINDS.get(compact(self._text(row, "kind")), key) != key:
                self.passed_over.append(row)
            else:
                self._take_site(row)
        if len(self.found.sites) > MAX_MARKERS:
            raise InputError(f"lists more than {MAX_MARKERS:,} {key}")
        self.found.sites = _without_zeros(_with_whole_numbers(self.found.sites))
        self.found.notes += garbled_names(site.name for site in self.found.sites)
        return self.found

    def _is_empty(self, row: Row) -> bool:
        return not any(self._text(row, key) for key in self.columns)

    def _text(self, row: Row, key: str) -> str:
        text = row.cell(self.columns[key].position) if key in self.columns else ""
        return "" if is_blank(text) else one_line(text)

    def _noting(self, row: Row, key: str) -> AbstractContextManager[None]:
        def placed(name: str) -> str:
            column = self.columns.get(name) or self.columns.get(key)
            return f"{self.label} {row.number}, {column.heading if column else name or key}"

        return noting(self.found.problems, placed)

    def _take_station(self, row: Row) -> bool:
        """A point that is named after a terminal shows which way the towers run."""
        name = words(self._text(row, "name"))
        bare = "".join(word for word in name if word not in STATION_WORDS)
        node = self._nodes.get("".join(name)) or self._nodes.get(bare)
        has_length = self._text(row, self._distance) or self._text(row, self._span)
        if has_length or node not in self.line.terminal_names:
            return False
        with self._noting(row, "position"):
            if (position := self._position(row)) and position != ZERO:
                self.found.stations[node] = position
                return True
        return False

    def _take_site(self, row: Row) -> None:
        distance = span = position = section = None
        earlier = len(self.found.problems)
        with self._noting(row, "name"):
            if not self._text(row, "name"):
                raise InputError("is required")
        with self._noting(row, self._distance):
            distance = self._length(row, self._distance)
        with self._noting(row, self._span):
            span = self._length(row, self._span)
        with self._noting(row, "position"):
            position = self._position(row)
        with self._noting(row, "section"):
            section = self._section(row)
        if len(self.found.problems) == earlier:
            name, tower = self._text(row, "name"), self._text(row, "tower")
            self.found.sites.append(
                Site(name, f"{self.label} {row.number}", distance, span, position, section, tower)
            )

    def _length(self, row: Row, key: str) -> float | None:
        if not (text := self._text(row, key)):
            return None
        number, unit = split_unit(text)
        if unit and unit not in LENGTH_UNITS_M:
            raise InputError(f"{excerpt(text)} is not a number")
        unit = unit or self.columns[key].unit or compact(self._text(row, "unit")) or self._unit or ""
        if station := _STATION.fullmatch(number):
            value = float(f"{station[1]}{station[2]}.{station[3] or 0}")
            size_m = 1.0 if LENGTH_UNITS_M.get(unit) in (1, 1000) else FOOT_M
            size_m = size_m if unit else 1.0 if len(station[2]) == 3 else FOOT_M
        else:
            size_m = self._size_m(unit, key)
            value = length_number(self.table, number, size_m)
        if value < 0:
            raise InputError("must not be negative")
        scale = size_m / self.line.metres_per_unit
        return value if scale == 1 else tidy(value * scale)

    def _size_m(self, unit: str, key: str) -> float:
        if unit in LENGTH_UNITS_M:
            return LENGTH_UNITS_M[unit]
        if unit:
            raise InputError(f"{excerpt(unit)} is not a unit of length", place="unit")
        if key == self._span:
            raise InputError("has no unit; call the column Span (m) or Span (ft), or choose a unit")
        self.found.unit_is_stated = False
        return self.line.metres_per_unit

    def _position(self, row: Row) -> Position | None:
        latitude, longitude = self._text(row, "latitude"), self._text(row, "longitude")
        if not (latitude or longitude) and self._text(row, "position"):
            latitude, longitude = split_pair(self._text(row, "position"))
        return parse_position(latitude, longitude, self._directions) if latitude or longitude else None

    def _section(self, row: Row) -> tuple[str, str] | None:
        """Named by its two ends in either order, or by its far end. A line of one section needs none."""
        given = " ".join(filter(None, (self._text(row, key) for key in ("from", "to")))) or self._text(
            row, "section"
        )
        if not given or len(self.line.sections) == 1:
            return None
        for section in self.line.sections:
            if section.key == (self._text(row, "from"), self._text(row, "to")):
                return section.key
        for section in self.line.sections:
            start, end = map(compact, section.key)
            if compact(given) in (start + end, end + start, f"{start}to{end}", f"{end}to{start}", end):
                return section.key
        known = ", ".join(f"{section.start} to {section.end}" for section in self.line.sections[:6])
        place = "section" if "section" in self.columns else "to"
        raise InputError(f"{excerpt(given)} is no section of this line, which has {known}", place=place)
