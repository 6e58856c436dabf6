"""Lines in bulk: JSON, CSV and XLSX, in and out."""

from locator.line.sheets.converting import convert_constants
from locator.line.sheets.files import ImportedLine, LineImport, read_lines
from locator.line.sheets.mapping import Heading, list_headings
from locator.line.sheets.recorders import RecorderRow, read_recorders
from locator.line.sheets.units import SheetDefaults
from locator.line.sheets.writing import write_lines

__all__ = [
    "Heading",
    "ImportedLine",
    "LineImport",
    "RecorderRow",
    "SheetDefaults",
    "convert_constants",
    "list_headings",
    "read_lines",
    "read_recorders",
    "write_lines",
]
