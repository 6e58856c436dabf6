"""One section's constants, typed in any of the forms that a sheet may hold."""

from collections.abc import Mapping

from locator.errors import InputError, Problem
from locator.line.sheets.columns import Layout
from locator.line.sheets.rows import SheetRow
from locator.line.sheets.units import SheetDefaults
from locator.tables import Row, Sheet, Table

CONSTANTS = ("r1", "x1", "r0", "x0", "b1", "b0")


def convert_constants(cells: Mapping[str, str], defaults: SheetDefaults) -> dict[str, float]:
    """Ohms and siemens for the whole section, from cells by heading. Problems are placed by heading."""
    header, row = Row(0, list(cells)), Row(1, [text.strip() for text in cells.values()])
    layout = Layout(Sheet(Table([header, row]), header, header.cells, (), [row], ()))
    for position, heading in enumerate(cells):
        layout.add(position, heading)
    read = SheetRow(layout, row, defaults, None)
    if read.problems:
        raise InputError.many(
            dict.fromkeys(
                Problem(str(each.place).removeprefix("row 1, "), each.cause) for each in read.problems
            )
        )
    return {key: read.values[key] for key in CONSTANTS if key in read.values}
