"""Lines in bulk: JSON, CSV and XLSX, in and out."""

from locator.line.sheets.converting import convert_constants
from locator.line.sheets.files import ImportedLine, LineImport, read_lines
from locator.line.sheets.units import SheetDefaults
from locator.line.sheets.writing import write_lines

__all__ = ["ImportedLine", "LineImport", "SheetDefaults", "convert_constants", "read_lines", "write_lines"]
