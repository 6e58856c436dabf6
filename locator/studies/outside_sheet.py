"""An outside study's points from a sheet, and back."""

from collections.abc import Sequence
from typing import Any
from unicodedata import normalize

from locator.errors import InputError, Problem, excerpt
from locator.line import Line
from locator.line.validation import checked
from locator.signals.fault_data import rename_phases
from locator.studies.outside import MAX_POINTS, StudyPoint
from locator.studies.relay import PlainRelay
from locator.studies.short_circuit import FAULT_TYPES
from locator.tables import Row, Table, column_key, read_table

PLAIN = ("distance", "towards", "fault_type", "reading")
VOLTAGES = [(f"v{phase}_kv", f"v{phase}_deg") for phase in "abc"]
CURRENTS = [(f"i{phase}_a", f"i{phase}_deg") for phase in "abc"]
LOAD = ("load_a", "load_deg")
PHASOR_COLUMNS = tuple(name for pair in (*VOLTAGES, *CURRENTS, LOAD) for name in pair)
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


def read_points(data: bytes, line: Line, terminal: str, file: str | None = None) -> list[StudyPoint]:
    """From CSV or XLSX. Raises InputError with every row that is wrong, so it takes all or nothing."""
    table = read_table(data, file)
    header = table.find_header([*PLAIN, *PHASOR_COLUMNS, f"distance_{line.length_unit}"])
    if header is None:
        raise InputError("no row names the columns; it needs distance, fault_type and reading", file=file)
    rows = [row for row in table.rows if row.number > header.number]
    if not 0 < len(rows) <= MAX_POINTS:
        raise InputError(f"has {len(rows)} points, and must have from 1 to {MAX_POINTS}", file=file)
    columns, relay = _columns(header, line, file), PlainRelay.set_for(line, terminal)
    nodes = {normalize("NFC", node): node for node in line.nodes}
    points, problems = [], []
    for row in rows:
        try:
            cells = {name: row.cell(index) for name, index in columns.items()}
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


def _columns(header: Row, line: Line, file: str | None) -> dict[str, int]:
    columns: dict[str, int] = {}
    place = f"row {header.number}"
    for index, cell in enumerate(header.cells):
        name = {f"distance_{line.length_unit}": "distance"}.get(column_key(cell), column_key(cell))
        if name.startswith("distance_"):
            cause = f"{excerpt(cell)} is not in the line's unit; give the distance in {line.length_unit}"
            raise InputError(cause, file=file, place=place)
        if name in columns:
            raise InputError(f"has two columns named {name}", file=file, place=place)
        if name in (*PLAIN, *PHASOR_COLUMNS):
            columns[name] = index
    if missing := [name for name in ("distance", "fault_type") if name not in columns]:
        raise InputError(f"has no column named {' or '.join(missing)}", file=file, place=place)
    if columns.keys().isdisjoint(["reading", *PHASOR_COLUMNS]):
        raise InputError("has neither a column named reading, nor the phasors", file=file, place=place)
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
