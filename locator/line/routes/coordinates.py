"""Latitudes and longitudes as people write them."""

import re

from locator.errors import InputError, Problem, excerpt, noting
from locator.line.geography import Position
from locator.text import finite_number

LIMITS = {"latitude": 90, "longitude": 180}
HEMISPHERES = {"latitude": {"N": 1, "S": -1}, "longitude": {"E": 1, "W": -1}}
NOT_DEGREES = "give degrees in WGS 84, not a projected grid such as UTM or State Plane"

_NUMBER = r"(\d{1,3}(?:[.,]\d+)?)"
_ANGLE = re.compile(
    rf"([NSEW]?) ?([+-]?){_NUMBER}(?:[ °D:-]+{_NUMBER}(?:[ ':M-]+{_NUMBER})?)?[ °'\"]*([NSEW]?)"
)
_MARKS = str.maketrans("º˚′’‘´″”“−–\u00a0", "°°''''\"\"\"-- ")
_WKT_POINT = re.compile(r"POINT\s*Z?M?\s*\(\s*(\S+)\s+([^\s)]+)[^)]*\)", re.IGNORECASE)
_PAIR_BREAKS = (r"(?<=[NS])[\s,;]+(?=[\d+-])", r"[\s,;]+(?=[EW]\s?\d)", r"\s*[;/]\s*", r",\s+", ",", r"\s+")


def parse_degrees(text: str, axis: str) -> float:
    """47.105, 47,105, 47°06'18"N, N 47 06.3 and the like. A comma is always a decimal mark here."""
    plain = text[:60].translate(_MARKS).strip().upper()
    value = finite_number(plain.replace(",", "."))
    if value is None:
        value = _sexagesimal(plain, axis)
    if value is None:
        raise InputError(f"{excerpt(text)} is not a {axis}", place=axis)
    if abs(value) > LIMITS[axis]:
        hint = NOT_DEGREES if abs(value) > 360 else "check that latitude and longitude are not swapped"
        raise InputError(f"{excerpt(text)} is beyond {LIMITS[axis]} degrees; {hint}", place=axis)
    return value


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


def parse_position(latitude: str, longitude: str) -> Position:
    problems: list[Problem] = []
    values = []
    for text, axis in zip((latitude, longitude), LIMITS, strict=True):
        with noting(problems):
            if not text:
                raise InputError("give latitude and longitude together", place=axis)
            values.append(parse_degrees(text, axis))
    if problems:
        raise InputError.many(problems)
    return Position(*values)


def split_pair(text: str) -> tuple[str, str]:
    """The latitude and the longitude in one cell: in that order, or as a GIS writes POINT (x y)."""
    text = text[:200].strip()
    if found := _WKT_POINT.fullmatch(text):
        return found[2], found[1]
    for pattern in _PAIR_BREAKS:
        if len(halves := re.split(pattern, text.strip("()[] ").upper())) == 2:
            return halves[0], halves[1]
    raise InputError(f"{excerpt(text)} is not a latitude and a longitude", place="position")
