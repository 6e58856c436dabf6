"""Sheets as people save them, in CSV or XLSX: read as text, and written so that text stays text."""

from __future__ import annotations

import csv
import io
import math
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cached_property
from itertools import islice
from typing import Any

from locator.errors import InputError, excerpt
from locator.text import decode_text, finite_number

MAX_SHEET_BYTES = 32 * 1024 * 1024
MAX_UNPACKED_BYTES = 256 * 1024 * 1024
MAX_ROWS = 200_000
MAX_COLUMNS = 1_000
MAX_CELLS = 5_000_000
DELIMITERS = ",;\t|"

_DECLARED_DELIMITER = re.compile(r'"?sep=(.)"?\r*\n', re.IGNORECASE)
_GROUPING = re.compile(r"(?<=\d)[ '\u00a0\u202f\u2019](?=\d{3}(?!\d))")
_EITHER_MARK = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_WITH_POINT = re.compile(r"[+-]?(?:(?:\d{1,3}(?:,\d{3})+|\d*)\.\d*(?:[eE][+-]?\d+)?|\d{1,3}(?:,\d{3}){2,})")
_SWAP_MARKS = str.maketrans(".,", ",.")
_FORMULA_START = ("=", "+", "-", "@", "\t", "\r")
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


class _NumberCell(str):
    """A workbook's own number. Its point is a decimal mark, whatever the sheet's text cells use."""


@dataclass(frozen=True)
class Row:
    """`number` counts from 1, as a spreadsheet shows it. Cells are trimmed, and empty ones are ""."""

    number: int
    cells: list[str]

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


@dataclass(frozen=True)
class Table:
    """The rows that hold anything, titles included. A workbook's sheet has a `name` and no `delimiter`."""

    rows: list[Row]
    name: str = ""
    delimiter: str | None = None

    @cached_property
    def decimal_comma(self) -> bool | None:
        """What the cells that can be read only one way show, else the delimiter. None: nothing shows."""
        cells = (cell for row in self.rows for cell in row.cells if not isinstance(cell, _NumberCell))
        votes = Counter(map(decimal_mark, cells))
        if votes[","] or votes["."]:
            return votes[","] > votes["."]
        return True if self.delimiter == ";" else None

    def number(self, text: str) -> float:
        """The cell as a number. Raises `InputError`, with no place, if it is none or could be two."""
        plain = _GROUPING.sub("", text.strip().replace("\u2212", "-"))
        mark = decimal_mark(plain)
        if _EITHER_MARK.fullmatch(plain):
            comma = self.decimal_comma and not isinstance(text, _NumberCell)
            if "," not in plain if comma else "," in plain:
                raise InputError(
                    f"{excerpt(text)} could have a decimal mark or a thousands mark; write it plainly"
                )
            mark = "," if comma else "."
        if mark:
            plain = (plain.translate(_SWAP_MARKS) if mark == "," else plain).replace(",", "")
        value = finite_number(plain)
        if value is None:
            raise InputError(f"{excerpt(text)} is not a number")
        return value


def column_key(name: str) -> str:
    """`Length (km)`, `length_km` and `LENGTH KM` are one column."""
    return re.sub(r"[\W_]+", "_", name.casefold()).strip("_")


def decimal_mark(text: str) -> str | None:
    """The decimal mark that a number shows beyond doubt. 1,234 and 1.234 show none."""
    if len(text) > 40 or not any(char.isdigit() for char in text) or _EITHER_MARK.fullmatch(text):
        return None
    if _WITH_POINT.fullmatch(text):
        return "."
    return "," if _WITH_POINT.fullmatch(text.translate(_SWAP_MARKS)) else None


def read_table(data: bytes, file: str | None = None) -> Table:
    """A CSV file, or the first sheet of a workbook that holds anything."""
    return read_tables(data, file)[0]


def read_tables(data: bytes, file: str | None = None) -> list[Table]:
    """Every visible sheet that holds anything. CSV and XLSX are told apart by content."""
    try:
        if len(data) > MAX_SHEET_BYTES:
            raise InputError(f"the file is larger than {MAX_SHEET_BYTES >> 20} MB")
        if data.startswith(b"\xd0\xcf\x11\xe0"):
            raise InputError(
                "this workbook is in the old .xls format, or has a password; save it as XLSX or CSV"
            )
        tables = _read_workbook(data) if data.startswith(b"PK") and b"\0" in data[:30] else [_read_csv(data)]
        if not any(table.rows for table in tables):
            raise InputError("the file is empty")
    except InputError as error:
        raise error.in_file(file or "") from None
    return [table for table in tables if table.rows]


def find_delimiter(text: str) -> str:
    """The delimiter that parts most lines into the same number of cells."""
    if declared := _DECLARED_DELIMITER.match(text):
        return declared[1]
    lines = re.sub(r'"[^"]*"', "", text[:200_000]).splitlines()[:400]

    def score(delimiter: str) -> tuple[int, bool]:
        counts = Counter(line.count(delimiter) for line in lines if delimiter in line)
        return max(counts.values(), default=0), delimiter != ","

    best = max(DELIMITERS, key=score)
    return best if score(best)[0] else ","


def _read_csv(data: bytes) -> Table:
    text = decode_text(data).rstrip("\x1a\0")
    if "\0" in text or text.startswith("%PDF"):
        raise InputError("this is neither CSV nor XLSX")
    delimiter = find_delimiter(text)
    if declared := _DECLARED_DELIMITER.match(text):
        text = text[declared.end() :]
    lines = io.StringIO(text.replace("\r\r\n", "\n"), newline=None)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter != " ")
    try:
        return Table(_rows(reader), delimiter=delimiter)
    except (csv.Error, TypeError):
        raise InputError("a quotation mark is never closed", place=f"line {reader.line_num}") from None


def _read_workbook(data: bytes) -> list[Table]:
    import openpyxl

    try:
        if (
            sum(entry.file_size for entry in zipfile.ZipFile(io.BytesIO(data)).infolist())
            > MAX_UNPACKED_BYTES
        ):
            raise InputError(f"unpacked, the workbook is larger than {MAX_UNPACKED_BYTES >> 20} MB")
        with warnings.catch_warnings(action="ignore"):
            workbook = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            sheets = [sheet for sheet in workbook.worksheets if sheet.sheet_state == "visible"]
            for sheet in sheets:
                # The size that a workbook declares is often wrong.
                sheet.reset_dimensions()
            return [Table(_rows(sheet.iter_rows(values_only=True)), sheet.title) for sheet in sheets]
    except InputError:
        raise
    except Exception:  # openpyxl documents no exceptions, and raises a dozen kinds.
        raise InputError("the workbook is damaged, or is no XLSX file") from None


def _rows(source: Iterable[Sequence[Any]]) -> list[Row]:
    rows: list[Row] = []
    count = 0
    # A workbook can be formatted, though empty, down to its last row.
    for number, values in enumerate(islice(source, 2**21), 1):
        count += len(values)
        cells = ["" if value is None else _cell_text(value) for value in values]
        while cells and not cells[-1]:
            cells.pop()
        if len(cells) > MAX_COLUMNS or len(rows) >= MAX_ROWS or count > MAX_CELLS:
            limit = f"{MAX_ROWS:,} rows, {MAX_COLUMNS:,} columns and {MAX_CELLS:,} cells"
            raise InputError(f"the sheet is too large; the limit is {limit}", place=f"row {number}")
        if cells:
            rows.append(Row(number, cells))
    return rows


def _cell_text(value: Any) -> str:
    if isinstance(value, float):
        return _NumberCell(repr(value).removesuffix(".0"))
    if isinstance(value, datetime):
        return value.isoformat(" ")
    text = str(value).strip().strip("\ufeff\u200b")
    return text[1:] if text.startswith("'") and text.lstrip("'").startswith(_FORMULA_START) else text


def spreadsheet_text(text: str) -> str:
    """Text that a spreadsheet won't run as a formula. Reading takes the apostrophe off again."""
    return f"'{text}" if text.lstrip("' ").startswith(_FORMULA_START) else text


def write_csv(rows: Iterable[Sequence[Any]]) -> bytes:
    """UTF-8 with the byte-order mark that Excel needs. Give numbers as numbers, and None for empty."""
    output = io.StringIO()
    csv.writer(output).writerows([_csv_value(value) for value in row] for row in rows)
    return output.getvalue().encode("utf-8-sig", "replace")


def _csv_value(value: Any) -> Any:
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    return spreadsheet_text(value) if isinstance(value, str) else value


def write_xlsx(sheets: Mapping[str, Iterable[Sequence[Any]]] | Iterable[Sequence[Any]]) -> bytes:
    """Rows, or rows by sheet name. The first row of each is its header. Aware times are written in UTC."""
    import openpyxl

    workbook = openpyxl.Workbook(write_only=True)
    for name, rows in sheets.items() if isinstance(sheets, Mapping) else [("Sheet", sheets)]:
        sheet = workbook.create_sheet(re.sub(r"[\\/*?:\[\]]", " ", _NOT_IN_XML.sub("", name))[:31])
        sheet.freeze_panes = "A2"
        for number, row in enumerate(rows):
            sheet.append([_xlsx_cell(sheet, value, bold=number == 0) for value in row])
    output = io.BytesIO()
    workbook.save(output)
    return output.getvalue()


def _xlsx_cell(sheet: Any, value: Any, *, bold: bool) -> Any:
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font

    if isinstance(value, datetime) and value.tzinfo:
        value = value.astimezone(UTC).replace(tzinfo=None)
    if isinstance(value, float) and not math.isfinite(value):
        value = None
    cell = WriteOnlyCell(sheet, _NOT_IN_XML.sub("", value) if isinstance(value, str) else value)
    if isinstance(value, str):
        cell.data_type = "s"
    if bold:
        cell.font = Font(bold=True)
    return cell
