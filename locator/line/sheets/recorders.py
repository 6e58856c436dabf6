"""A sheet of recorders: a row for each terminal at which one measures."""

from dataclasses import dataclass
from typing import Any

from locator.errors import InputError, Problem, excerpt, noting
from locator.line.headings import one_line
from locator.line.sheets.assembling import NO, YES
from locator.records import CURRENT_ROLES, DELTA_ROLES, VOLTAGE_ROLES
from locator.tables import Column, Row, Table, compact, find_sheet, is_blank, read_tables, spellings

MAX_ROWS = 20_000
ROLES = (*CURRENT_ROLES, *VOLTAGE_ROLES, *DELTA_ROLES, "IP")
_KEYS = spellings(
    {
        "station": "station name, substation, recorder station",
        "device": "device id, device name, recorder, recorder id, relay, relay id, rid, rec dev id",
        "line": "line name, circuit, feeder, asset id, line asset id",
        "terminal": "end, line end",
        "time_zone": "zone, tz",
        "is_parallel": "parallel, parallel circuit",
    }
    | {role: f"{role} channel" for role in ROLES}
    | {f"{role} scale": f"{role} multiply by, {role} factor" for role in ROLES}
)


@dataclass(frozen=True)
class RecorderRow:
    """`station` and `device` are as the recorder's files give them. What the row leaves blank is empty."""

    place: str
    station: str
    device: str
    line: str
    terminal: str
    time_zone: str
    is_parallel: bool
    setup: dict[str, Any]


def read_recorders(data: bytes, file: str | None = None) -> tuple[list[RecorderRow], list[str]]:
    """The rows of a CSV or XLSX file, and notes on what was passed over."""
    try:
        tables = read_tables(data)
        table = next((each for each in tables if compact(each.name) == "recorders"), tables[0])
        sheet = find_sheet(table, lambda heading: (key, "") if (key := _KEYS.get(compact(heading))) else None)
        columns = sheet.by_key()
        if not columns.keys() & {"station", "device"}:
            raise InputError("has no header row with columns such as station, device, line and terminal")
        if not 0 < len(sheet.rows) <= MAX_ROWS:
            raise InputError(f"must list between 1 and {MAX_ROWS:,} recorders")
        rows, problems = [], list[Problem]()
        for row in sheet.rows:
            with noting(problems, f"row {row.number}, {{}}".format):
                rows.append(_read_row(table, row, columns))
        if problems:
            raise InputError.many(problems)
    except InputError as error:
        raise error.in_file(file or "") from None
    others = [f"The sheet {each.name} is passed over." for each in tables if each is not table]
    return rows, sheet.left_out(columns.values()) + others


def _read_row(table: Table, row: Row, columns: dict[str, Column]) -> RecorderRow:
    cells = {key: one_line(row.cell(column.position)) for key, column in columns.items()}
    cells = {key: text for key, text in cells.items() if not is_blank(text)}
    if not any(map(str.isalnum, cells.get("station", "") + cells.get("device", ""))):
        raise InputError("give the station or the device that its files name", place="device")
    flag = compact(cells.get("is_parallel", "no"))
    if flag not in (*YES, *NO, "1"):
        raise InputError(f"{excerpt(cells['is_parallel'])} is neither yes nor no", place="parallel")
    channels = {role: [name.strip() for name in cells[role].split(" + ")] for role in ROLES if role in cells}
    corrections = {}
    for role in ROLES:
        if text := cells.get(key := f"{role} scale"):
            try:
                corrections[role] = {"scale": table.number(text)}
            except InputError as error:
                raise InputError(error.cause, place=columns[key].heading) from None
    setup = {key: value for key, value in (("channels", channels), ("corrections", corrections)) if value}
    station, device, line, terminal, zone = (
        cells.get(key, "") for key in ("station", "device", "line", "terminal", "time_zone")
    )
    return RecorderRow(f"row {row.number}", station, device, line, terminal, zone, flag not in NO, setup)
