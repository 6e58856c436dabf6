"""An outside study's points from a sheet, and back."""

from collections.abc import Sequence
from typing import Any
from unicodedata import normalize

from locator.errors import InputError, Problem, excerpt
from locator.line import Line
from locator.line.headings import LENGTH_UNITS_M
from locator.line.validation import checked
from locator.signals.fault_data import rename_phases
from locator.studies.outside import MAX_POINTS, StudyPoint
from locator.studies.relay import PlainRelay
from locator.studies.short_circuit import FAULT_TYPES
from locator.tables import Column, Sheet, Table, find_sheet, is_blank, read_table, readings, spellings

PLAIN = ("distance", "towards", "fault_type", "reading")
VOLTAGES = [(f"v{phase}_kv", f"v{phase}_deg") for phase in "abc"]
CURRENTS = [(f"i{phase}_a", f"i{phase}_deg") for phase in "abc"]
LOAD = ("load_a", "load_deg")
PHASOR_COLUMNS = tuple(name for pair in (*VOLTAGES, *CURRENTS, LOAD) for name in pair)
_KEYS = spellings(dict.fromkeys((*PLAIN, *PHASOR_COLUMNS), ""))
# As short-circuit programs name them.
OTHER_TYPE_NAMES = {
    "SLG": "AG",
    "1LG": "AG",
    "LG": "AG",
    "LL": "BC",
    "2LG": "BCG",
    "LLG": "BCG",
    "DLG": "BCG",
}
OTHER_TYPE_NAMES |= dict.fromkeys(("3LG", "3P", "3PH", "LLL", "ABCG"), "ABC")


def read_points(
    data: bytes, line: Line, terminal: str, file: str | None = None, notes: list[str] | None = None
) -> list[StudyPoint]:
    """From CSV or XLSX. Raises InputError with every row that is wrong, so it takes all or nothing.

    What is left out of the sheet is told in `notes`.
    """
    sheet = find_sheet(read_table(data, file), _recognise)
    table, rows, relay = sheet.table, sheet.rows, PlainRelay.set_for(line, terminal)
    try:
        columns = _columns(sheet, line)
    except InputError as error:
        raise error.in_file(file or "") from None
    if not 0 < len(rows) <= MAX_POINTS:
        raise InputError(f"has {len(rows)} points, and must have from 1 to {MAX_POINTS}", file=file)
    if notes is not None:
        notes += sheet.left_out(columns.values())
    nodes = {normalize("NFC", node): node for node in line.nodes}
    points, problems = [], []
    for row in rows:
        try:
            cells = {name: row.cell(column.position) for name, column in columns.items()}
            cells = {
                name: "" if name != "towards" and is_blank(text) else text for name, text in cells.items()
            }
            towards = cells.get("towards", "")
            point = _point(table, cells | {"towards": nodes.get(normalize("NFC", towards), towards)})
            point.place_on(line, terminal)
            point.indicated_by(relay)
        except InputError as error:
            problems += [
                Problem(", ".join(filter(None, (f"row {row.number}", each.place))), each.cause)
                for each in error.problems
            ]
        else:
            points.append(point)
    if problems:
        raise InputError.many(problems, file=file)
    return points


def _recognise(heading: str) -> tuple[str, str] | None:
    found = readings(heading, _KEYS)
    return next((each for each in found if not each[1] or each[0] == "distance"), None)


def _columns(sheet: Sheet, line: Line) -> dict[str, Column]:
    columns, place = sheet.by_key(), f"row {sheet.header.number}"
    if not columns:
        raise InputError("no row names the columns; it needs distance, fault_type and reading")
    sheet.refuse_spilled()
    distance = columns.get("distance")
    if distance and distance.unit and LENGTH_UNITS_M.get(distance.unit) != line.metres_per_unit:
        cause = (
            f"{excerpt(distance.heading)} is not in the line's unit; give the distance in {line.length_unit}"
        )
        raise InputError(cause, place=place)
    if missing := [name for name in ("distance", "fault_type") if name not in columns]:
        raise InputError(f"has no column named {' or '.join(missing)}", place=place)
    if columns.keys().isdisjoint(["reading", *PHASOR_COLUMNS]):
        raise InputError("has neither a column named reading, nor the phasors", place=place)
    return columns


def _point(table: Table, cells: dict[str, str]) -> StudyPoint:
    def number(name: str) -> float:
        try:
            if not cells.get(name):
                raise InputError("is empty")
            return table.number(cells[name])
        except InputError as error:
            raise InputError(error.cause, place=name) from None

    document: dict[str, Any] = {
        "distance": number("distance"),
        "fault_type": _fault_type(cells["fault_type"]),
    }
    if cells.get("towards"):
        document["towards"] = cells["towards"]
    if cells.get("reading"):
        document["reading"] = number("reading")
    for key, pairs in (("voltages_kv", VOLTAGES), ("currents_a", CURRENTS), ("load_a", [LOAD])):
        if any(cells.get(name) for pair in pairs for name in pair):
            values = [(number(size), number(angle)) for size, angle in pairs]
            document[key] = values if len(values) > 1 else values[0]
    return checked(StudyPoint, document)


def _fault_type(text: str) -> str:
    name = "".join(filter(str.isalnum, text.upper()))
    name = OTHER_TYPE_NAMES.get(name, name)
    if set(name.removesuffix("G")) <= set("ABC") and rename_phases(name, "ABC") in FAULT_TYPES:
        return rename_phases(name, "ABC")
    raise InputError(f"{excerpt(text)} is not one of {', '.join(FAULT_TYPES)}", place="fault_type")


def points_table(points: Sequence[StudyPoint]) -> list[list[Any]]:
    """A header and rows that `read_points` reads again."""
    with_phasors = any(point.reading is None for point in points)
    rows: list[list[Any]] = [[*PLAIN, *(PHASOR_COLUMNS if with_phasors else ())]]
    for point in points:
        pairs = [*(point.voltages_kv or ()), *(point.currents_a or ()), point.load_a or ()]
        rows.append([*(getattr(point, name) for name in PLAIN), *(value for pair in pairs for value in pair)])
    return rows
