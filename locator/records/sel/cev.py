"""SEL's compressed event reports: lines of labels and values, each with a checksum."""

from __future__ import annotations

import csv
import io
import re
from dataclasses import dataclass, field
from functools import partial
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from locator.errors import InputError
from locator.records import limits
from locator.records.record import Bits, DigitalChannel, Floats, Record
from locator.records.sel.capture import read_each, report_bytes
from locator.records.sel.clock import utc_offset_s
from locator.records.sel.settings import nominal_frequency_hz, parse_settings
from locator.records.sel.summary import relay_report
from locator.records.sel.waveforms import Columns, rows_per_cycle
from locator.text import decode_text, finite_number, printable, split_lines
from locator.times import NS_PER_S, midnight_ns

NO_VALUE = -99_999
HEADING_LINES = 40

_START = re.compile(rb'(?:^|(?<=[\r\n\x02>]))"(FID|MONTH)",')
_LINE_END = re.compile(rb',"[0-9A-Fa-f]{4}"')
_SETTINGS = re.compile(rb'[\r\n]"SETTINGS","[0-9A-Fa-f]{4}"')
_CHECKSUM = re.compile(rb',"([0-9A-Fa-f]{4})"\s*$')
_SETTINGS_END = re.compile(rb'","([0-9A-Fa-f]{4})"')
_HEX = re.compile(rb"[0-9A-Fa-f]+")
_LABEL = re.compile(r"(.+?) ?(?:\((.*)\)|(kV))?")
_BARE_CURRENT = re.compile(r"I[ABCNGPR][WXYLT]?|3I[02]")
_BARE_VOLTAGE = re.compile(r"V([ABC]{1,2}[YZ]?|S\d?|N|1MEM)")


@dataclass
class _Report:
    """`fields` holds every value above the samples by its label."""

    fields: dict[str, str] = field(default_factory=dict)
    labels: list[str] = field(default_factory=list)
    bit_names: list[str] = field(default_factory=list)
    rows: list[bytes] = field(default_factory=list)
    settings_text: str = ""
    warnings: list[str] = field(default_factory=list)


def looks_like_cev(head: bytes) -> bool:
    head = head.replace(b"\0", b"")
    return head.startswith(b'"FID",') or (b'"MONTH"' in head and bool(_START.search(head)))


def read_cev(data: bytes) -> list[Record]:
    """A capture may hold several reports, and other compressed answers that also start with the FID."""
    data = _without_nuls(report_bytes(data))
    marks = list(_START.finditer(data))
    # A report starts at its FID, or at its date where a relay or a program has left the FID out.
    starts = [
        mark.start()
        for before, mark in pairwise([None, *marks])
        if mark and (mark[1] == b"FID" or not before or before[1] != b"FID")
    ]
    limits.check_count(len(starts), limits.MAX_REPORTS, "reports")
    pieces = [data[start:end] for start, end in zip(starts, [*starts[1:], len(data)], strict=False)]
    reports = [piece for piece in pieces if b'"TRIG"' in piece] or pieces[:1]
    return read_each(lambda piece: _build(_parse(piece)), reports, "the report is cut off before its samples")


def _without_nuls(data: bytes) -> bytes:
    """Terminal links put NULs among the text. One after the last checksum starts a binary trailer."""
    if b"\0" not in data:
        return data
    last = max((match.end() for match in _LINE_END.finditer(data)), default=len(data))
    return data[:last].replace(b"\0", b"") + data[last:].partition(b"\0")[0]


def _parse(data: bytes) -> _Report:
    report = _Report()
    for terminator in (b"\x03", b"\x1a"):
        data = data.partition(terminator)[0]
    if settings := _SETTINGS.search(data):
        _read_settings(data[settings.end() :], report)
        data = data[: settings.start()]
    lines = [line for line in data.splitlines() if line.strip()]
    at = 0
    while at < min(len(lines), HEADING_LINES) and not report.labels:
        at = _read_labelled(lines, at, report)
    if not report.labels:
        raise InputError(
            "the report is cut off before its samples, or was fetched without its labels (TERSE)"
        )
    report.rows = [line for line in lines[at:] if b"," in line]
    if wrong := sum(not _checks(line) for line in lines[:at] if _CHECKSUM.search(line) and line[:1] == b'"'):
        report.warnings.append(
            f"The checksum is wrong on {wrong} of the heading's lines; it may have been edited."
        )
    return report


def _read_labelled(lines: list[bytes], at: int, report: _Report) -> int:
    """Read a line of labels, and its line of values. Returns where the next starts."""
    end = at + 1
    if b'"TRIG"' in lines[at] and b'"EVENT"' not in lines[at]:
        # The names of the bits can wrap inside their quotes.
        while end < min(len(lines), at + 200) and not _CHECKSUM.search(lines[end - 1]):
            end += 1
        lines[at:end] = [b"\r\n".join(lines[at:end])]
        cells = _cells(lines[at])
        if "TRIG" in cells:
            trigger = cells.index("TRIG")
            report.labels, report.bit_names = cells[:trigger], " ".join(cells[trigger + 1 :]).split()
        return at + 1
    if end < len(lines) and not lines[end].startswith(b'"MONTH"'):
        labels = [label.upper() for label in _cells(lines[at])]
        report.fields = dict(zip(labels, _cells(lines[end]), strict=False)) | report.fields
        return end + 1
    return end


def _cells(line: bytes) -> list[str]:
    text = " ".join(split_lines(decode_text(_CHECKSUM.sub(b"", line[:100_000]))))
    return [cell.strip() for cell in next(csv.reader([text], skipinitialspace=True), [])]


def _checks(line: bytes) -> bool:
    match = _CHECKSUM.search(line, max(len(line) - 16, 0))
    return match is not None and sum(line[: match.start() + 1]) % 65536 == int(match[1], 16)


def _read_settings(data: bytes, report: _Report) -> None:
    data = data.lstrip()
    ends = list(_SETTINGS_END.finditer(data))
    if not ends:
        report.warnings.append("The report is cut off in its settings.")
        # The last line may end in the middle of a number.
        report.settings_text = "\n".join(split_lines(decode_text(data[1:]))[:-1])
        return
    body = data[: ends[-1].start() + 2]
    as_sent = b"\r\n".join(body.splitlines())
    if int(ends[-1][1], 16) not in (sum(as_sent) % 65536, sum(body) % 65536):
        report.warnings.append("The settings' checksum is wrong; they may have been edited.")
    report.settings_text = decode_text(body[1:-2])


def _build(report: _Report) -> Record:
    fields = report.fields
    limits.check_shape(len(report.rows), len(report.labels), len(report.bit_names))
    columns, markers, words = _read_rows(report)
    relay = relay_report(fields, parse_settings(split_lines(report.settings_text)), fields.get("FID", ""))
    stated = (nominal_frequency_hz(finite_number(fields.get(name, ""))) for name in ("NFREQ", "FNOM", "FREQ"))
    frequency_hz = next(filter(None, stated), None) or (relay and relay.settings.frequency_hz) or 60.0
    per_cycle = _per_cycle(report, columns)
    time = np.arange(columns.shape[1]) / (per_cycle * frequency_hz)
    trigger_row = next((markers.index(marker) for marker in (b">", b"*") if marker in markers), None)
    if trigger_row is None:
        report.warnings.append(
            "No row is marked as the trigger, so the report's time was given to its first."
        )
    trigger_s, trigger_ns = float(time[trigger_row or 0]), _trigger_ns(report)
    secondary = fields.get("PRIM_VAL", "YES").upper().startswith("N")
    used = [index for index, label in enumerate(report.labels) if label != "*"]
    names, units = _names_and_units([report.labels[index] for index in used], secondary)
    printed = Columns(names, units, columns[used], per_cycle, secondary)
    settings = relay.raw_settings if relay else {}
    return Record(
        format="SEL CEV",
        station=printable(fields.get("SID") or settings.get("SID") or settings.get("TID") or ""),
        device=printable(fields.get("RID") or settings.get("RID") or fields.get("FID", "")),
        start_ns=0 if trigger_ns is None else trigger_ns - round(trigger_s * NS_PER_S),
        date_known=trigger_ns is not None,
        synchronised=False,
        utc_offset_s=utc_offset_s(relay, trigger_ns),
        trigger_s=trigger_s,
        frequency_hz=frequency_hz,
        filtered=printed.look_filtered,
        samples_per_cycle=per_cycle,
        time=time,
        analog=printed.channels(relay, filtered=printed.look_filtered),
        digital=_digital_channels(report.bit_names, words),
        relay=relay,
        header_text=report.settings_text.strip(),
        warnings=report.warnings,
    )


def _read_rows(report: _Report) -> tuple[Floats, list[bytes], list[bytes]]:
    """The analog columns, and each row's marker and relay word. A damaged row is left empty."""
    width = len(report.labels)
    rows = report.rows[:-1] if report.rows and not _CHECKSUM.search(report.rows[-1]) else report.rows
    cells = [row.split(b",") for row in rows]
    whole = [len(row) >= width + 2 for row in cells]
    checked = [fits and _checks(row) for fits, row in zip(whole, rows, strict=True)]
    if sum(whole) < 2:
        raise InputError("the report is cut off: it has no samples")
    if sum(checked) < len(rows) / 2:
        report.warnings.append("Most rows' checksums are wrong; the file may have been edited.")
        checked = whole
    if not all(checked):
        first = checked.index(False) + 1
        report.warnings.append(
            f"{checked.count(False)} rows are damaged, and were left empty: see sample {first}."
        )
    blank = [b""] * (width + 2)
    cells = [row if sound else blank for row, sound in zip(cells, checked, strict=True)]
    markers = [row[width].strip(b'" ') for row in cells]
    words = [row[width + 1].strip(b'" ') if len(row) > width + 2 else b"" for row in cells]
    return _numbers([row[:width] for row in cells]), markers, words


def _numbers(rows: list[list[bytes]]) -> Floats:
    text = b"\n".join(b",".join(cell if cell.strip(b" $") else b"nan" for cell in row) for row in rows)
    try:
        values = np.loadtxt(io.BytesIO(text), delimiter=",", comments=None, ndmin=2, encoding="latin-1")
    except ValueError:
        values = np.array(
            [[finite_number(cell.decode("latin-1")) for cell in row] for row in rows], np.float64
        )
    values[(values == NO_VALUE) | ~(np.abs(values) < limits.LARGEST_VALUE)] = np.nan
    return values.T.copy()


def _per_cycle(report: _Report, columns: Floats) -> int:
    stated = finite_number(report.fields.get("SAM/CYC_A", ""))
    per_cycle = int(stated) if stated and 2 <= stated <= 1024 else rows_per_cycle(columns)
    if per_cycle is None:
        raise InputError("the report doesn't say how many samples make a cycle (SAM/CYC_A)")
    cycles = finite_number(report.fields.get("NUM_OF_CYC", "")) or 0
    if columns.shape[1] + 0.5 < cycles * per_cycle < limits.MAX_SAMPLES:
        found = f"{columns.shape[1]:,} of its {round(cycles * per_cycle):,} rows"
        report.warnings.append(f"The report is cut off, or has lost rows: {found} are there.")
    return per_cycle


def _trigger_ns(report: _Report) -> int | None:
    labels = ("YEAR", "MONTH", "DAY", "HOUR", "MIN", "SEC", "MSEC")
    numbers = [finite_number(report.fields.get(label, "")) for label in labels]
    parts = [number for number in numbers if number is not None and 0 <= number < 10_000]
    if len(parts) == len(labels):
        year, month, day, hour, minute, second, millisecond = parts
        year += 0 if year >= 100 else 1900 if year >= 70 else 2000
        midnight = midnight_ns(int(year), int(month), int(day))
        if midnight is not None and hour < 24 and minute < 60 and second <= 60:
            return midnight + round(((hour * 60 + minute) * 60 + second) * NS_PER_S + millisecond * 1e6)
    report.warnings.append("The report's date can't be, so the relay's clock was not set.")
    return None


def _names_and_units(labels: list[str], secondary: bool) -> tuple[list[str], list[str]]:
    # Where the currents have units, a column without one is in per unit.
    bare = not any(label.endswith("(A)") for label in labels)
    names, units = [], []
    for label in labels:
        match = _LABEL.fullmatch(printable(label, 60))
        name, unit = (match[1], match[2] or match[3] or "") if match else ("", "")
        if not unit and bare and _BARE_CURRENT.fullmatch(name):
            unit = "A"
        elif not unit and _BARE_VOLTAGE.fullmatch(name):
            unit = "V" if secondary else "kV"
        names.append(name)
        units.append(unit or {"FREQ": "Hz", "VDC": "V"}.get(name.upper(), ""))
    return names, units


def _digital_channels(names: list[str], words: list[bytes]) -> list[DigitalChannel]:
    """The first name is the top bit of the first digit. A row with no word keeps the one before."""
    size = -(-len(names) // 8)
    octets, last = bytearray(), bytes(size)
    for word in words:
        if _HEX.fullmatch(word):
            last = bytes.fromhex(word[: 2 * size].decode().ljust(2 * size, "0"))
        octets += last
    table = np.frombuffer(octets, np.uint8).reshape(len(words), size)
    return [DigitalChannel(printable(n), partial(_bit, table, i)) for i, n in enumerate(names) if n != "*"]


def _bit(table: NDArray[np.uint8], index: int) -> Bits:
    return (table[:, index >> 3] >> (7 - (index & 7)) & 1).astype(np.int8)
