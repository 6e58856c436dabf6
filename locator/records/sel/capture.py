"""A relay's report as text, without what a terminal program or a file transfer adds to it."""

from __future__ import annotations

import re

from locator.records import limits
from locator.text import decode_text, narrow, split_lines

_ESCAPE = re.compile(r"\x1b\[[0-9;?]{0,20}[A-Za-z]")
_CONTROL = re.compile(r"[\x00-\x07\x0b\x0c\x0e-\x1f\x7f]")
# Terminal programs can put the time before each line of a log.
_LOG_STAMP = re.compile(r"^\[[\w /.-]{0,24}\d\d:\d\d:\d\d[\w .]{0,12}\] ?")
LONGEST_LINE = 64 * 1024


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


def _rub_out(line: str) -> str:
    kept: list[str] = []
    for char in line:
        if char != "\b":
            kept.append(char)
        elif kept:
            kept.pop()
    return "".join(kept)
