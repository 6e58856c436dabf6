"""SEL's printed event reports, from the quarter-cycle ones of the 1980s on. A capture may hold several."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from locator.errors import excerpt
from locator.records import limits
from locator.records.archives import looks_like_zip
from locator.records.record import Record
from locator.records.sel.capture import captured_lines, read_each
from locator.records.sel.clock import utc_offset_s
from locator.records.sel.elements import element_channels
from locator.records.sel.settings import nominal_frequency_hz, parse_settings
from locator.records.sel.summary import parse_summary, relay_report
from locator.records.sel.text_table import SampleTable, column_names, read_table
from locator.records.sel.waveforms import Columns
from locator.text import finite_number, printable
from locator.times import NS_PER_S, parse_date, parse_time_of_day

# A report with no trigger marker holds this many cycles before its trigger.
PREFAULT_CYCLES = 4
HEADER_LINES = 40

_STAMP = re.compile(
    r"Date {0,4}: {0,8}([\d/.-]{5,10})\s{1,60}Time {0,4}: {0,8}([\d:.,]{3,20})", re.IGNORECASE
)
_RAW_COMMAND = re.compile(r"^=?>*\s*EVE\w*(\s+\w+){0,4}?\s+R(AW)?\b|\b(raw|unfiltered) (event|data)", re.I)
_PROMPT = re.compile(r"\s*=>*(\s|[A-Za-z]{3}|$)")
_UNIT_IN_NAME = re.compile(r"(.+?)(?:\((\w+)\)|(KV))?")


@dataclass(frozen=True)
class _Span:
    """A report's lines, counted from 0."""

    start: int
    heading: int
    end: int


def looks_like_text_report(head: bytes) -> bool:
    if b"\0\0\0" in head[:16] or looks_like_zip(head):
        return False
    lines = captured_lines(head)
    heading = next((index for index, line in enumerate(lines) if column_names(line)), None)
    if heading is None:
        return False
    above = "\n".join(lines[max(heading - HEADER_LINES, 0) : heading]).lower()
    return bool(_STAMP.search(above)) or "currents" in above


def read_text_reports(data: bytes) -> list[Record]:
    lines = captured_lines(data)
    return read_each(
        lambda span: _read_report(lines, span), _spans(lines), "the report has no table of samples"
    )


def _spans(lines: list[str]) -> list[_Span]:
    """A report starts at a dated line with a table under it. Later tables under that date are its own."""
    found: list[tuple[int, int]] = []
    stamp = None
    for index, line in enumerate(lines):
        if _STAMP.search(line[:300]):
            stamp = index
        elif (stamp is not None or not found) and column_names(line):
            found.append((max(index - HEADER_LINES, 0) if stamp is None else stamp, index))
            stamp = None
    limits.check_count(len(found), limits.MAX_REPORTS, "reports")
    ends = [start for start, _ in found[1:]] + [len(lines)]
    return [_Span(start, heading, end) for (start, heading), end in zip(found, ends, strict=False)]


def _read_report(lines: list[str], span: _Span) -> Record:
    table = read_table(lines, span.heading, span.end)
    header, trailer = lines[span.start : span.heading], lines[table.last_line : span.end]
    fields, settings = parse_summary(trailer), parse_settings(header + trailer)
    relay = relay_report(fields, settings, " ".join(header))
    stated_hz = (relay and relay.settings.frequency_hz) or _measured_frequency_hz(table, fields)
    frequency_hz = stated_hz or 60.0
    time = np.arange(table.columns.shape[1]) / (table.per_cycle * frequency_hz)
    trigger_row = PREFAULT_CYCLES * table.per_cycle if table.trigger_row is None else table.trigger_row
    trigger_s = float(time[min(trigger_row, len(time) - 1)])
    trigger_ns, warnings = _trigger_ns(header, settings.get("DATE_F", "MDY"))
    if not fields and not settings.keys() - {"FID", "CID", "BFID"}:
        warnings.append("The report ends without its summary and settings, so it may be cut off.")
    columns = _columns(table, header)
    echoed = lines[max(span.start - 6, 0) : span.heading]
    said_raw = table.per_cycle > 4 and any(_RAW_COMMAND.search(line[:80]) for line in echoed)
    filtered = columns.look_filtered and not said_raw
    station, device = _identity(header)
    return Record(
        format="SEL text report",
        station=station,
        device=device,
        start_ns=0 if trigger_ns is None else trigger_ns - round(trigger_s * NS_PER_S),
        date_known=trigger_ns is not None,
        synchronised=False,
        utc_offset_s=utc_offset_s(relay, trigger_ns),
        trigger_s=trigger_s,
        frequency_hz=frequency_hz,
        frequency_assumed=not stated_hz,
        filtered=filtered,
        samples_per_cycle=table.per_cycle,
        time=time,
        analog=columns.channels(relay, filtered=filtered),
        digital=element_channels(lines[span.start : span.heading + 1], table.symbols, trailer, settings),
        relay=relay,
        header_text="\n".join([*header[:3], *trailer]).strip("\n"),
        warnings=table.warnings + warnings,
    )


def _measured_frequency_hz(table: SampleTable, fields: dict[str, str]) -> float | None:
    if "FREQ" in table.names:
        return nominal_frequency_hz(float(table.columns[table.names.index("FREQ"), 0]))
    text = fields.get("FREQUENCY") or fields.get("FREQ") or ""
    return nominal_frequency_hz(finite_number(text.partition(" ")[0]))


def _trigger_ns(header: list[str], order: str) -> tuple[int | None, list[str]]:
    stamp = _STAMP.search(header[0][:300]) if header else None
    if not stamp:
        return None, ["The report has no date and time."]
    order = order if order in ("MDY", "DMY", "YMD") else "MDY"
    time = parse_time_of_day(stamp[2])
    for tried in (order, "DMY", "YMD"):
        day = parse_date(stamp[1], tried)
        if day is not None and time:
            unusual = tried != order and not stamp[1][:4].isdigit()
            return day + time.ns, [f"The date {stamp[1]} was read in the order {tried}."] if unusual else []
    return None, [
        f"The time {excerpt(stamp[1] + ' ' + stamp[2])} can't be, so the relay's clock was not set."
    ]


def _identity(header: list[str]) -> tuple[str, str]:
    """The old relays have one name. The later ones have the relay's, with the station's under it."""
    stamp = _STAMP.search(header[0][:300]) if header else None
    if not stamp:
        return "", ""
    first = printable(header[0][: stamp.start()])
    below = next((line for line in header[1:3] if line.strip()), "")
    second = printable(re.split(r"Serial Num|Time Source", below)[0])
    if not second or re.search(r"FID ?=|currents|voltages|event", second, re.I) or _PROMPT.match(second):
        return first, ""
    return second, first


def _columns(table: SampleTable, header: list[str]) -> Columns:
    banner = " ".join(header[1:])[-1500:].lower()
    # From the word on, since a station's name can hold a voltage too.
    banner = banner[max(banner.find("currents"), 0) :]
    in_volts = "kv" not in banner and re.search(r"\(v\)|\bv (pri|sec)|volts", banner)
    names, units = [], []
    for column in table.names:
        match = _UNIT_IN_NAME.fullmatch(column)
        name, stated = (match[1], match[2] or match[3]) if match else (column, None)
        usual = (
            "A" if name.lstrip("3").startswith("I") else "V" if in_volts or name.startswith("VDC") else "kV"
        )
        names.append(name)
        units.append(stated.replace("KV", "kV") if stated else {"FREQ": "Hz", "DT": "us"}.get(name, usual))
    secondary = bool(re.search(r"\b(a|amps?) sec\b", banner))
    return Columns(names, units, table.columns, table.per_cycle, secondary)
