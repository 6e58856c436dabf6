"""Reading a file of many lines. It gives all of them, or every problem."""

from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace
from typing import Any

from locator.errors import InputError, Problem, noting, row_number
from locator.line import Line
from locator.line.bulk import without_collecting
from locator.line.edits import MARKER_KEYS, without_stored_keys
from locator.line.headings import garbled_names
from locator.line.json_text import looks_like_json, parse_json
from locator.line.routes import markers_of_lines
from locator.line.routes.files import StoredLines
from locator.line.sheets.assembling import Assembly, group_rows, missing_columns, read_rows
from locator.line.sheets.columns import OPTIONAL_HEAD, Layout, find_layout
from locator.line.sheets.units import SheetDefaults
from locator.tables import MAX_SHEET_BYTES, Table, compact, read_tables

MAX_LINES = 10_000


@dataclass(frozen=True)
class ImportedLine:
    line: Line
    place: str
    """Where it starts in the file."""
    id: str = ""
    """Tells lines of the same name apart."""
    describes_terminals: bool = True
    """False for a sheet that has no column for a terminal's source, lumps or note."""
    undescribed: tuple[str, ...] = ()
    """The optional keys of the line that a sheet has no column for."""
    former_name: str = ""
    """What the workbook's other sheets still call it."""


@dataclass
class LineImport:
    lines: list[ImportedLine] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    """What was passed over."""


@without_collecting()
def read_lines(
    data: bytes,
    file: str | None = None,
    defaults: SheetDefaults | None = None,
    stored: StoredLines = lambda name: (),
) -> LineImport:
    """JSON, CSV or XLSX, told by content. Raises InputError with each problem by row and field.

    With the `stored` lines, the towers of an exported workbook follow a line that was edited in it.
    """
    reader = _Reader(defaults or SheetDefaults(), stored)
    with reader.noting():
        if len(data) <= MAX_SHEET_BYTES and looks_like_json(data):
            reader.read_json(parse_json(data))
        else:
            reader.read_workbook(read_tables(data))
    problems = [*reader.problems, *_repeated(reader.found.lines)]
    if problems or not reader.found.lines:
        raise InputError.many(problems or [Problem(None, "holds no lines")], file=file)
    names = (name for each in reader.found.lines for name in (each.line.name, *each.line.nodes))
    reader.found.notes += garbled_names(names)
    return reader.found


def _repeated(lines: Sequence[ImportedLine]) -> Iterator[Problem]:
    first: dict[tuple[str, str], ImportedLine] = {}
    for imported in lines:
        earlier = first.setdefault((imported.line.name, imported.id), imported)
        if earlier is not imported:
            yield Problem(f"{imported.place}, name", f"{imported.line.name!r} is also in {earlier.place}")


def _check_count(count: int) -> None:
    if count > MAX_LINES:
        raise InputError(f"holds more than {MAX_LINES:,} lines; import it in parts")


class _Reader:
    def __init__(self, defaults: SheetDefaults, stored: StoredLines) -> None:
        self.defaults, self.stored = defaults, stored
        self.found = LineImport()
        self.problems: list[Problem] = []

    def noting(self, within: str = "") -> AbstractContextManager[None]:
        return noting(self.problems, lambda place: ", ".join(filter(None, (within, place))))

    def read_json(self, document: Any) -> None:
        """One line file, a list of them, or a page from the API."""
        if isinstance(document, dict):
            document = document.get("results", document.get("lines", [document]))
        if not isinstance(document, list):
            raise InputError("must be a line file, or a list of them")
        _check_count(len(document))
        for number, entry in enumerate(document, 1):
            with self.noting(f"line {number}"):
                line = Line.from_dict(without_stored_keys(entry))
                self.found.lines.append(ImportedLine(line, f"line {number}", str(entry.get("id") or "")))

    def read_workbook(self, tables: Sequence[Table]) -> None:
        markers = {compact(table.name): table for table in tables if compact(table.name) in MARKER_KEYS}
        layouts = [
            (
                table,
                find_layout(table, f"sheet {table.name}" if len(tables) > 1 else "", self.defaults.columns),
            )
            for table in tables
            if compact(table.name) not in markers
        ]
        if not any(layout for _, layout in layouts):
            raise InputError(
                "has no header row with columns such as name, from, to, length, r1, x1, r0 and x0"
            )
        for table, layout in layouts:
            if layout:
                with self.noting(layout.sheet):
                    self._read_sheet(layout)
            else:
                self.found.notes.append(f"The sheet {table.name} holds no lines, and is passed over.")
        for key in MARKER_KEYS:
            if key in markers and not self.problems:
                with self.noting(f"sheet {markers[key].name}"):
                    self._add_markers(key, markers[key])

    def _read_sheet(self, layout: Layout) -> None:
        if problems := [*layout.problems, *missing_columns(layout, self.defaults)]:
            self.problems += problems
            return
        layout.found.refuse_spilled()
        groups, remarks = group_rows(layout)
        _check_count(len(self.found.lines) + len(groups))
        describes_terminals = any(key.startswith(("from_", "to_")) for key in layout.columns)
        undescribed = tuple(key for key in OPTIONAL_HEAD if key not in layout.columns)
        earlier = len(self.problems)
        for group in groups:
            rows = read_rows(layout, group, self.defaults)
            with self.noting():
                line, identity = Assembly(rows).line(), rows[0].values.get("id", "")
                self.found.lines.append(
                    ImportedLine(line, rows[0].place(), identity, describes_terminals, undescribed)
                )
        self.problems[earlier:] = sorted(self.problems[earlier:], key=row_number)
        if "name" not in layout.columns:
            self.found.notes.append("There is no column of names, so each row is a line of its own.")
        self.found.notes += layout.found.left_out(
            layout.columns.values(), remarks, ", ".join(filter(None, (layout.sheet, "row")))
        )

    def _add_markers(self, key: str, table: Table) -> None:
        lines = {(imported.line.name, imported.id): imported.line for imported in self.found.lines}
        former_names: dict[tuple[str, str], str] = {}
        marked, notes = markers_of_lines(table, key, lines, self.stored, former_names)
        self.found.notes += notes
        self.found.lines = [
            replace(
                each, line=marked.get(own, each.line), former_name=former_names.get(own, each.former_name)
            )
            for each in self.found.lines
            for own in [(each.line.name, each.id)]
        ]
