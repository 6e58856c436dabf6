"""Finding the columns in a list of strikes, whatever a detection network calls them."""

from dataclasses import dataclass
from typing import NamedTuple

from locator import InputError
from locator.tables import Row, Table, column_key

NAMES = {
    "time": ("time", "timestamp", "datetime", "date_time", "date_and_time", "occurred_at", "utc", "epoch"),
    "date": ("date", "day"),
    "zone": ("time_zone", "timezone", "tz", "utc_offset"),
    "nanoseconds": ("nanoseconds", "nanosecond", "nanos", "nano", "ns"),
    "milliseconds": ("milliseconds", "millisecond", "ms"),
    "latitude": ("latitude", "lat"),
    "longitude": ("longitude", "lon", "long", "lng"),
    "current": (
        "peak_current",
        "peakcurrent",
        "current",
        "amplitude",
        "peak",
        "signal_strength",
        "signal",
        "ka",
    ),
    "type": ("type", "cg_ic", "ic_cg"),
    "cloud": ("cloud", "cloud_indicator", "in_cloud", "intracloud"),
}
# Longest first, so that "time zone" is not taken for "time" with a remark.
_SPELLINGS = sorted(
    ((name.split("_"), role) for role, names in NAMES.items() for name in names),
    key=lambda pair: -len(pair[0]),
)
_FILLERS = {"strike", "stroke", "flash", "event", "lightning", "discharge", "of"}
_LEADING_REMARKS = {"utc", "gmt", "local"}
# Such a column tells of a value, and is not the value.
_NOT_THE_VALUE = {"error", "err", "uncertainty", "accuracy", "sigma", "height", "id", "count"}
HEADER_WITHIN_ROWS = 50


class Column(NamedTuple):
    at: int
    heading: str
    remarks: frozenset[str]
    """The heading's other words, such as its unit."""


@dataclass(frozen=True)
class Layout:
    header: Row
    columns: dict[str, Column]


def find_layout(table: Table) -> Layout:
    header = max(table.rows[:HEADER_WITHIN_ROWS], key=lambda row: len(_candidates(row)))
    columns = {role: _choose(found, header) for role, found in _candidates(header).items()}
    if "time" not in columns and "date" in columns:
        columns["time"] = columns.pop("date")
    if missing := [role for role in ("time", "latitude", "longitude") if role not in columns]:
        raise InputError(
            f"no column is headed {' or '.join(missing)}; strikes need time, latitude and longitude",
            place=f"row {header.number}",
        )
    return Layout(header, columns)


def _candidates(row: Row) -> dict[str, list[Column]]:
    found: dict[str, list[Column]] = {}
    for at, heading in enumerate(row.cells):
        words = [word for word in column_key(heading).split("_") if word not in _FILLERS]
        if len(words) > 1 and words[0] in _LEADING_REMARKS and words[1] != "offset":
            words = words[1:] + words[:1]
        for spelling, role in _SPELLINGS:
            if words[: len(spelling)] == spelling and not _NOT_THE_VALUE & set(words):
                remarks = words if spelling == ["utc"] else words[len(spelling) :]
                found.setdefault(role, []).append(Column(at, heading, frozenset(remarks)))
                break
    return found


def _choose(found: list[Column], header: Row) -> Column:
    """Of UTC and local time, take UTC. Any other pair is a doubt."""
    in_utc = [column for column in found if column.remarks in ({"utc"}, {"gmt"})]
    for columns in (found, in_utc):
        if len(columns) == 1:
            return columns[0]
    headings = " and ".join(column.heading for column in found)
    raise InputError(f"{headings} could be the same column; keep one", place=f"row {header.number}")
