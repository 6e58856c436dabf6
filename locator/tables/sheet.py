"""Finding a table's header, units and rows, and naming whatever is left out."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any, NamedTuple

from locator.errors import InputError, Problem
from locator.tables.degrees import unsigned_direction
from locator.tables.files import Row, Table
from locator.tables.headings import compact, is_blank, words

HEADER_WITHIN_ROWS = 50
MOST_NAMED = 20
SPILLED = "it has more cells than the header; with decimal commas, part the cells with semicolons"

Recogniser = Callable[[str], tuple[str, str] | None]
"""From a heading to the key of what it holds and its unit, or None for a column of someone's own."""

_NUMERIC = re.compile(r"[+\-\u2212.]?\d(?!000 ?ft)")
_TOTAL = re.compile(
    r"(grand |sub ?)?(totals?|sum|count|average)( (of )?(length|strikes|strokes|flashes|rows)\b.*)?"
)


class Column(NamedTuple):
    position: int
    heading: str
    key: str
    unit: str = ""


@dataclass(frozen=True)
class Sheet:
    """`headings` include the row of units. `columns` are those that were recognised, in their order."""

    table: Table
    header: Row
    headings: Sequence[str]
    columns: Sequence[Column]
    rows: Sequence[Row]
    remarks: Sequence[Row]

    def by_key(self, rank: Callable[[Column], Any] = lambda _: 0) -> dict[str, Column]:
        """Of several columns for one thing, that of the lowest rank. Two of that rank are refused."""
        chosen: dict[str, Column] = {}
        for column in sorted(self.columns, key=rank):
            first = chosen.setdefault(column.key, column)
            if first != column and rank(first) == rank(column):
                cause = f"{first.heading} and {column.heading} could be the same column; keep one"
                raise InputError(cause, place=f"row {self.header.number}")
        return chosen

    def direction(self, column: Column | None) -> int:
        """For `parse_degrees`, of a column of latitudes or longitudes."""
        if column is None:
            return 1
        return unsigned_direction(
            column.heading, column.unit, (row.cell(column.position) for row in self.rows)
        )

    def refuse_spilled(self) -> None:
        """Decimal commas split the numbers of a comma-separated row, and shift its cells."""
        width = len(self.headings)
        if self.table.delimiter == "," and (
            rows := [row for row in self.rows if _NUMERIC.match(row.cell(width))]
        ):
            raise InputError.many(Problem(f"row {row.number}", SPILLED) for row in rows)

    def unused(self, used: Iterable[Column]) -> list[str]:
        """The headings of the other columns that hold anything."""
        taken = {column.position for column in used}
        width = max((len(row.cells) for row in self.rows), default=0)
        return [
            " ".join(heading.split()) or f"column {position + 1}"
            for position, heading in enumerate([*self.headings, *[""] * width][:width])
            if position not in taken and any(row.cell(position) for row in self.rows)
        ]

    def left_out(self, used: Iterable[Column], remarks: Iterable[Row] = (), label: str = "row") -> list[str]:
        """Notes that name the columns which hold anything and were not used, and the rows passed over."""
        unused = self.unused(used)
        numbers = [str(number) for number in sorted(row.number for row in (*self.remarks, *remarks))]
        notes = [f"These columns are not used: {', '.join(unused)}."] if unused else []
        if numbers:
            more = f" and {len(numbers) - MOST_NAMED} more" * (len(numbers) > MOST_NAMED)
            listed = ", ".join(numbers[:MOST_NAMED])
            notes.append(f"Passed over, as totals, remarks or rows of another kind: {label} {listed}{more}.")
        return notes


def find_sheet(table: Table, recognise: Recogniser, never_totalled: str = "") -> Sheet:
    """The header is the early row that names most things. The caller checks that it names what is needed.

    A row that begins with a word such as Total is data if it goes on to fill the column `never_totalled`.
    """
    named = [
        {found[0] for found in map(recognise, row.cells) if found} for row in table.rows[:HEADER_WITHIN_ROWS]
    ]
    at = max(range(len(named)), key=lambda index: len(named[index]))
    header, below = table.rows[at], table.rows[at + 1 :]
    # A long sheet repeats its header for each printed page.
    headings, repeats = header.cells, [header.cells]
    if below and (joined := _with_units(header, below[0], recognise)):
        headings, repeats = joined, [header.cells, below[0].cells]
    columns = [Column(at, text, *found) for at, text in enumerate(headings) if (found := recognise(text))]
    telling = [column.position for column in columns if column.key == never_totalled]
    rows, remarks = list[Row](), list[Row]()
    for row in below:
        if row.cells not in repeats:
            is_remark = _is_remark(row) and not any(row.cell(at) and any(row.cells[:at]) for at in telling)
            (remarks if is_remark else rows).append(row)
    return Sheet(table, header, headings, columns, rows, remarks)


def _is_remark(row: Row) -> bool:
    first = next(filter(None, row.cells), "")
    if not first[:1].isalpha() and first[:1] not in "#*":
        return False
    is_sentence = not any(row.cells[1:]) and sum(word.isalpha() for word in words(first)) > 2
    return is_sentence or bool(_TOTAL.fullmatch(" ".join(words(first.partition(":")[0]))))


def _with_units(header: Row, below: Row, recognise: Recogniser) -> list[str] | None:
    """The headings joined with the row below them, if that holds their units and no number."""
    joined, fitting, unfit = [], 0, 0
    for heading, unit in zip_longest(header.cells, below.cells, fillvalue=""):
        alone = recognise(heading)
        if is_blank(unit) or compact(unit) == "text":
            joined.append(heading)
        elif alone and _NUMERIC.match(unit):
            return None
        else:
            joined.append(heading if alone and alone[1] == compact(unit) else f"{heading} {unit}".strip())
            if recognise(joined[-1]):
                fitting += 1
            elif alone:
                unfit += 1
    return joined if fitting > unfit else None
