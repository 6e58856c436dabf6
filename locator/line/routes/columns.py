"""The columns of a list of towers, switches or indicators, under the names that people give them."""

import re

from locator.errors import InputError
from locator.line.headings import LENGTH_UNITS_M
from locator.tables import Column, Sheet, Table, compact, find_sheet, readings, spellings
from locator.tables.degrees import is_degrees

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
# A unit, perhaps, and what follows "from" in a distance's heading: a station, and perhaps a unit.
FROM_NODE = re.compile(rf"({'|'.join(LENGTH_UNITS_M)})?from(.+)")
_OWN_NAME = {"towers": "tower", "switches": "switch", "indicators": "indicator"}


def _recognise(heading: str) -> tuple[str, str] | None:
    by_unit = (("distance", unit + rest) for unit, rest in readings(heading, _DISTANCES_BY_UNIT))
    for key, rest in (*readings(heading, _KEYS), *by_unit):
        is_length = key in LENGTH_KEYS and (rest in LENGTH_UNITS_M or FROM_NODE.fullmatch(rest))
        is_angle = key in ("latitude", "longitude", "position") and is_degrees(rest, key)
        if not rest or is_length or is_angle:
            return key, rest
    return None


def _rank(column: Column) -> tuple[int, int]:
    return _RANKS.get(compact(column.heading), -1), column.position


def find_columns(table: Table, key: str) -> tuple[dict[str, Column], Sheet]:
    """The columns of a table of `key` (towers, switches or indicators), and the sheet that they head."""
    sheet = find_sheet(table, _recognise, never_totalled="latitude")
    columns = sheet.by_key(_rank)
    if _OWN_NAME[key] in columns:
        columns["name"] = columns.pop(_OWN_NAME[key])
    seen = f"it has {', '.join(filter(None, sheet.headings[:12]))[:300]}"
    if "name" not in columns:
        raise InputError(f"has no column for the names, such as {_OWN_NAME[key]} or name; {seen}")
    if not columns.keys() & set(PLACING_KEYS):
        raise InputError(f"has no column for the places, such as distance, or latitude and longitude; {seen}")
    sheet.refuse_spilled()
    return {name: column for name, column in columns.items() if name not in ("switch", "indicator")}, sheet
