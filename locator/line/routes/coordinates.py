"""A position as people write it, in two cells or in one."""

import re
from collections.abc import Sequence

from locator.errors import InputError, Problem, excerpt, noting
from locator.line.geography import Position
from locator.tables.degrees import LIMITS, parse_degrees

_WKT_POINT = re.compile(r"POINT\s*Z?M?\s*\(\s*(\S+)\s+([^\s)]+)[^)]*\)", re.IGNORECASE)
_PAIR_BREAKS = (r"(?<=[NS])[\s,;]+(?=[\d+-])", r"[\s,;]+(?=[EW]\s?\d)", r"\s*[;/]\s*", r",\s+", ",", r"\s+")


def parse_position(latitude: str, longitude: str, directions: Sequence[int] = (1, 1)) -> Position:
    problems: list[Problem] = []
    values = []
    for text, axis, direction in zip((latitude, longitude), LIMITS, directions, strict=True):
        with noting(problems):
            if not text:
                raise InputError("give latitude and longitude together", place=axis)
            values.append(parse_degrees(text, axis, direction))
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
