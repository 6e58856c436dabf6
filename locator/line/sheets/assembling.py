"""From the rows of a sheet, one for each section, to line files."""

import math
import re
from collections.abc import Iterator, Sequence
from typing import Any

from locator.errors import InputError, Problem, excerpt
from locator.line import Line, Section
from locator.line.headings import one_line
from locator.line.rearranging import reversed_sections
from locator.line.sheets.columns import FLAGS, POLAR, SIDES, Layout
from locator.line.sheets.rows import SheetRow
from locator.line.sheets.units import SheetDefaults
from locator.tables import Row, compact

Document = dict[str, Any]

SECTION_KEYS = tuple(field.alias or name for name, field in Section.model_fields.items())
LUMPS = ("source", "series", "shunt")
YES, NO = ("yes", "y", "true", "x"), ("no", "n", "false", "0")

_PLACE = re.compile(r"(terminals|sections)\[(\d+)\]\.?([\w.]*)")


def missing_columns(layout: Layout, defaults: SheetDefaults) -> Iterator[Problem]:
    """Said once for the sheet, and not again for each of its rows."""
    has = layout.columns.keys()
    needed = {key: key in has for key in (*SIDES, "length")}
    needed["voltage_kv"] = bool(has & {"voltage_kv", "base_kv"})
    needed |= {key: key in has or polar in has for polar in ("z1", "z0") for key in POLAR[polar]}
    unused = layout.found.unused(layout.columns.values())
    ignored = f" (not recognised: {', '.join(unused[:8])})" if unused else ""
    for key in (key for key, is_there in needed.items() if not is_there):
        yield Problem(layout.place(layout.header, key), f"this column is missing{ignored}")
    if "frequency_hz" not in has and not defaults.frequency_hz:
        cause = "this column is missing; add it, or choose a frequency for the whole sheet"
        yield Problem(layout.place(layout.header, "frequency_hz"), cause)


def group_rows(layout: Layout) -> tuple[list[list[Row]], list[Row]]:
    """The rows of each line, and the rows that are only remarks. No value is read yet."""
    lines: dict[tuple[str, ...], list[Row]] = {}
    remarks: list[Row] = []
    key: tuple[str, ...] = ()
    for row in layout.found.rows:
        filled = [name for name in layout.columns if layout.cell(row, name)]
        if not filled or (len(filled) == 1 and not any(row.cells[1:])):
            remarks.append(row)
            continue
        # Merged cells leave a line's name and voltage in its first row only.
        continues = key and "name" in layout.columns and not {"name", "voltage_kv", "id"} & set(filled)
        if not continues:
            name = one_line(layout.cell(row, "name"))
            key = (name, layout.cell(row, "id")) if name else ("", "", str(row.number))
        lines.setdefault(key, []).append(row)
    return list(lines.values()), remarks


def read_rows(layout: Layout, rows: Sequence[Row], defaults: SheetDefaults) -> list[SheetRow]:
    """One line's rows, each of which may leave to the one before what they share."""
    read: list[SheetRow] = []
    for row in rows:
        read.append(SheetRow(layout, row, defaults, read[-1] if read else None))
    return read


class Assembly:
    """The line file that one line's rows make, and the way back from its fields to their cells."""

    def __init__(self, rows: Sequence[SheetRow]) -> None:
        self.rows = rows
        self.problems = [problem for row in rows for problem in row.problems]
        self._said: dict[str, Document] = {}
        self._where: dict[tuple[str, str], tuple[SheetRow, str]] = {}
        ends = [(row.values.get("from", ""), row.values.get("to", "")) for row in rows]
        self._root = ends[0][0]
        self._turned = reversed_sections(self._root, ends)
        for row in rows:
            for side in SIDES:
                self._note_terminal(row, side)
        self.document = self._head() | {"sections": list(self._sections())}
        self.document["terminals"] = self._terminals()

    def line(self) -> Line:
        """Raises InputError with every problem, by row and column."""
        try:
            line = Line.from_dict(self.document)
        except InputError as error:
            found = [Problem(self._place(problem.place or ""), problem.cause) for problem in error.problems]
            raise InputError.many(self._without_echoes(found)) from None
        if self.problems:
            raise InputError.many(self._without_echoes([]))
        return line

    def _without_echoes(self, found: list[Problem]) -> list[Problem]:
        """One problem for each cell, and none for a value that is missing only because of another."""
        faulty = [row for row in self.rows if row.problems]
        unread = {
            row.place(key) for row in faulty for key in row.layout.columns if row.layout.cell(row.row, key)
        }
        unread |= {row.place("length_unit") for row in faulty}
        fresh = [
            problem
            for problem in found
            if problem.cause != "must be a finite number"
            and not (problem.cause == "is required" and problem.place in unread)
        ]
        first: dict[str | None, Problem] = {}
        for problem in (*self.problems, *fresh):
            first.setdefault(problem.place, problem)
        return list(first.values()) or found

    def _head(self) -> Document:
        first = self.rows[0]
        head: Document = {
            key: first.values[key]
            for key in ("name", "frequency_hz", "voltage_kv", "asset_id")
            if key in first.values
        }
        for key in FLAGS:
            if (flag := compact(first.values.get(key, "no"))) in (*YES, "1"):
                head[key] = True
            elif flag not in NO:
                self.problems.append(
                    Problem(first.place(key), f"{excerpt(first.values[key])} is neither yes nor no")
                )
        if "name" not in first.layout.columns:
            head["name"] = "-".join(first.values.get(side, "") for side in SIDES)
        for row in self.rows[1:]:
            for key in ("frequency_hz", "voltage_kv"):
                if key in head and row.values.get(key, head[key]) != head[key]:
                    cause = f"differs from {head[key]:g} in row {first.row.number}, which has the same name"
                    self.problems.append(Problem(row.place(key), cause))
        return head | {"length_unit": first.values.get("line_unit", "km")}

    def _sections(self) -> Iterator[Document]:
        for index, row in enumerate(self.rows):
            section = {key: row.values[key] for key in SECTION_KEYS if key in row.values}
            if index in self._turned and section.keys() >= set(SIDES):
                section |= {"from": section["to"], "to": section["from"]}
            yield section

    def _note_terminal(self, row: SheetRow, side: str) -> None:
        node = row.values.get(side, "")
        said = self._said.setdefault(node, {})
        self._where.setdefault((node, "name"), (row, side))
        for column, value in row.values.items():
            key = column.removeprefix(f"{side}_")
            if key != column and not column.endswith("_angle"):
                earlier = self._where.setdefault((node, key), (row, column))[0]
                if said.setdefault(key, value) != value and not (
                    isinstance(value, float) and math.isnan(value)
                ):
                    cause = f"differs from what row {earlier.row.number} says of {node}"
                    self.problems.append(Problem(row.place(column), cause))

    def _terminals(self) -> list[Document]:
        sections = self.document["sections"]
        feeding = {section.get("from") for section in sections}
        nodes = dict.fromkeys([self._root, *(section.get("to", "") for section in sections)])
        ranks = {n: rank for n in nodes if n and (rank := self._rank(n, n not in feeding)) is not None}
        ranked = sorted(ranks, key=ranks.__getitem__)
        return [self._terminal(node) for node in ranked] or [{"name": "?"}]

    def _rank(self, node: str, is_end: bool) -> float | None:
        """Its place among the terminals, or None. Unless the sheet says otherwise, each end is a terminal."""
        said = self._said[node]
        flag, has_details = compact(said.get("terminal", "")), bool(said.keys() - {"terminal"})
        if flag in NO and (has_details or node == self._root):
            self._object(node, "says no, but this is the line's first place or has a terminal's values")
        elif flag and flag not in (*YES, *NO) and not re.fullmatch("[0-9]{1,3}", flag):
            self._object(node, f"{excerpt(said['terminal'])} is neither yes nor no")
        if node == self._root:
            return 0
        if flag in NO or not (flag or is_end or has_details):
            return None
        return int(flag) if re.fullmatch("[0-9]{1,3}", flag) else math.inf

    def _object(self, node: str, cause: str) -> None:
        row, column = self._where[node, "terminal"]
        self.problems.append(Problem(row.place(column), cause))

    def _terminal(self, node: str) -> Document:
        terminal: Document = {"name": node}
        for key, value in self._said[node].items():
            lump, _, part = key.partition("_")
            if lump in LUMPS:
                terminal.setdefault(lump, {})[part] = value
            elif key != "terminal":
                terminal["station" if key == "stands_at" else key] = value
        return terminal

    def _place(self, place: str) -> str:
        found = _PLACE.match(place)
        if not found:
            return self.rows[0].place("" if place in ("terminals", "sections") else place)
        index, key = int(found[2]), found[3].replace(".", "_")
        if found[1] == "sections":
            turned = {"from": "to", "to": "from"} if index in self._turned else {}
            return self.rows[index].place(turned.get(key, key))
        node = self.document["terminals"][index]["name"]
        cells = (
            cell
            for (owner, said), cell in self._where.items()
            if owner == node and (said.startswith(key) or key.startswith(said))
        )
        row, column = next(cells, (self.rows[0], ""))
        return row.place(column)
