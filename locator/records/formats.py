"""The table of formats, each with a cheap test of its content."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from locator.errors import InputError
from locator.records.comtrade.config import looks_like_config
from locator.records.comtrade.reader import (
    looks_like_combined,
    looks_like_data,
    read_combined,
    read_comtrade_files,
)
from locator.records.phasors import looks_like_phasors, read_phasors
from locator.records.record import Record
from locator.records.relay_reading import looks_like_reading, read_reading
from locator.records.sel.cev import looks_like_cev, read_cev
from locator.records.sel.text_report import looks_like_text_report, read_text_reports
from locator.records.waveform_csv.reader import looks_like_waveform_csv, read_waveform_csv
from locator.text import narrow

HEAD_BYTES = 64 * 1024


@dataclass(frozen=True)
class Format:
    """`detect` tests a file's first 64 kB, and `read` takes its bytes.

    A format whose record is spread over several files of one stem lists their extensions: `parts` must all
    come, the one that `detect` tells first; `optional` ones are read too; `ignored` ones only belong to it.
    Its `read` takes each file's name and bytes, by extension.
    """

    name: str
    detect: Callable[[bytes], bool]
    read: Callable[[Any], list[Record]]
    parts: tuple[str, ...] = ()
    optional: tuple[str, ...] = ()
    ignored: tuple[str, ...] = ()
    detect_part: Callable[[str, bytes], bool] = lambda extension, head: False
    """Whether a file is surely the part that its extension says, even with the others still to come."""


FORMATS = (
    Format(
        "COMTRADE",
        looks_like_config,
        read_comtrade_files,
        parts=("cfg", "dat"),
        optional=("hdr",),
        ignored=("inf", "dmf", "rio", "xrio", "des"),
        detect_part=looks_like_data,
    ),
    Format("COMTRADE .cff", looks_like_combined, read_combined),
    Format("typed phasors", looks_like_phasors, read_phasors),
    Format("relay reading", looks_like_reading, read_reading),
    Format("SEL CEV", looks_like_cev, read_cev),
    Format("SEL text report", looks_like_text_report, read_text_reports),
    Format("waveform CSV", looks_like_waveform_csv, read_waveform_csv),
)
FORMAT_OF_PART = {part: known for known in FORMATS for part in known.parts + known.optional + known.ignored}

_FOREIGN = {
    b"%PDF": "a PDF document",
    b"\x89PNG": "an image",
    b"\xff\xd8\xff": "an image",
    b"Rar!": "a RAR archive; pack the files as ZIP instead",
    b"7z\xbc\xaf": "a 7-Zip archive; pack the files as ZIP instead",
    b"\x1f\x8b": "a gzip archive; pack the files as ZIP instead",
    b"\xd0\xcf\x11\xe0": "an old Office document; save a sheet of waveforms as CSV instead",
    b"version https://git-lfs": "a Git LFS pointer, and not the file that it points to",
}


def head_of(data: bytes) -> bytes:
    return narrow(data[:HEAD_BYTES])


def detect_format(head: bytes, among: Iterable[Format] = FORMATS) -> Format | None:
    return next((known for known in among if known.detect(head)), None)


def unknown_format(head: bytes) -> InputError:
    """Says as much as can be said about a file that no reader takes."""
    if not head.strip(b"\0\x1a \t\r\n"):
        return InputError("the file is empty")
    if b"No Data Available" in head or b"Invalid Event" in head:
        return InputError("the relay answered that it has no such event")
    for signature, what in _FOREIGN.items():
        if head.startswith(signature):
            return InputError(f"this is no record, but {what}")
    if b"Date:" in head and b"Time:" in head:
        return InputError("this looks like a relay's report, but has no table of samples; it may be cut off")
    return InputError("the format is unknown: it is not COMTRADE, an SEL event report, waveform CSV or ZIP")
