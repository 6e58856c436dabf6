"""Waveforms in CSV, from an oscilloscope, a simulator or a spreadsheet."""

from __future__ import annotations

import io
import re
from collections.abc import Iterator

import numpy as np

from locator.errors import InputError, excerpt
from locator.records import limits
from locator.records.record import AnalogChannel, DigitalChannel, Floats, Record, distinct_names
from locator.records.waveform_csv.layout import (
    HEAD_BYTES,
    WORDS,
    Layout,
    find_layout,
    split_cells,
)
from locator.records.waveform_csv.timing import clock_ns, time_axis
from locator.tables import Table
from locator.text import finite_number, narrow

BLOCK_BYTES = 1 << 18
MOST_FOOTER_LINES = 10

_LINE_END = re.compile(rb"\r{0,2}\n|\r")


def looks_like_waveform_csv(head: bytes) -> bool:
    return find_layout(head) is not None


def read_waveform_csv(data: bytes) -> list[Record]:
    data = narrow(data).rstrip(b"\x1a\0")
    layout = find_layout(data[:HEAD_BYTES])
    if layout is None:
        raise InputError("no table of samples was found")
    parser = _Parser(layout)
    columns = parser.read(data)
    time, facts = time_axis(columns, layout)
    analog, digital = _channels(columns, layout)
    return [
        Record(
            format="Waveform CSV",
            station=layout.facts.get("station", ""),
            device=layout.facts.get("device") or layout.facts.get("model", ""),
            time=time,
            analog=analog,
            digital=digital,
            start_ns=facts.start_ns or 0,
            date_known=facts.start_ns is not None,
            synchronised=facts.synchronised,
            utc_offset_s=facts.utc_offset_s,
            trigger_s=facts.trigger_s,
            frequency_hz=facts.frequency_hz,
            filtered=facts.filtered,
            samples_per_cycle=facts.samples_per_cycle,
            header_text=layout.preamble,
            warnings=parser.warnings + facts.warnings,
        )
    ]


def _channels(columns: Floats, layout: Layout) -> tuple[list[AnalogChannel], list[DigitalChannel]]:
    analog, digital = [], []
    names = distinct_names(layout.names, "Column")
    for index in layout.channel_columns:
        values, unit = columns[index], layout.units[index]
        if np.isnan(values).all() and not layout.names[index]:
            continue
        if unit == "0/1" or (not unit and values.any() and ((values == 0) | (values == 1)).all()):
            digital.append(DigitalChannel(names[index], (values > 0).view(np.int8)))
        else:
            analog.append(AnalogChannel(names[index], unit, values))
    if not analog and not digital:
        raise InputError("the table has times, but no channels")
    return analog, digital


class _Parser:
    """Decodes clean blocks with numpy, and goes cell by cell only through the others."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.numbers = Table(layout.first_rows, delimiter=layout.delimiter or ",")
        self.line = layout.first_line
        self.first_clock_ns: int | None = None
        self.stray: list[InputError] = []
        self.warnings: list[str] = []

    def read(self, data: bytes) -> Floats:
        width = len(self.layout.names)
        capacity = min(max(data.count(b"\n"), data.count(b"\r")) + 1, len(data) // width + 1)
        limits.check_shape(capacity - self.line, width)
        columns, count = np.empty((width, capacity)), 0
        for block in self._blocks(data):
            rows = self._clean_rows(block)
            rows = self._other_rows(block) if rows is None else rows
            columns[:, count : count + len(rows)] = rows.T
            count += len(rows)
            self.line += block.count(b"\n")
        if self.stray and count < 2:
            raise self.stray[0]
        if self.stray:
            self.warnings.append(f"What follows the samples was left out ({self.stray[0]}).")
        for values in columns[:, :count]:
            values[~(np.abs(values) < limits.LARGEST_VALUE)] = np.nan
        return columns[:, :count]

    def _blocks(self, data: bytes) -> Iterator[bytes]:
        start = 0
        for _, line_end in zip(range(self.line - 1), _LINE_END.finditer(data), strict=False):
            start = line_end.end()
        size = min(max(len(data) // 16, 1 << 14), BLOCK_BYTES)
        while start < len(data):
            found = _LINE_END.search(data, start + size)
            stop = found.end() if found else len(data)
            block = data[start:stop].replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n")
            yield block.replace(b"\r", b"\n")
            start = stop

    def _clean_rows(self, block: bytes) -> Floats | None:
        layout = self.layout
        if layout.clock_columns or self.stray or not block.strip():
            return None
        if self.numbers.decimal_comma:
            if b"." in block or layout.delimiter == ",":
                return None
            block = block.replace(b",", b".")
        if layout.delimiter:
            block = block.replace(f"{layout.delimiter}\n".encode(), b"\n")
        try:
            rows = np.loadtxt(
                io.BytesIO(block), delimiter=layout.delimiter, comments=None, ndmin=2, encoding="latin-1"
            )
        except ValueError:
            return None
        return rows if rows.shape[1] == len(layout.names) else None

    def _other_rows(self, block: bytes) -> Floats:
        rows = []
        for number, line in enumerate(block.decode(self.layout.encoding, "replace").split("\n"), self.line):
            cells = split_cells(line, self.layout.delimiter)
            if not cells or line.startswith("# ") or cells == self.layout.header_cells:
                continue
            try:
                row = self._row(cells, line)
            except InputError as error:
                self.stray.append(InputError(error.cause, place=f"line {number}{error.place or ''}"))
                row = None
            # Totals and notes may follow the samples. Among them, a bad line is an error.
            if self.stray and (row is not None or len(self.stray) > MOST_FOOTER_LINES):
                raise self.stray[0]
            if row is not None:
                rows.append(row)
        return np.array(rows, np.float64).reshape(len(rows), len(self.layout.names))

    def _row(self, cells: list[str], line: str) -> list[float]:
        layout = self.layout
        width = line.count(layout.delimiter) + 1 if layout.delimiter else len(cells)
        if len(cells) > len(layout.names) or width < len(layout.names):
            raise InputError(f"it has {len(cells)} cells, where the table has {len(layout.names)} columns")
        row = [np.nan] * len(layout.names)
        for index, cell in enumerate(cells):
            if index not in layout.clock_columns and index not in layout.text_columns:
                row[index] = self._number(cell, index)
        if layout.clock_columns:
            row[layout.clock_columns[0]] = self._clock(cells)
        return row

    def _number(self, cell: str, column: int) -> float:
        if cell.lower() in WORDS:
            return WORDS[cell.lower()]
        if not self.numbers.decimal_comma and (value := finite_number(cell)) is not None:
            return value
        try:
            return self.numbers.number(cell)
        except InputError as error:
            raise InputError(
                error.cause, place=f", column {self.layout.names[column] or column + 1}"
            ) from None

    def _clock(self, cells: list[str]) -> float:
        text = " ".join(cells[index] for index in self.layout.clock_columns if index < len(cells))
        moment = clock_ns(text)
        if moment is None:
            raise InputError(f"{excerpt(text)} is not a time")
        if self.first_clock_ns is None:
            self.first_clock_ns = moment
        return (moment - self.first_clock_ns) / 1e9
