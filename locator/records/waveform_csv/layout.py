"""Where the samples are in a CSV file, what its columns are called, and what is said above them."""

from __future__ import annotations

import csv
import re
from collections import Counter
from dataclasses import dataclass

from locator.records.channels.units import parse_unit
from locator.tables import DELIMITERS, Row, column_key, decimal_mark
from locator.text import decode_text, finite_number, printable, split_lines, text_encoding

FEWEST_ROWS = 4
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
    """None unless the start of the file has rows of at least two numbers each."""
    if b"\0" in head[:4096]:
        return None
    lines = split_lines(decode_text(head))[:1000]
    if len(head) >= 1 << 16:
        lines.pop()
    # Commas come last but one, since 1,5;2,5 and 1,5 2,5 part at commas too.
    for delimiter in (*DELIMITERS.replace(",", ""), ",", None):
        if delimiter is None or any(delimiter in line for line in lines[-FEWEST_ROWS - 20 :]):
            rows = [
                Row(n, cells) for n, line in enumerate(lines, 1) if (cells := split_cells(line, delimiter))
            ]
            first = _first_sample_row(rows)
            if first is not None:
                return _layout(rows[:first], rows[first:], delimiter, text_encoding(head), lines)
    return None


def _is_value(cell: str) -> bool:
    return len(cell) < 60 and bool(_NUMBER.fullmatch(cell) or _CLOCK.fullmatch(cell) or cell.lower() == "nan")


def _is_sample_row(row: Row) -> bool:
    filled = [cell for cell in row.cells if cell]
    values = sum(_is_value(cell) and (" " not in cell or not re.search(r"[.,]\d+ ", cell)) for cell in filled)
    return values >= 2 and values > 0.6 * len(filled)


def _first_sample_row(rows: list[Row]) -> int | None:
    run = 0
    for index, row in enumerate(rows[:400]):
        run = run + 1 if _is_sample_row(row) else 0
        if run == FEWEST_ROWS:
            first = index + 1 - FEWEST_ROWS
            # Oscilloscopes name their channels 1, 2, 3 and 4.
            while not any(_is_value(cell) for cell in rows[first].cells[:1]) and first < index:
                first += 1
            return first
    return None


def _layout(
    above: list[Row], rows: list[Row], delimiter: str | None, encoding: str, lines: list[str]
) -> Layout:
    width = Counter(len(row.cells) for row in rows[:50]).most_common(1)[0][0]
    header, unit_row = _header(above, width, delimiter)
    facts = _facts([row for row in above if row is not header and row is not unit_row])
    header_cells = header.cells if header else []
    cells = _header_cells(header_cells, width, delimiter)
    if unit_row and len(cells) > width:
        # One maker puts its start and interval to the right of the names and units.
        facts |= {column_key(name): unit_row.cell(i) for i, name in enumerate(cells) if i >= width}
        cells = cells[:width]
    width = max(width, len(cells))
    pairs = [
        _name_and_unit(cells[i] if i < len(cells) else "", unit_row.cell(i) if unit_row else "")
        for i in range(width)
    ]
    first = [row for row in rows[: FEWEST_ROWS * 5] if _is_sample_row(row)]
    return Layout(
        delimiter=delimiter,
        encoding=encoding,
        first_line=rows[0].number,
        first_rows=rows[:200],
        header_cells=header_cells,
        names=[name for name, _ in pairs],
        units=[unit for _, unit in pairs],
        clock_columns=tuple(i for i in range(min(width, 3)) if _is_clock(first[0].cell(i))),
        text_columns=tuple(i for i in range(width) if all(_is_text(row.cell(i)) for row in first)),
        facts=facts,
        preamble="\n".join(lines[: (header or rows[0]).number - 1]),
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
    return not _is_value(cell) and cell.lower() not in ("true", "false")


def _is_unit(text: str) -> bool:
    bare = text.strip("()[] ")
    return bare.lower() in SECONDS or bare.lower() in _OTHER_UNITS or parse_unit(bare) is not None


def _header(above: list[Row], width: int, delimiter: str | None) -> tuple[Row | None, Row | None]:
    """The names are in the last row above the samples that is as wide as they are, unless that has units."""
    wide = [
        row
        for row in above
        if len(_header_cells(row.cells, width, delimiter)) >= width - 1 and len(row.cells) > 1
    ]
    if len(wide) >= 2:
        filled = [cell for cell in wide[-1].cells[:width] if cell]
        if sum(map(_is_unit, filled)) >= 0.6 * len(filled):
            return wide[-2], wide[-1]
    return (wide[-1] if wide else None), None


def _header_cells(cells: list[str], width: int, delimiter: str | None) -> list[str]:
    if cells and cells[0][:1] in ("#", "%") and len(cells[0]) > 1:
        cells = [cells[0].lstrip("#% "), *cells[1:]]
    if delimiter is None and len(cells) > width:
        return re.findall(r"[^\s#%]\S*(?: [(\[][^)\]]*[)\]])?", " ".join(cells))
    return cells


def _name_and_unit(cell: str, unit: str) -> tuple[str, str]:
    name = printable(cell.removeprefix("'") if cell[1:2] in ("=", "+", "-", "@") else cell)
    match = _UNIT_IN_NAME.fullmatch(name)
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
