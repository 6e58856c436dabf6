"""Lengths and names in the cells of a sheet, as people write them: "12.3 km", "1,020 ft"."""

import re
from collections.abc import Iterable

from locator.line.model import METRES_PER_UNIT
from locator.tables import Table, compact

FOOT_M = 0.3048
LENGTH_UNITS_M = {
    **dict.fromkeys(("km", "kms", "kilometre", "kilometres", "kilometer", "kilometers"), 1000.0),
    **dict.fromkeys(("mi", "mile", "miles"), METRES_PER_UNIT["mi"]),
    **dict.fromkeys(("m", "metre", "metres", "meter", "meters"), 1.0),
    **dict.fromkeys(("ft", "foot", "feet"), FOOT_M),
    **dict.fromkeys(("kft", "1000ft"), 1000 * FOOT_M),
}
DEGREE_UNITS = ("", "deg", "degree", "degrees")

_THOUSANDS = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")
_NUMBER_AND_UNIT = re.compile(r"(.*[\d.,])\s*([^\d.,]*)", re.DOTALL)


def split_unit(cell: str) -> tuple[str, str]:
    """ "12.3 km" as its number and its compact unit."""
    found = _NUMBER_AND_UNIT.fullmatch(cell[:100])
    return (found[1], compact(found[2])) if found and compact(found[2]) else (cell, "")


def one_line(name: str) -> str:
    """A name that was wrapped inside its cell."""
    return re.sub(r" *[\t\r\n]+ *", " ", name)


def garbled_names(names: Iterable[str]) -> list[str]:
    """A note, if any of the names holds a byte that was no character in the file's encoding."""
    garbled = [name for name in names if "\ufffd" in name]
    return [f"Some characters could not be read. Check {', '.join(garbled[:10])}."] if garbled else []


def length_number(table: Table, text: str, size_m: float | None) -> float:
    """Metres and feet run to thousands, so there 1,020 is whole unless the sheet has decimal commas."""
    grouped = _THOUSANDS.fullmatch(text.strip())
    if grouped and size_m and size_m <= 1 and grouped[1] == ("." if table.decimal_comma else ","):
        return float(grouped[0].replace(grouped[1], ""))
    return table.number(text)
