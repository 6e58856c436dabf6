"""The columns of a list of towers, switches or indicators, under the names that people give them."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from locator.errors import InputError, Problem
from locator.line.headings import (
    DEGREE_UNITS,
    LENGTH_UNITS_M,
    SPILLED,
    compact,
    has_spilled,
    readings,
    spellings,
)
from locator.tables import Row, Table

HEADER_WITHIN_ROWS = 50
LENGTH_KEYS = ("distance", "route_distance", "span", "span_ahead", "span_back")
PLACING_KEYS = (*LENGTH_KEYS, "latitude", "longitude", "position", "tower")


def _numbered(*nouns: str) -> str:
    endings = ("no", "number", "num", "nr", "name", "", "id", "label")
    return ",".join(f"{noun} {ending}" for noun in nouns for ending in endings)


# Where a file has several columns for one thing, the one that is named first here is used.
_NAMES = {
    "tower": _numbered("tower", "structure", "struct", "str", "pole", "mast", "pylon", "support", "at tower"),
    "switch": _numbered("switch", "disconnector", "isolator", "device"),
    "indicator": _numbered("indicator", "fault indicator", "fci", "fpi"),
    "name": "label, title, number, no, nr, num, ref, id",
    "line": "line name, circuit, circuit name, feeder",
    "line_id": "",
    "kind": "type, layer, folder",
    "distance": "conductor distance, dist, cumulative distance, cumulative length, location",
    "route_distance": "chainage, stationing, ground distance, horizontal distance, route length",
    "span_ahead": "ahead span, forward span, span to next, distance to next, next span",
    "span_back": "back span, span from previous, distance from previous, previous span",
    "span": "span length",
    "unit": "units, length unit, distance unit",
    "latitude": "lat, gps lat, gps latitude, point y, y, northing",
    "longitude": "lon, long, lng, gps lon, gps long, gps longitude, point x, x, easting",
    "position": "coordinates, coords, gps, lat lon, lat long, lat per lon, lat per long, wkt, geometry",
    "from": "section from",
    "to": "section to",
    "section": "branch",
}
_KEYS = spellings(_NAMES)
_RANKS = {spelling: rank for rank, spelling in enumerate(_KEYS)}
_DISTANCES_BY_UNIT = {"milepost": "mi", "mp": "mi", "mileage": "mi", "kp": "km"} | {
    unit: unit for unit, size_m in LENGTH_UNITS_M.items() if size_m >= 1000
}
_FROM_NODE = re.compile(rf"({'|'.join(LENGTH_UNITS_M)})?from(.+)")
_ANGLE_UNITS = (*DEGREE_UNITS, "dd", "dms", "wgs84")
_OWN_NAME = {"towers": "tower", "switches": "switch", "indicators": "indicator"}


class Column(NamedTuple):
    position: int
    heading: str
    unit: str = ""
    origin: str = ""
    """What follows "from" in a distance's heading: a station, and perhaps a unit."""


def _recognise(position: int, heading: str) -> tuple[str, Column] | None:
    by_unit = (("distance", unit + rest) for unit, rest in readings(heading, _DISTANCES_BY_UNIT))
    for key, rest in (*readings(heading, _KEYS), *by_unit):
        if key in LENGTH_KEYS and (found := _FROM_NODE.fullmatch(rest)):
            return key, Column(position, heading, found[1] or "", found[2])
        is_angle = key in ("latitude", "longitude", "position") and rest in _ANGLE_UNITS
        if not rest or is_angle or (key in LENGTH_KEYS and rest in LENGTH_UNITS_M):
            return key, Column(position, heading, rest)
    return None


def _columns(row: Row, key: str) -> dict[str, Column]:
    found = [reading for position, cell in enumerate(row.cells) if (reading := _recognise(position, cell))]
    columns: dict[str, Column] = {}
    for name, column in sorted(found, key=lambda pair: _RANKS.get(compact(pair[1].heading), -1)):
        columns.setdefault(name, column)
    if _OWN_NAME[key] in columns:
        columns["name"] = columns.pop(_OWN_NAME[key])
    return {name: column for name, column in columns.items() if name not in ("switch", "indicator")}


def find_columns(table: Table, key: str) -> tuple[dict[str, Column], Sequence[Row]]:
    """The columns of a table of `key` (towers, switches or indicators), and the rows below their header."""
    candidates = [_columns(row, key) for row in table.rows[:HEADER_WITHIN_ROWS]]
    at = max(range(len(candidates)), key=lambda index: len(candidates[index]))
    columns, header = candidates[at], table.rows[at]
    seen = f"it has {', '.join(filter(None, header.cells[:12]))[:300]}"
    if "name" not in columns:
        raise InputError(f"has no column for the names, such as {_OWN_NAME[key]} or name; {seen}")
    if not columns.keys() & set(PLACING_KEYS):
        raise InputError(f"has no column for the places, such as distance, or latitude and longitude; {seen}")
    rows = [row for row in table.rows[at + 1 :] if row.cells != header.cells]
    if spilled := [row for row in rows if has_spilled(table, header, row)]:
        raise InputError.many(Problem(f"row {row.number}", SPILLED) for row in spilled)
    return _with_units_row(columns, rows)


def _with_units_row(columns: dict[str, Column], rows: list[Row]) -> tuple[dict[str, Column], list[Row]]:
    """Some sheets give the units in a row of their own, below the header."""
    units = {
        key: compact(rows[0].cell(columns[key].position)) for key in LENGTH_KEYS if rows and key in columns
    }
    if not units or not all(unit in LENGTH_UNITS_M for unit in units.values()):
        return columns, rows
    return columns | {key: columns[key]._replace(unit=unit) for key, unit in units.items()}, rows[1:]
