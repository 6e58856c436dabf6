"""Where the samples are in a CSV file, what its columns are called, and what is said above them."""

from __future__ import annotations

import csv
import math
import re
from collections import Counter
from dataclasses import dataclass

from locator.records.channels.units import parse_unit, quantity_in_name
from locator.tables import DELIMITERS, Row, column_key, decimal_mark
from locator.text import decode_text, finite_number, printable, split_lines, text_encoding

HEAD_BYTES = 64 * 1024
FEWEST_ROWS = 4
MISSING = ("", "nan", "na", "n/a", "#n/a", "null", "none", "-", "inf", "-inf", "+inf", "#num!")
WORDS = dict.fromkeys(MISSING, math.nan) | {"true": 1.0, "false": 0.0}
SECONDS = {
    "s": 1.0,
    "sec": 1.0,
    "second": 1.0,
    "seconds": 1.0,
    "ms": 1e-3,
    "us": 1e-6,
    "µs": 1e-6,
    "μs": 1e-6,
    "ns": 1e-9,
}

_NUMBER = re.compile(r"[+\u2212-]?(?:\d[\d.,' \u00a0\u202f]*|[.,]\d+)(?:[eE][+-]?\d+)?")
_CLOCK = re.compile(r"(?:\d{1,4}[/.-]\d\d?[/.-]\d{1,4})?[T ,]*(?:\d\d?:\d\d:\d\d[\d.,]*(?:Z|[+-][\d:]+)?)?")
_UNIT_IN_NAME = re.compile(r"(.*?)\s*(?:[(\[]\s*([^()\[\]]{1,12}?)\s*[)\]]|(?:[_/,]| in) ?([kKmµμun]?[AVs]))")
_OTHER_UNITS = {
    "0/1",
    "pu",
    "p.u.",
    "hz",
    "deg",
    "°",
    "%",
    "w",
    "kw",
    "mw",
    "var",
    "kvar",
    "mvar",
    "ohm",
    "rad",
}
_TIME_NAME = re.compile(
    r"(t|x|x_axis|x_value|domain|seconds?|secs?|\w*time\w*|tempo\w*|tiempo|temps|zeit|время|时间)(_\w+)?"
)
_COUNTER_NAME = re.compile(r"|n|no|nr|index|idx|row|samples?(_n\w*|_index)?|sequence|unnamed_0")


@dataclass(frozen=True)
class Layout:
    """`delimiter` is None for columns parted by spaces. `first_line` counts from 1."""

    delimiter: str | None
    encoding: str
    first_line: int
    first_rows: list[Row]
    header_cells: list[str]
    names: list[str]
    units: list[str]
    clock_columns: tuple[int, ...]
    text_columns: tuple[int, ...]
    facts: dict[str, str]
    preamble: str

    @property
    def time_column(self) -> int | None:
        """By its name or unit; else the first column, if no name says that it is something else."""
        if self.clock_columns:
            return self.clock_columns[0]
        for index, (name, unit) in enumerate(zip(self.names, self.units, strict=True)):
            if index not in self.text_columns and (
                _TIME_NAME.fullmatch(column_key(name)) or unit.lower() in SECONDS
            ):
                return index
        return None if any(self.names) and self.names[0] else 0

    @property
    def channel_columns(self) -> list[int]:
        others = {self.time_column, *self.clock_columns, *self.text_columns}
        if any(self.names) and _COUNTER_NAME.fullmatch(column_key(self.names[0])):
            others.add(0)
        return [index for index in range(len(self.names)) if index not in others]


def split_cells(line: str, delimiter: str | None) -> list[str]:
    """Trimmed, and without the empty cells at the end."""
    if delimiter is None:
        return line.split()
    quoted = '"' in line and len(line) < 100_000 and "\0" not in line
    cells = (
        next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        if quoted
        else line.split(delimiter)
    )
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def find_layout(head: bytes) -> Layout | None:
    """None unless the start of the file has rows of numbers, or a header that promises them."""
    if b"\0" in head[:4096]:
        return None
    lines = split_lines(decode_text(head))[:1000]
    if len(head) >= HEAD_BYTES:
        lines = lines[:-1]
    for find_samples in (_first_sample_row, _row_under_header):
        # Commas come last but one, since 1,5;2,5 and 1,5 2,5 part at commas too.
        for delimiter in (*DELIMITERS.replace(",", ""), ",", None):
            if delimiter is None or any(delimiter in line for line in lines[-FEWEST_ROWS - 20 :]):
                cells = (split_cells(line, delimiter) for line in lines)
                rows = [Row(number, row) for number, row in enumerate(cells, 1) if row]
                if (first := find_samples(rows)) is not None:
                    return _layout(rows, first, delimiter, text_encoding(head), lines)
    return None


def _is_value(cell: str) -> bool:
    return len(cell) < 60 and bool(_NUMBER.fullmatch(cell) or _CLOCK.fullmatch(cell) or cell.lower() in WORDS)


def _is_sample_row(row: Row) -> bool:
    filled = [cell for cell in row.cells if cell]
    values = sum(_is_value(cell) and (" " not in cell or not re.search(r"[.,]\d+ ", cell)) for cell in filled)
    return values >= 2 and values > 0.6 * len(filled) and _has_numbers(filled)


def _first_sample_row(rows: list[Row]) -> int | None:
    run = 0
    for index, row in enumerate(rows[:400]):
        # Oscilloscopes name their channels 1, 2, 3 and 4, which is no sample.
        run = run + 1 if _is_sample_row(row) and not _names_time(row) else 0
        if run == FEWEST_ROWS:
            return index + 1 - FEWEST_ROWS
    return None


def _row_under_header(rows: list[Row]) -> int | None:
    """Finding the table even so lets its reader say what is wrong with the samples."""
    for index, row in enumerate(rows[:10]):
        if _names_time(row) and sum(quantity_in_name(cell[:60]) is not None for cell in row.cells) >= 3:
            return index + 1
    return None


def _names_time(row: Row) -> bool:
    return any(
        _TIME_NAME.fullmatch(column_key(cell[:60]))
        for cell in row.cells[: 1 if _has_numbers(row.cells) else 3]
    )


def _layout(rows: list[Row], first: int, delimiter: str | None, encoding: str, lines: list[str]) -> Layout:
    widths = Counter(len(row.cells) for row in rows[first : first + 50] or rows[-1:])
    width = widths.most_common(1)[0][0]
    header, unit_row = _header(rows[:first], width, delimiter)
    above = [row for row in rows[:first] if header is None or row.number < header.number]
    # Rows under the header are samples even if they are damaged, and may not be passed over.
    samples = [row for row in rows[len(above) :] if row not in (header, unit_row)]
    facts = _facts(above)
    cells = _header_cells(header.cells, width, delimiter) if header else []
    if unit_row and "Increment" in cells[width:]:
        # One maker puts its start and interval to the right of the names and units.
        facts |= {column_key(name): unit_row.cell(i) for i, name in enumerate(cells) if i >= width}
        cells = cells[:width]
    named, units = Row(0, cells), unit_row or Row(0, [])
    pairs = [_name_and_unit(named.cell(i), units.cell(i)) for i in range(max(width, len(cells)))]
    sound = [row for row in samples[: FEWEST_ROWS * 5] if _is_sample_row(row)]
    return Layout(
        delimiter=delimiter,
        encoding=encoding,
        first_line=samples[0].number if samples else len(lines) + 1,
        first_rows=samples[:200],
        header_cells=header.cells if header else [],
        names=[name for name, _ in pairs],
        units=[unit for _, unit in pairs],
        clock_columns=tuple(i for i in range(min(width, 3)) if sound and _is_clock(sound[0].cell(i))),
        text_columns=tuple(i for i in range(width) if sound and all(_is_text(row.cell(i)) for row in sound)),
        facts=facts,
        preamble="\n".join(lines[: above[-1].number] if above else []),
    )


def _is_clock(cell: str) -> bool:
    return (
        bool(cell)
        and _is_value(cell)
        and finite_number(cell) is None
        and not decimal_mark(cell)
        and bool(_CLOCK.fullmatch(cell))
    )


def _is_text(cell: str) -> bool:
    return cell[:1].isalpha() and cell.lower() not in WORDS


def _is_unit(text: str) -> bool:
    bare = text.strip("()[] ")
    return bare.lower() in SECONDS or bare.lower() in _OTHER_UNITS or parse_unit(bare) is not None


def _header(above: list[Row], width: int, delimiter: str | None) -> tuple[Row | None, Row | None]:
    """The rows of names and of units, among those above the samples that are as wide as they are."""
    wide = [row for row in above if len(_header_cells(row.cells, width, delimiter)) >= max(width - 1, 2)]
    wordy = [row for row in wide if _names_time(row) or not _has_numbers(row.cells[:width])]
    if len(wordy) >= 2:
        filled = [cell for cell in wordy[-1].cells[:width] if cell.strip("-")]
        if sum(map(_is_unit, filled)) >= 0.6 * len(filled) or _names_time(wordy[-2]) > _names_time(wordy[-1]):
            return wordy[-2], wordy[-1]
    return (wordy[-1] if wordy else None), None


def _has_numbers(cells: list[str]) -> bool:
    return any(_NUMBER.fullmatch(cell[:60]) for cell in cells)


def _header_cells(cells: list[str], width: int, delimiter: str | None) -> list[str]:
    if cells and cells[0][:1] in ("#", "%") and len(cells[0]) > 1:
        cells = [cells[0].lstrip("#% "), *cells[1:]]
    if delimiter is None and len(cells) > width:
        return re.findall(r"[^\s#%]\S*(?: [(\[][^)\]]*[)\]])?", " ".join(cells))
    return cells


def _name_and_unit(cell: str, unit: str) -> tuple[str, str]:
    name = printable(cell.removeprefix("'") if cell[1:2] in ("=", "+", "-", "@") else cell)
    match, unit = _UNIT_IN_NAME.fullmatch(name), unit.strip("-")
    # In I_A and V_A the letter is the phase, and in IA_A it is the unit.
    if match and match[1] and (_is_unit(match[2]) if match[2] else _names_a_phase(match[1], match[3])):
        name, unit = match[1], unit or match[2] or match[3]
    return name, printable(unit.strip("()[] "), 32)


def _names_a_phase(name: str, suffix: str) -> bool:
    return suffix != "A" or bool(re.search(r"(?<![A-Z])I_?(L?[123]|[ABCNGRST])$", name.upper()))


def _facts(rows: list[Row]) -> dict[str, str]:
    """Lines such as `Sample Interval,1e-5` or `# station: Center`."""
    facts: dict[str, str] = {}
    for row in rows:
        cells = [cell for cell in row.cells if cell]
        label, *values = re.split(r"[:=]", cells[0], maxsplit=1)
        value = next((text for text in (*values, *cells[1:]) if text.strip()), "")
        if len(cells) > 2 and _is_clock(value.strip()) and _is_clock(cells[2]):
            value = f"{value} {cells[2]}"
        facts.setdefault(column_key(label), printable(value.removeprefix("'")))
    return facts
