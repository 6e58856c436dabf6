"""The formats that come in one file, each with a cheap test of its content."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from locator.errors import InputError
from locator.records.comtrade.ascii_data import looks_like_ascii_data
from locator.records.comtrade.reader import looks_like_combined, read_combined
from locator.records.phasors import looks_like_phasors, read_phasors
from locator.records.record import Record
from locator.records.sel.cev import looks_like_cev, read_cev
from locator.records.sel.text_report import looks_like_text_report, read_text_reports
from locator.records.waveform_csv.reader import looks_like_waveform_csv, read_waveform_csv
from locator.text import narrow

HEAD_BYTES = 64 * 1024


@dataclass(frozen=True)
class Format:
    name: str
    detect: Callable[[bytes], bool]
    read: Callable[[bytes], list[Record]]


FORMATS = (
    Format("COMTRADE .cff", looks_like_combined, read_combined),
    Format("typed phasors", looks_like_phasors, read_phasors),
    Format("SEL CEV", looks_like_cev, read_cev),
    Format("SEL text report", looks_like_text_report, read_text_reports),
    Format("waveform CSV", looks_like_waveform_csv, read_waveform_csv),
)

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


def detect_format(head: bytes) -> Format | None:
    return next((known for known in FORMATS if known.detect(head)), None)


def looks_like_data(head: bytes) -> bool:
    """COMTRADE data start by numbering their samples, which no format of one file does."""
    return head[1:4] == b"\0\0\0" or looks_like_ascii_data(head)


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
