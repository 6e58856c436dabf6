"""A COMTRADE record from its configuration, data and optional header."""

from __future__ import annotations

import re
from collections.abc import Mapping
from itertools import accumulate, pairwise

from locator.errors import InputError
from locator.records import limits
from locator.records.comtrade import timing
from locator.records.comtrade.ascii_data import looks_like_ascii_data, read_ascii
from locator.records.comtrade.binary_data import read_binary, row_type
from locator.records.comtrade.config import Config, parse_config
from locator.records.comtrade.samples import Samples
from locator.records.record import LOCKED_S, AnalogChannel, DigitalChannel, Record, distinct_names
from locator.records.relay import RelayReport
from locator.records.sel.clock import clock_error_s, utc_offset_s
from locator.records.sel.header import read_relay_report
from locator.text import decode_text, narrow, printable
from locator.times import NS_PER_S

# COMTRADE has no field for what a relay's report needs, so an export says it in its header.
REPORT_NOTE = "Exported from a report of {} samples a cycle"
_REPORT_NOTE = re.compile(REPORT_NOTE.format("([4-9]|[1-9][0-9]{1,2})") + "(, filtered)?")
_SECTION = re.compile(
    rb"--[- \t]{0,20}file\s{0,9}type[ \t:]{1,20}(cfg|inf|hdr|dat)"
    rb"[ \t:]{0,20}(ascii|(?:binary|float) ?(?:16|32\b)?)?"
    rb"[ \t:]{0,20}(\d{1,15})?[ \t]{0,20}-{2,20}[ \t]*(?:\r\n|\n|\r)",
    re.IGNORECASE,
)
# At up to this many samples a cycle, an SEL relay's record can only be its filtered report, converted.
CONVERTED_PER_CYCLE = 8


def read_comtrade_files(files: Mapping[str, tuple[str, bytes]]) -> list[Record]:
    """From each file's name and bytes, by extension: `cfg`, `dat` and optionally `hdr`."""
    (cfg_name, cfg), (dat_name, dat), (_, hdr) = files["cfg"], files["dat"], files.get("hdr", ("", b""))
    try:
        config = parse_config(cfg)
    except InputError as error:
        raise error.in_file(cfg_name) from None
    try:
        return [_build(config, _read_samples(dat, config), hdr, cfg_name)]
    except InputError as error:
        raise error.in_file(dat_name) from None


def looks_like_data(extension: str, head: bytes) -> bool:
    """COMTRADE data start by numbering their samples, which no format of one file does."""
    return extension == "dat" and (head[1:4] == b"\0\0\0" or looks_like_ascii_data(head))


def looks_like_combined(head: bytes) -> bool:
    return bool(_SECTION.match(head.lstrip()))


def read_combined(data: bytes) -> list[Record]:
    """A .cff file: the same parts, one after another under headings. The data may be binary."""
    data = narrow(data)
    parts: dict[bytes, bytes] = {}
    heading = _SECTION.search(data)
    while heading:
        kind, start = heading[1].upper(), heading.end()
        if kind == b"DAT" and (heading[2] or b"ASCII").upper() != b"ASCII":
            # Binary data run to the end unless a heading follows them: writers miscount the bytes.
            heading = _SECTION.search(data, start + int(heading[3])) if heading[3] else None
        else:
            heading = _SECTION.search(data, start)
        parts.setdefault(kind, data[start : heading.start() if heading else None])
    for kind in (b"CFG", b"DAT"):
        if kind not in parts:
            raise InputError(f"the combined file has no {kind.decode()} section; it may be cut off")
    return read_comtrade_files({kind.decode().lower(): ("", content) for kind, content in parts.items()})


def _read_samples(dat: bytes, config: Config) -> Samples:
    if not dat:
        raise InputError("the data file is empty")
    is_text = looks_like_ascii_data(dat)
    if is_text and config.data_type != "ASCII":
        config.warnings.append(
            f"The data are declared {config.data_type} but are text, and were read as such."
        )
        config.data_type = "ASCII"
    if config.data_type == "ASCII" and dat[1:4] == b"\0\0\0":
        config.warnings.append("The data are declared ASCII but are binary, and were read as such.")
        config.data_type = "BINARY"
    _accumulate_counts(config, dat)
    samples = read_ascii(dat, config) if config.data_type == "ASCII" else read_binary(dat, config)
    if (len(samples.numbers) < 2 and len(samples.numbers) != config.declared_samples) or not len(
        samples.numbers
    ):
        raise InputError(
            f"the data are cut off: {len(samples.numbers)} of {config.declared_samples:,} samples are there"
        )
    return samples


def _accumulate_counts(config: Config, dat: bytes) -> None:
    """Each rate should name its last sample. Some recorders write how many samples it has."""
    ends = [last for _, last in config.rates]
    if len(ends) < 2:
        return
    if config.data_type == "ASCII":
        found = dat.count(b"\n")
    else:
        found = len(dat) // row_type(config.data_type, len(config.analog), len(config.digital)).itemsize
    if any(later < earlier for earlier, later in pairwise(ends)) or abs(found - sum(ends)) <= 1 < abs(
        found - ends[-1]
    ):
        config.rates = [(rate, last) for (rate, _), last in zip(config.rates, accumulate(ends), strict=True)]


def _build(config: Config, samples: Samples, hdr: bytes, cfg_name: str) -> Record:
    clock = timing.read_clock(config)
    time, time_warnings = timing.time_axis(config, samples, clock)
    warnings = config.warnings + samples.warnings + clock.warnings + time_warnings
    trigger_s = (clock.trigger_ns - clock.start_ns) / NS_PER_S
    if not 0 <= trigger_s <= time[-1]:
        trigger_s = 0.0
    header_text = decode_text(hdr[: limits.MAX_HEADER_BYTES]).replace("\0", "").rstrip("\x1a")
    relay = read_relay_report(header_text, config.device)
    per_cycle, filtered = _report_rate(config, header_text, relay)
    offset_s = timing.utc_offset_s(config, clock, cfg_name.rpartition("/")[2])
    if offset_s is None and clock.date_known:
        offset_s = utc_offset_s(relay, clock.trigger_ns)
    errors_s = [error_s for error_s in (config.clock_error_s, clock_error_s(relay)) if error_s is not None]
    return Record(
        format=f"COMTRADE {config.revision} {config.data_type}",
        station=config.station,
        device=_device(config, relay),
        start_ns=clock.start_ns,
        date_known=clock.date_known,
        utc_offset_s=offset_s,
        clock_error_s=max(errors_s, default=None),
        synchronised=max(errors_s, default=0) <= LOCKED_S and not per_cycle,
        filtered=filtered,
        samples_per_cycle=per_cycle,
        trigger_s=trigger_s,
        frequency_hz=config.frequency_hz,
        time=time,
        analog=_analog_channels(config, samples),
        digital=[
            DigitalChannel(name, bits) for name, bits in zip(config.digital, samples.digital, strict=True)
        ],
        relay=relay,
        header_text=header_text,
        warnings=warnings,
    )


def _report_rate(config: Config, header_text: str, relay: RelayReport | None) -> tuple[int | None, bool]:
    """The samples a cycle, and whether they are filtered, where the record began as a relay's report."""
    if note := _REPORT_NOTE.match(header_text):
        return int(note[1]), bool(note[2])
    if relay and relay.model and len(config.rates) == 1 and config.frequency_hz:
        per_cycle = round(config.rates[0][0] / config.frequency_hz)
        if per_cycle in (4, CONVERTED_PER_CYCLE):
            return per_cycle, True
    return None, False


def _device(config: Config, relay: RelayReport | None) -> str:
    """SEL puts the firmware there, which is the same on a station's other lines and changes with upgrades."""
    relay_id = relay.raw_settings.get("RID") if relay else None
    if relay and relay_id and config.device.startswith("FID="):
        return printable(f"{relay_id} ({relay.model})")
    return config.device


def _analog_channels(config: Config, samples: Samples) -> list[AnalogChannel]:
    names = distinct_names([spec.name for spec in config.analog], "Analog")
    return [
        AnalogChannel(
            name,
            spec.unit,
            values,
            phase=spec.phase,
            circuit=spec.circuit,
            skew_s=spec.skew_us * 1e-6,
            ratio=spec.ratio,
            secondary=spec.is_secondary and spec.ratio == 1,
        )
        for name, spec, values in zip(names, config.analog, samples.analog, strict=True)
    ]
