"""Column headings and cells as people write them: "Length (km)", "x1_pu", "|Z1| Ω/mi", "345 kV"."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping

from locator.line.model import METRES_PER_UNIT
from locator.tables import Row, Table

FOOT_M = 0.3048
LENGTH_UNITS_M = {
    **dict.fromkeys(("km", "kms", "kilometre", "kilometres", "kilometer", "kilometers"), 1000.0),
    **dict.fromkeys(("mi", "mile", "miles"), METRES_PER_UNIT["mi"]),
    **dict.fromkeys(("m", "metre", "metres", "meter", "meters"), 1.0),
    **dict.fromkeys(("ft", "foot", "feet"), FOOT_M),
    **dict.fromkeys(("kft", "1000ft"), 1000 * FOOT_M),
}
DEGREE_UNITS = ("", "deg", "degree", "degrees")
BLANKS = ("", "-", "–", "—", "n/a", "na", "null", "none")
SPILLED = "has more cells than the header; with decimal commas, part the cells with semicolons"

_THOUSANDS = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")
_SYMBOLS = str.maketrans(
    {"ω": " ohm", "μ": "u", "%": " percent ", "°": " deg ", "∠": " angle ", "/": " per ", "#": " no "}
)
_NUMBER_AND_UNIT = re.compile(r"(.*[\d.,])\s*([^\d.,]*)", re.DOTALL)


def words(text: str) -> list[str]:
    plain = unicodedata.normalize("NFKC", text[:300].replace("º", "°")).casefold().translate(_SYMBOLS)
    return re.findall(r"[^\W_]+", plain)


def compact(text: str) -> str:
    """Without case, spaces and punctuation, so that every spelling of a name is the same."""
    return "".join(words(text))


def readings(heading: str, keys: Mapping[str, str]) -> Iterator[tuple[str, str]]:
    """Each way to take a heading as one of the compact `keys` and a rest, such as a unit. Longest first."""
    parts = words(heading)
    for size in range(len(parts), 0, -1):
        if key := keys.get("".join(parts[:size])):
            rest = parts[size:]
            yield key, "".join(rest[1:] if rest[:1] == ["in"] and rest[1:] else rest)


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


def is_total(row: Row) -> bool:
    return compact(next(filter(None, row.cells))) in ("total", "totals", "sum", "subtotal", "grandtotal")


def has_spilled(table: Table, header: Row, row: Row) -> bool:
    """Whether decimal commas have split the numbers of a comma-separated row, and shifted its cells."""
    return table.delimiter == "," and row.cell(len(header.cells))[:1].isdigit()


def spellings(names: Mapping[str, str]) -> dict[str, str]:
    """From each key's other names, parted by commas, to a table from every compact spelling to its key."""
    return {compact(name): key for key, others in names.items() for name in (key, *others.split(",")) if name}
