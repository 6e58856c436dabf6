"""ASCII data, decoded a block at a time into the final arrays so that memory stays near their size."""

from __future__ import annotations

import io
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from locator.errors import InputError, excerpt
from locator.records import limits
from locator.records.comtrade.config import AnalogSpec, Config
from locator.records.comtrade.samples import (
    Samples,
    gains_and_offsets,
    packed_digitals,
    rows_to_keep,
)
from locator.records.comtrade.whole_numbers import Columns, whole_numbers
from locator.records.record import Floats
from locator.text import finite_number, narrow

BLOCK_BYTES = 1 << 18
MISSING_MARKS = (99_999, 999_999)

_ROW_START = re.compile(rb"\s*\d+ *,[ \d.eE+-]*,")


def looks_like_ascii_data(head: bytes) -> bool:
    return bool(_ROW_START.match(head[:200]))


def read_ascii(data: bytes, config: Config) -> Samples:
    data = narrow(data)
    if data.find(b"\n", 0, BLOCK_BYTES) < 0:
        data = data.replace(b"\r", b"\n")
    end = _end_of_text(data)
    capacity = _capacity(data, end, config)
    if capacity < config.declared_samples and not config.digital:
        # The file is cut off, and its last line may end in the middle of a number.
        end = data.rfind(b"\n", 0, end) + 1
    table = _Table(config, capacity, _spare_fields(data, config))
    for block in _blocks(data, end):
        table.add(block)
    return table.samples()


def _end_of_text(data: bytes) -> int:
    end = data.find(b"\x1a")
    end = len(data) if end < 0 else end
    tail = data[max(end - 4096, 0) : end]
    return end - len(tail) + len(tail.rstrip(b"\0 \t"))


def _capacity(data: bytes, end: int, config: Config) -> int:
    """The most rows that these bytes can hold, whatever the configuration claims."""
    analog, digital = len(config.analog), len(config.digital)
    text = np.frombuffer(data, np.uint8, end)
    lines = sum(
        np.count_nonzero(text[at : at + BLOCK_BYTES] == ord("\n")) for at in range(0, end, BLOCK_BYTES)
    )
    rows = min(int(lines) + 1, end // (analog + digital + 2) + 1)
    limits.check_shape(rows - 1, analog, digital)
    return rows


def _spare_fields(data: bytes, config: Config) -> int:
    """Some writers fill each row up with digitals that the configuration doesn't list."""
    width = 2 + len(config.analog) + len(config.digital)
    rows = [line.rstrip(b", \r").split(b",") for line in data[: 64 * width + 4096].split(b"\n", 3)[:-1]]
    spare = {len(row) - width for row in rows}
    if len(spare) != 1 or min(spare) <= 0 or any(bit.strip() != b"0" for row in rows for bit in row[width:]):
        return 0
    config.warnings.append(
        f"The rows of the data have {min(spare)} more fields than channels, which were left out."
    )
    return min(spare)


def _blocks(data: bytes, end: int) -> Iterator[bytes]:
    # A small file goes in small blocks too, or the block's working copies would outweigh the record.
    size = min(max(end // 20, 1 << 17), BLOCK_BYTES)
    start = 0
    while start < end:
        stop = data.find(b"\n", start + size, end) + 1 or end
        yield data[start:stop]
        start = stop


class _Table:
    """The rows decoded so far."""

    def __init__(self, config: Config, capacity: int, spare: int) -> None:
        self.config = config
        self.numeric = 2 + len(config.analog)
        self.width = self.numeric + len(config.digital) + spare
        self.counters = np.empty((2, capacity))
        self.analog = np.empty((len(config.analog), capacity))
        self.octets = np.empty((capacity, -(-len(config.digital) // 8)), np.uint8)
        self.count = 0
        self.lines = 0
        self.damage: list[str] = []

    def add(self, block: bytes) -> None:
        if columns := whole_numbers(block, self.numeric, self.width - self.numeric):
            self.lines += len(columns.bits)
        else:
            rows = self._clean_rows(block)
            rows = self._damaged_rows(block) if rows is None else rows
            columns = Columns(rows.T[: self.numeric], rows[:, self.numeric :] > 0)
            self.lines += block.count(b"\n")
        span = slice(self.count, self.count + len(columns.bits))
        self.counters[:, span] = columns.numbers[:2]
        self.analog[:, span] = columns.numbers[2:]
        self.octets[span] = np.packbits(
            columns.bits[:, : len(self.config.digital)], axis=1, bitorder="little"
        )
        self.count = span.stop

    def _clean_rows(self, block: bytes) -> NDArray[Any] | None:
        """The rows by numpy's parser, which empty fields and a comma at each line's end would stop."""
        if block.count(b",", 0, block.find(b"\n")) == self.width:
            block = block.replace(b",\r\n", b"\n").replace(b",\n", b"\n")
        rows = self._parse(block)
        return self._parse(block.replace(b",,", b",nan,").replace(b",,", b",nan,")) if rows is None else rows

    def _parse(self, block: bytes) -> NDArray[Any] | None:
        if block.isspace():
            return None
        dtype = np.float64 if b"." in block or b"n" in block or b"e" in block or b"E" in block else np.int64
        try:
            rows = np.loadtxt(
                io.BytesIO(block), dtype, delimiter=",", comments=None, ndmin=2, encoding="latin-1"
            )
        except ValueError:
            return None
        return rows if rows.shape[1] == self.width else None

    def _damaged_rows(self, block: bytes) -> Floats:
        rows = []
        for number, line in enumerate(block.decode("latin-1").split("\n"), self.lines + 1):
            fields = line.split(",")
            if len(fields) >= self.width and not any(extra.strip() for extra in fields[self.width :]):
                rows.append([self._value(text, number) for text in fields[: self.width]])
            elif line.strip():
                self._note(f"line {number} has {len(fields)} fields instead of {self.width}")
        return np.array(rows, np.float64).reshape(len(rows), self.width)

    def _value(self, text: str, line: int) -> float:
        value = finite_number(text)
        if value is None and text.strip() and text.strip().lower() != "nan":
            self._note(f"line {line} has {excerpt(text, 20)} for a number")
        return np.nan if value is None else value

    def _note(self, damage: str) -> None:
        self.damage.append(damage)
        if len(self.damage) > 1000 + self.count:
            raise self._misfit()

    def _misfit(self) -> InputError:
        return InputError(f"the data don't fit the configuration: {self.damage[0]}")

    def samples(self) -> Samples:
        if self.damage and len(self.damage) > self.count:
            raise self._misfit()
        count, warnings = rows_to_keep(self.counters[0, : self.count], self.config.declared_samples)
        if self.damage:
            others = f", and {len(self.damage) - 1:,} more places are damaged" if len(self.damage) > 1 else ""
            warnings.append(f"Some data were left out: {self.damage[0]}{others}.")
        analog = self.analog[:, :count]
        if count:
            _scale_in_place(analog, self.config.analog)
        digital = packed_digitals(self.octets[:count], len(self.config.digital))
        return Samples(self.counters[0, :count], self.counters[1, :count], list(analog), digital, warnings)


def _scale_in_place(analog: Floats, specs: list[AnalogSpec]) -> None:
    if not specs:
        return
    plain = (analog.min(axis=1) > -limits.LARGEST_VALUE) & (analog.max(axis=1) < MISSING_MARKS[0])
    for index in np.flatnonzero(~plain):
        _mark_missing(analog[index], specs[index])
    gains, offsets = gains_and_offsets(specs)
    analog *= gains
    if offsets.any():
        analog += offsets


def _mark_missing(values: Floats, spec: AnalogSpec) -> None:
    values[~(np.abs(values) < limits.LARGEST_VALUE)] = np.nan
    for mark in reversed(MISSING_MARKS):
        # In a channel that really ranges past the mark, the mark is a value like any other.
        if not (np.abs(values) > mark).any() and not (spec.largest > mark and _near(values, mark)):
            values[values == mark] = np.nan


def _near(values: Floats, mark: int) -> bool:
    return bool(((values > mark / 2) & (values < mark)).any())
