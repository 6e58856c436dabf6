"""The columns of a line sheet, under the names that people give them."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches

from locator.errors import Problem
from locator.line.headings import DEGREE_UNITS, LENGTH_UNITS_M
from locator.line.sheets.units import SIZES, parse_unit
from locator.tables import Column, Row, Sheet, Table, compact, find_sheet, readings, spellings

SIDES = ("from", "to")
LEAST_KNOWN_HEADINGS = 3

# Each impedance's polar column, and the two rectangular ones that it stands for.
POLAR = {"z1": ("r1", "x1"), "z0": ("r0", "x0"), "z0m": ("r0m", "x0m")} | {
    f"{side}_{lump}_z{sequence}": (f"{side}_{lump}_r{sequence}", f"{side}_{lump}_x{sequence}")
    for side in SIDES
    for lump in ("source", "series")
    for sequence in "10"
}
SHUNTS = tuple(f"{side}_shunt_{key}" for side in SIDES for key in ("g1", "b1", "g0", "b0"))
MATRICES = ("r_matrix", "x_matrix", "b_matrix")
FLAGS = ("out_of_service", "length_is_estimated")
OPTIONAL_HEAD = ("asset_id", *FLAGS)

KINDS = {
    **dict.fromkeys(("id", "name", *OPTIONAL_HEAD, "length_unit", "impedance_unit", *SIDES), "text"),
    **{f"{side}_{key}": "text" for side in SIDES for key in ("terminal", "note", "stands_at")},
    **dict.fromkeys((*MATRICES, "from_setup", "to_setup"), "json"),
    **dict.fromkeys(("voltage_kv", "base_kv", "frequency_hz", "base_mva", "relative_permittivity"), "number"),
    **dict.fromkeys(("travel_time_us", "from_cable_delay_us", "to_cable_delay_us"), "number"),
    "length": "length",
    **{key: "impedance" for polar, parts in POLAR.items() for key in (polar, *parts)},
    **{f"{polar}_angle": "angle" for polar in POLAR},
    **dict.fromkeys(("b1", "b0", *SHUNTS), "admittance"),
    **dict.fromkeys(("c1", "c0"), "capacitance"),
}

_OTHER_NAMES = {
    "id": "line id",
    "name": "line, line name, circuit, circuit name, feeder",
    "asset_id": "asset, asset number, asset no, equipment id, mrid, functional location",
    "voltage_kv": "voltage, kv, nominal voltage, nominal kv, rated voltage",
    "base_kv": "kv base, base voltage, vbase",
    "frequency_hz": "frequency, freq, hz, f",
    "base_mva": "mva base, sbase",
    "length": "len, line length, section length, ll",
    "length_unit": "length units",
    "impedance_unit": "impedance units, z unit, unit, units",
    "from": "from bus, from station, from substation, from node, start, sending end",
    "to": "to bus, to station, to substation, to node, end, receiving end",
    "r1": "r",
    "x1": "x",
    "b1": "b, charging",
    "c1": "c",
    "r0": "ro",
    "x0": "xo",
    "b0": "bo",
    "r0m": "rm, rm0",
    "x0m": "xm, xm0",
    "travel_time_us": "travel time",
    "relative_permittivity": "permittivity",
    **{polar: f"{polar} mag, {polar} magnitude" for polar in POLAR},
    **{f"{polar}_angle": f"{polar} ang, {polar} deg, angle {polar}" for polar in POLAR},
}
_KEYS = spellings(dict.fromkeys(KINDS, "") | _OTHER_NAMES)


def takes_unit(key: str, unit: str) -> bool:
    kind = KINDS[key]
    if kind in SIZES:
        parsed = parse_unit(unit, kind)
        return not unit or bool(parsed and not (parsed.per_m and key.startswith(SIDES)))
    if kind == "length":
        return not unit or unit in LENGTH_UNITS_M
    if kind == "angle":
        return unit in DEGREE_UNITS
    return not unit or (kind == "number" and key.endswith(f"_{unit}"))


def recognise(heading: str, mapped: Mapping[str, str] | None = None) -> tuple[str, str] | None:
    """A heading's key and unit. `mapped` is as `SheetDefaults.columns`."""
    heading = (mapped or {}).get(" ".join(heading.split()), heading)
    return next((reading for reading in readings(heading, _KEYS) if takes_unit(*reading)), None)


@dataclass
class Layout:
    """Where a table keeps what."""

    found: Sheet
    columns: dict[str, Column] = field(default_factory=dict)
    problems: list[Problem] = field(default_factory=list)
    sheet: str = ""
    """What to say before a row's number, where a workbook has several sheets."""
    mapped: Mapping[str, str] = field(default_factory=dict)

    @property
    def table(self) -> Table:
        return self.found.table

    @property
    def header(self) -> Row:
        return self.found.header

    def place(self, row: Row, key: str = "") -> str:
        column = self.columns[key].heading if key in self.columns else key
        return ", ".join(filter(None, (self.sheet, f"row {row.number}", column)))

    def cell(self, row: Row, key: str) -> str:
        return row.cell(self.columns[key].position) if key in self.columns else ""

    @property
    def title(self) -> str:
        return " ".join(" ".join(row.cells) for row in self.table.rows if row.number < self.header.number)

    def add(self, position: int, heading: str) -> None:
        reading = recognise(heading, self.mapped)
        if reading and reading[0] not in self.columns:
            self.columns[reading[0]] = Column(position, heading, *reading)
        elif cause := self._objection(heading, reading):
            self.problems.append(Problem(f"{self.place(self.header)}, {heading}", cause))

    def _objection(self, heading: str, reading: tuple[str, str] | None) -> str:
        """A column of someone's own is passed over, but not one that seems meant for us."""
        if reading:
            return f"says the same as the column {self.columns[reading[0]].heading}; keep one"
        if (told := self.mapped.get(" ".join(heading.split()))) is not None:
            return told and f"is mapped to {told!r}, which is not a known column and unit"
        bare = re.sub(r"[(\[].*", "", heading)
        if (key := _KEYS.get(compact(bare))) and KINDS[key] != "text":
            return "this unit is not understood here"
        close = get_close_matches(compact(bare), [key for key in KINDS if len(key) > 6], 1, 0.8)
        return f"is not a known column; did you mean {close[0]}?" if close and "_" in heading else ""


def find_layout(table: Table, sheet: str = "", mapped: Mapping[str, str] | None = None) -> Layout | None:
    """None where no row looks like the header of a line sheet."""
    found = find_sheet(table, lambda heading: recognise(heading, mapped), never_totalled="to")
    known = {column.key for column in found.columns}
    if len(known) < LEAST_KNOWN_HEADINGS or not any(KINDS[key] in ("impedance", "length") for key in known):
        return None
    layout = Layout(found, sheet=sheet, mapped=mapped or {})
    for position, heading in enumerate(found.headings):
        layout.add(position, heading)
    return layout
