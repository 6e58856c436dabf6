"""Tables as people save them. Lines, towers, study points and lightning follow one set of rules.

- `files`: the encoding, the delimiter and the decimal mark are found from the file. Written text stays text.
- `headings`: case, spaces and punctuation in a heading don't count, and a unit may follow the name.
- `sheet`: titles may stand above the header, and units below it. Repeated headers, totals and remarks are
  passed over. Whatever is passed over, and every column that is not used, is named.
- `degrees`: a coordinate is decimal or in minutes and seconds, and its hemisphere may be in its heading.
- `moments`: a time may be split over columns, be a date serial, and have its zone in a cell or a heading.
"""

from locator.tables.degrees import is_degrees, parse_degrees
from locator.tables.files import (
    DELIMITERS,
    MAX_COLUMNS,
    MAX_ROWS,
    MAX_SHEET_BYTES,
    Row,
    Table,
    column_key,
    decimal_mark,
    find_delimiter,
    read_table,
    read_tables,
    spreadsheet_text,
    write_csv,
    write_xlsx,
)
from locator.tables.headings import compact, is_blank, readings, spellings, words
from locator.tables.moments import DATE_PARTS, TIME_PARTS, Moments
from locator.tables.sheet import Column, Sheet, find_sheet

__all__ = [
    "DATE_PARTS",
    "DELIMITERS",
    "MAX_COLUMNS",
    "MAX_ROWS",
    "MAX_SHEET_BYTES",
    "TIME_PARTS",
    "Column",
    "Moments",
    "Row",
    "Sheet",
    "Table",
    "column_key",
    "compact",
    "decimal_mark",
    "find_delimiter",
    "find_sheet",
    "is_blank",
    "is_degrees",
    "parse_degrees",
    "read_table",
    "read_tables",
    "readings",
    "spellings",
    "spreadsheet_text",
    "words",
    "write_csv",
    "write_xlsx",
]
