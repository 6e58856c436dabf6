"""A relay's report as text, without what a terminal program or a file transfer adds to it."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from typing import TypeVar

from locator.errors import InputError
from locator.records import limits
from locator.records.record import Record
from locator.text import decode_text, narrow, split_lines

_ESCAPE = re.compile(r"\x1b\[[0-9;?]{0,20}[A-Za-z]")
_CONTROL = re.compile(r"[\x00-\x07\x0b\x0c\x0e-\x1f\x7f]")
# Terminal programs can put the time before each line of a log.
_LOG_STAMP = re.compile(r"^\[[\w /.-]{0,24}\d\d:\d\d:\d\d[\w .]{0,12}\] ?")
LONGEST_LINE = 64 * 1024
T = TypeVar("T")


def report_bytes(data: bytes) -> bytes:
    limits.check_bytes(len(data), limits.MAX_REPORT_BYTES, "the report")
    return narrow(data)


def captured_lines(data: bytes) -> list[str]:
    text = _CONTROL.sub("", _ESCAPE.sub("", decode_text(report_bytes(data))))
    lines = [
        line[:LONGEST_LINE]
        for line in split_lines(text.replace("\xa0", " ").replace("\t", " ").replace("\u2212", "-"))
    ]
    return [_LOG_STAMP.sub("", _rub_out(line) if "\b" in line else line) for line in lines]


def read_each(read: Callable[[T], Record], reports: Iterable[T], if_none: str) -> list[Record]:
    """A capture's reports. One that can't be read is a warning on the first that can."""
    records, errors = [], []
    for report in reports:
        try:
            records.append(read(report))
        except InputError as error:
            errors.append(error)
    if not records:
        raise errors[0] if errors else InputError(if_none)
    records[0].warnings.extend(f"Another report in this file can't be read: {error}." for error in errors[:5])
    return records


def _rub_out(line: str) -> str:
    kept: list[str] = []
    for char in line:
        if char != "\b":
            kept.append(char)
        elif kept:
            kept.pop()
    return "".join(kept)
