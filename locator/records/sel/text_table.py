"""The table of samples in a printed report. Columns are found by their names, never by position."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from locator.errors import InputError
from locator.records import limits
from locator.records.record import Floats
from locator.records.sel.elements import Symbols
from locator.records.sel.waveforms import ROWS_PER_CYCLE, rows_per_cycle

_COLUMN = re.compile(
    r"(K?\*)?(RES|[ABC]|3?I[A-Z0-9]{1,4}|3?V[A-Z0-9]{1,4}|FREQ|DT)(\(\w{1,4}\))?", re.IGNORECASE
)
_NUMBER = r"[+-]?(?:\d{1,9}(?:\.\d{1,6})?|\.\d{1,6})"
# A number ends at a space, a marker or the next number's sign. Relay elements such as 1..... don't.
_CELL = re.compile(rf"[ \t]*({_NUMBER}|\${{2,12}})(?=[\s>*+-]|$)")
_CYCLE_NUMBER = re.compile(r"\s*\[\s*(-?\d{1,6})\s*\]\s*")
_ROW_LIKE = re.compile(r"[\s\d.+-]*\d[\s\d.+-]*")
_END = re.compile(r"\s*(Event\s*:|=>|[A-Z][\w%]*\s*:?=|Protection and|Communication El)", re.IGNORECASE)
_LETTERS = ["A", "B", "C"]
NO_SYMBOLS = Symbols(0, "")


@dataclass
class SampleTable:
    names: list[str]
    columns: Floats
    per_cycle: int
    trigger_row: int | None
    last_line: int
    warnings: list[str]
    symbols: list[Symbols]


@dataclass
class _Row:
    line: int
    values: list[float] = field(default_factory=list)
    marker: str = ""
    symbols: Symbols = NO_SYMBOLS


def column_names(line: str) -> list[str] | None:
    """The analog columns, if this line heads a table of three-phase currents."""
    names = []
    for word in line[:400].split():
        if not _COLUMN.fullmatch(word):
            break
        names.append(re.sub(r"^K?\*", "", word.upper()).replace("RES", "IR"))
    # The first relays head their columns A, B and C twice: currents, then voltages.
    for prefix in "IV":
        at = next((index for index in range(len(names)) if names[index : index + 3] == _LETTERS), None)
        if at is not None:
            names[at : at + 3] = [prefix + letter for letter in _LETTERS]
    return names if {"IA", "IB", "IC"} <= {name[:2] for name in names} else None


def read_table(lines: list[str], heading: int, end: int) -> SampleTable:
    """The table under line `heading`, counted from 0, which goes no further than line `end`."""
    names = column_names(lines[heading]) or []
    groups = _row_groups(lines, heading, end, names)
    counts = Counter(min(len(row.values), len(names)) for group in groups for row in group)
    width = max(counts, key=lambda count: counts[count], default=0)
    groups = _trimmed(groups, width)
    if width < 3 or sum(map(len, groups)) < 4:
        raise InputError("the report is cut off: it has no samples", place=f"line {heading + 1}")
    if any(name[:2] in ("IA", "IB", "IC", "VA", "VB", "VC") for name in names[width:]):
        cause = f"the heading names {len(names)} columns, but the rows have {width} numbers"
        raise InputError(cause, place=f"line {heading + 1}")
    per_cycle = _rows_per_cycle(groups, width, heading)
    rows, warnings = _whole_cycles(groups, per_cycle)
    limits.check_shape(len(rows), width)
    if damaged := [row.line for row in rows if row.line and len(row.values) < width]:
        warnings.append(
            f"{len(damaged)} of the rows can't be read, and were left empty: see line {damaged[0]}."
        )
    markers = [row.marker for row in rows]
    trigger = next((markers.index(marker) for marker in ">*" if marker in markers), None)
    symbols = [row.symbols if len(row.values) >= width else NO_SYMBOLS for row in rows]
    return SampleTable(
        names[:width], _columns(rows, width), per_cycle, trigger, groups[-1][-1].line, warnings, symbols
    )


def _row_groups(lines: list[str], heading: int, end: int, names: list[str]) -> list[list[_Row]]:
    """The rows, in the groups that blank lines or cycle numbers part them into."""
    groups: list[list[_Row]] = [[]]
    last_cycle = None
    for index in range(heading + 1, end):
        line = lines[index]
        if cycle := _CYCLE_NUMBER.fullmatch(line[:40]):
            if last_cycle is not None and int(cycle[1]) <= last_cycle:
                break
            last_cycle = int(cycle[1])
        if cycle or not line.strip():
            groups.append([])
        elif (row := _row(line, index + 1, len(names))).values or _is_damaged_row(line):
            groups[-1].append(row)
        elif any(groups) and (_END.match(line) or column_names(line) not in (None, names)):
            break
    return [group for group in groups if group]


def _row(line: str, number: int, most: int) -> _Row:
    row, at = _Row(number), 0
    while len(row.values) < most and (cell := _CELL.match(line, at)):
        row.values.append(np.nan if cell[1][0] == "$" else float(cell[1]))
        at = cell.end()
        if line[at : at + 1] in (">", "*"):
            row.marker = line[at]
            at += 1
    row.symbols = Symbols(at, line[at:])
    return row


def _is_damaged_row(line: str) -> bool:
    return sum(bool(_ROW_LIKE.fullmatch(word)) for word in line[:200].split()[:6]) >= 4


def _trimmed(groups: list[list[_Row]], width: int) -> list[list[_Row]]:
    """Without the lines before the first whole row and after the last, which are headings or cut off."""
    whole = [row.line for group in groups for row in group if len(row.values) >= width]
    kept = [[row for row in group if whole and whole[0] <= row.line <= whole[-1]] for group in groups]
    return [group for group in kept if group]


def _columns(rows: list[_Row], width: int) -> Floats:
    empty = [np.nan] * width
    return np.array([row.values[:width] if len(row.values) >= width else empty for row in rows]).T.copy()


def _rows_per_cycle(groups: list[list[_Row]], width: int, heading: int) -> int:
    """The signals decide where they can, since editors and terminals add and drop blank lines."""
    rows = [row for group in groups for row in group]
    usual, count = Counter(map(len, groups)).most_common(1)[0]
    by_layout = usual if usual in ROWS_PER_CYCLE and count > 1 else None
    per_cycle = rows_per_cycle(_columns(rows[:200], width)) or by_layout
    if per_cycle is None:
        cause = "neither the layout nor the values show how many rows make a cycle"
        raise InputError(cause, place=f"line {heading + 1}")
    return per_cycle


def _whole_cycles(groups: list[list[_Row]], per_cycle: int) -> tuple[list[_Row], list[str]]:
    """A lost row would turn every later phasor, so a cycle that lacks one is left empty instead."""
    if sum(len(group) == per_cycle for group in groups) <= len(groups) / 2:
        return [row for group in groups for row in group], []
    rows: list[_Row] = []
    warnings = []
    pending: list[_Row] = []
    for group, following in zip(groups, [*groups[1:], []], strict=True):
        pending += group
        over = len(pending) % per_cycle
        if over and following and over + len(following) <= per_cycle:
            continue
        if over and following and rows:
            warnings.append(
                f"The cycle at line {pending[0].line} has {len(pending)} rows, and was left empty."
            )
            pending = [_Row(0) for _ in range(max(round(len(pending) / per_cycle), 1) * per_cycle)]
        rows += pending
        pending = []
    return rows, warnings[:5]
