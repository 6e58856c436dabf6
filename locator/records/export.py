"""A record written out again: as COMTRADE for other tools, or as CSV for a spreadsheet."""

from __future__ import annotations

import io
import zipfile
from collections.abc import Iterator
from datetime import timedelta

import numpy as np
from numpy.typing import NDArray

from locator.records.comtrade.binary_data import row_type
from locator.records.comtrade.config import CLOCK_ERRORS_S
from locator.records.comtrade.reader import REPORT_NOTE
from locator.records.record import EPOCH, AnalogChannel, Floats, Record
from locator.tables import write_csv
from locator.times import NS_PER_S

LARGEST_STAMP = 2**32 - 2
MOST_RATES = 999
VALUES_AT_A_TIME = 200_000

# Each revision's most exact data type that readers commonly take, and its largest value.
_DATA_TYPES = {1999: ("BINARY", 2**15 - 1), 2013: ("BINARY32", 2**31 - 1)}


def export_comtrade(record: Record, revision: int = 2013) -> dict[str, bytes]:
    """The files by extension, in primary values. 1999 keeps only 16 bits and microseconds."""
    data_type, largest = _DATA_TYPES[revision]
    rows = np.zeros(len(record.time), row_type(data_type, len(record.analog), len(record.digital)))
    rows["number"] = np.arange(1, len(rows) + 1)
    in_nanoseconds = revision == 2013 and (record.start_ns % 1000 != 0 or record.sample_rate_hz > 1e5)
    stamps = record.time * (1e9 if in_nanoseconds else 1e6)
    # Where the stamps alone give the times, they get all the digits that they have room for.
    finest = 1 if in_nanoseconds or _rates(record.time) else 1e-3
    multiplier = 10.0 ** np.ceil(np.log10(max(stamps[-1] / LARGEST_STAMP, finest)))
    rows["stamp"] = np.rint(stamps / multiplier)
    lines = [
        f"{_field(record.station)},{_field(record.device)},{revision}",
        f"{len(record.analog) + len(record.digital)},{len(record.analog)}A,{len(record.digital)}D",
    ]
    for index, analog in enumerate(record.analog):
        gain = _store(analog.values, rows["analog"][:, index], largest)
        lines.append(_analog_line(index + 1, analog, gain, largest))
    for index, digital in enumerate(record.digital):
        rows["digital"][:, index >> 3] |= digital.values.view(np.uint8) << np.uint8(index & 7)
        lines.append(f"{index + 1},{_field(digital.name)},,,0")
    lines += [f"{record.frequency_hz or 0:g}", *_timing_lines(record, 9 if in_nanoseconds else 6)]
    lines += [data_type, f"{multiplier:g}"]
    if revision == 2013:
        lines += [f"{_time_code(record.utc_offset_s)},x", f"{_time_quality(record)},0"]
    files = {"cfg": "".join(f"{line}\r\n" for line in lines).encode(), "dat": rows.tobytes()}
    return files | ({"hdr": header.encode(errors="replace")} if (header := _header(record)) else {})


def export_comtrade_zip(record: Record, stem: str, revision: int = 2013) -> bytes:
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for extension, content in export_comtrade(record, revision).items():
            archive.writestr(f"{stem}.{extension}", content)
    return output.getvalue()


def _time_quality(record: Record) -> str:
    error_s = record.clock_error_s or (0.0 if record.synchronised else 1e-3)
    return next(code for code, bound_s in sorted(CLOCK_ERRORS_S.items()) if bound_s >= 0.999 * error_s)


def _header(record: Record) -> str:
    if not record.samples_per_cycle:
        return record.header_text
    note = REPORT_NOTE.format(record.samples_per_cycle) + (", filtered" if record.filtered else "")
    model = f"FID={record.relay.model}\r\n" if record.relay and record.relay.model else ""
    return f"{note}\r\n{model}{record.header_text}"


def _field(text: str) -> str:
    return text.replace(",", ";")


def _store(values: Floats, stored: NDArray[np.signedinteger], largest: int) -> float:
    """Fill a column with whole numbers, and return what one of them stands for."""
    gain = max(float(np.abs(np.nan_to_num(values)).max()) / largest, 1e-30)
    stored[:] = np.nan_to_num(np.rint(values / gain), nan=-largest - 1)
    return gain


def _analog_line(number: int, channel: AnalogChannel, gain: float, largest: int) -> str:
    names = ",".join(map(_field, (channel.name, channel.phase, channel.circuit, channel.unit)))
    scale = f"{gain!r},0,{channel.skew_s * 1e6:.9g},{-largest},{largest}"
    return f"{number},{names},{scale},{channel.ratio:.12g},1,{'S' if channel.secondary else 'P'}"


def _rates(time: Floats) -> list[tuple[float, int]]:
    """Each stretch of even sampling, with its last sample's number. Empty where the sampling is uneven."""
    steps = np.diff(time)
    if not len(steps) or steps.min() <= 0:
        return []
    ends = [*(np.flatnonzero(np.abs(np.diff(steps)) > 1e-6 * steps[1:]) + 1).tolist(), len(steps)]
    if len(ends) > min(MOST_RATES, len(steps) // 8 + 1):
        return []
    starts = [0, *ends[:-1]]
    return [
        ((end - start) / (time[end] - time[start]), end + 1) for start, end in zip(starts, ends, strict=True)
    ]


def _timing_lines(record: Record, digits: int) -> list[str]:
    rates = _rates(record.time)
    lines = [str(len(rates)), *(f"{rate:.13g},{last}" for rate, last in rates or [(0, len(record.time))])]
    for ns in (record.start_ns, record.start_ns + round(record.trigger_s * NS_PER_S)):
        moment = EPOCH + timedelta(seconds=ns // NS_PER_S)
        date = f"{moment:%d/%m/%Y}" if record.date_known else "00/00/0000"
        lines.append(f"{date},{moment:%H:%M:%S}.{f'{ns % NS_PER_S:09d}'[:digits]}")
    return lines


def _time_code(offset_s: int | None) -> str:
    """Empty where the zone is unknown: 0 would say UTC."""
    if offset_s is None:
        return ""
    hours, minutes = divmod(abs(offset_s) // 60, 60)
    return f"{'-' if offset_s < 0 else '+' if offset_s else ''}{hours}" + (
        f"h{minutes:02d}" if minutes else ""
    )


def export_csv(record: Record) -> Iterator[bytes]:
    """The file in pieces: a few facts, then a row for each sample. Missing values are empty cells."""
    names = [
        f"{channel.name} ({channel.unit})" if channel.unit else channel.name for channel in record.analog
    ]
    names += [f"{channel.name} (0/1)" for channel in record.digital]
    yield write_csv([*_facts(record), [], ["Time (s)", *names]])
    columns: list[NDArray[np.number]] = [
        record.time,
        *(channel.values for channel in record.analog),
        *(c.values for c in record.digital),
    ]
    pattern = ",".join(["%.12g"] + ["%.8g"] * len(record.analog) + ["%d"] * len(record.digital)) + "\r\n"
    step = VALUES_AT_A_TIME // len(columns) + 1
    for start in range(0, len(record.time), step):
        rows = zip(*(column[start : start + step].tolist() for column in columns), strict=True)
        yield "".join(pattern % row for row in rows).replace("nan", "").encode()


def _facts(record: Record) -> list[list[object]]:
    start = f"{record.start:%Y-%m-%dT%H:%M:%S}.{record.start_ns % NS_PER_S:09d}"
    if (offset_s := record.utc_offset_s) is not None:
        start += f"{'-' if offset_s < 0 else '+'}{abs(offset_s) // 3600:02d}:{abs(offset_s) // 60 % 60:02d}"
    facts = {
        "Station": record.station,
        "Device": record.device,
        "Start": start if record.date_known else None,
        "Trigger (s)": record.trigger_s,
        "Frequency (Hz)": record.frequency_hz,
        "Samples per cycle": record.samples_per_cycle,
        "Filtered": "yes" if record.filtered else None,
    }
    return [[label, value] for label, value in facts.items() if value]
