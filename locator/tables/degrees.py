"""Latitudes and longitudes as people write them, in a cell and in a heading."""

import re
from collections.abc import Iterable

from locator.errors import InputError, excerpt
from locator.text import finite_number

LIMITS = {"latitude": 90, "longitude": 180}
HEMISPHERES = {"latitude": {"N": 1, "S": -1}, "longitude": {"E": 1, "W": -1}}
NOT_DEGREES = "give degrees in WGS 84, not a projected grid such as UTM or State Plane"

_NUMBER = r"(\d{1,3}(?:[.,]\d+)?)"
_ANGLE = re.compile(
    rf"([NSEW]?) ?([+-]?){_NUMBER}(?:[ °D:-]+{_NUMBER}(?:[ ':M-]+{_NUMBER})?)?[ °'\"]*([NSEW]?)"
)
_MARKS = str.maketrans("º˚′’‘´″”“−–\u00a0", "°°''''\"\"\"-- ")
_FORM = "(?:decimal|dec|degrees?|deg|dd|dms|wgs84|nad83|etrs89)*"
_UNIT = re.compile(f"{_FORM}(n|north|s|south|e|east|w|west)?{_FORM}")


def is_degrees(unit: str, axis: str) -> bool:
    """Whether what follows a heading's name, made compact, fits a coordinate: deg, DD, WGS 84, N, °W."""
    found = _UNIT.fullmatch(unit[:60])
    return bool(found and (not found[1] or found[1][0].upper() in HEMISPHERES.get(axis, ())))


def unsigned_direction(heading: str, unit: str, cells: Iterable[str]) -> int:
    """-1 where the heading says south or west, and the cells leave the sign out. Else 1.

    Under "Longitude (W)", a column of 98.7 and a column of -98.7 both lie west. One with both is refused.
    """
    found = _UNIT.fullmatch(unit[:60])
    if not found or (found[1] or "n")[0] in "ne":
        return 1
    is_signed = {
        cell.translate(_MARKS)[0] == "-"
        for cell in cells
        if re.search("[1-9]", cell) and not _has_letter(cell)
    }
    if len(is_signed) > 1:
        raise InputError("has values of both signs; take the hemisphere out of the heading", place=heading)
    return 1 if True in is_signed else -1


def _has_letter(text: str) -> bool:
    return any(end in ("N", "S", "E", "W") for end in (text[:1].upper(), text[-1:].upper()))


def parse_degrees(text: str, axis: str, direction: int = 1) -> float:
    """47.105, 47,105, 47°06'18"N, N 47 06.3 and the like. A comma is always a decimal mark here.

    `direction` is the column's, from `unsigned_direction`. A cell's own letter goes before it.
    """
    plain = text[:60].translate(_MARKS).strip().upper()
    value = finite_number(plain.replace(",", "."))
    if value is None:
        value = _sexagesimal(plain, axis)
    if value is None:
        raise InputError(f"{excerpt(text)} is not a {axis}", place=axis)
    if abs(value) > LIMITS[axis]:
        hint = NOT_DEGREES if abs(value) > 360 else "check that latitude and longitude are not swapped"
        raise InputError(f"{excerpt(text)} is beyond {LIMITS[axis]} degrees; {hint}", place=axis)
    return value if _has_letter(plain) else direction * value


def _sexagesimal(text: str, axis: str) -> float | None:
    found = _ANGLE.fullmatch(text)
    if not found:
        return None
    letter, sign = found[1] + found[6], found[2]
    parts = [float(part.replace(",", ".")) for part in found.groups()[2:5] if part]
    if any(part >= 60 for part in parts[1:]) or any(part % 1 for part in parts[:-1]):
        return None
    direction = HEMISPHERES[axis].get(letter) if letter else -1 if sign == "-" else 1
    if direction is None or (sign == "-" and direction == 1):
        return None
    return direction * sum(part / 60**index for index, part in enumerate(parts))
