"""The .cfg file of every revision, read leniently where the meaning is not in doubt."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

from locator.errors import InputError, excerpt
from locator.records import limits
from locator.text import decode_text, finite_number, printable, split_lines
from locator.times import parse_utc_offset

DATA_TYPES = ("ASCII", "BINARY", "BINARY32", "FLOAT32")
LARGEST_SKEW_US = 1e6
LONGEST_NAME = 200
# The time quality code n says that the clock is within 10^(n - 10) s. 0 is locked, and F has failed.
CLOCK_ERRORS_S = {f"{n:X}": 10.0 ** (n - 10) for n in range(1, 12)} | {"0": 0.0, "F": math.inf}

_COUNTS = re.compile(
    r"\s*(\d{1,12})\s*[AD]?\s*,\s*(\d{1,12})\s*([AD])\s*(?:,\s*(\d{1,12})\s*([AD]))?[\s,]*", re.I | re.A
)
_BARE_COUNTS = re.compile(r"(?<=,)\s*(\d+)\s*,\s*(\d+)\s*$")
_PHASE = re.compile(r"[ABCRSTNEG]{0,2}|L?[0-3]{1,2}[NE]?", re.I)
_DATE_LINE = re.compile(r"\s*\d+\s*[/.-]\s*\d+\s*[/.-]\s*\d+\s*[, ]")


class AnalogSpec(NamedTuple):
    """A stored number x stands for (gain * x + offset) * to_primary."""

    name: str
    phase: str
    circuit: str
    unit: str
    gain: float
    offset: float
    skew_us: float
    largest: float
    ratio: float
    is_secondary: bool

    @property
    def to_primary(self) -> float:
        return self.ratio if self.is_secondary else 1.0


@dataclass
class Config:
    station: str = ""
    device: str = ""
    year: int = 1991
    analog: list[AnalogSpec] = field(default_factory=list)
    digital: list[str] = field(default_factory=list)
    frequency_hz: float | None = None
    rates: list[tuple[float, int]] = field(default_factory=list)
    start: str = ""
    trigger: str = ""
    data_type: str = "ASCII"
    time_multiplier: float = 1.0
    utc_offset_s: int | None = None
    clock_error_s: float | None = None
    warnings: list[str] = field(default_factory=list)

    @property
    def revision(self) -> int:
        """Drafts and national editions put their own year on one of the three revisions."""
        return 1991 if self.year < 1995 else 1999 if self.year < 2010 else 2013

    @property
    def declared_samples(self) -> int:
        return self.rates[-1][1] if self.rates else 0


class _Lines:
    """The file's lines in turn, so that an error can say which it was."""

    def __init__(self, text: str) -> None:
        lines = split_lines(text.replace("\0", "").split("\x1a")[0])
        self._lines = [(n, line) for n, line in enumerate(lines, 1) if n == 1 or line.strip()]
        if (
            len(self._lines) > 2
            and not self._lines[0][1].strip()
            and not _COUNTS.fullmatch(self._lines[1][1])
        ):
            del self._lines[0]
        self._next = 0

    def peek(self) -> str:
        return self._lines[self._next][1] if self._next < len(self._lines) else ""

    def take(self, what: str) -> str:
        if self._next >= len(self._lines):
            raise self.error(f"the file is cut off before {what}")
        self._next += 1
        return self._lines[self._next - 1][1]

    def ahead(self, count: int) -> list[str]:
        return [line for _, line in self._lines[self._next : self._next + count]]

    def skip(self, count: int) -> None:
        self._next += count

    def fields(self, what: str) -> list[str]:
        return list(map(str.strip, self.take(what).split(",")))

    def number(self, text: str, what: str, default: float | None = None) -> float:
        value = finite_number(text) if text else default
        if value is None:
            raise self.error(f"{what} should be a number, not {excerpt(text)}")
        return value

    def error(self, cause: str) -> InputError:
        return InputError(cause, place=f"line {self._lines[max(self._next - 1, 0)][0]}")


def looks_like_config(head: bytes) -> bool:
    if head[1:4] == b"\0\0\0" or head[:100].lstrip().startswith(b"--"):
        return False
    lines = split_lines(head[:1000].decode("latin-1"))[1:5]
    return any(_COUNTS.fullmatch(line[:80]) for line in [line for line in lines if line.strip()][:2])


def parse_config(data: bytes) -> Config:
    limits.check_bytes(len(data), limits.MAX_HEADER_BYTES, "the configuration")
    if not data.strip():
        raise InputError("the file is empty")
    lines, config = _Lines(decode_text(data)), Config()
    _read_identity(lines, config)
    analog_count, digital_count = _read_counts(lines, config)
    config.analog = [_read_analog(lines, config, n + 1) for n in range(analog_count)]
    config.digital = _read_digitals(lines, digital_count)
    frequency = lines.number(_single(lines, "the line frequency"), "the line frequency", 0.0)
    config.frequency_hz = frequency if 1 <= frequency <= 1000 else None
    config.rates = _read_rates(lines)
    config.start, config.trigger = lines.take("the start time"), lines.take("the trigger time")
    _read_tail(lines, config)
    return config


def _single(lines: _Lines, what: str) -> str:
    fields = lines.fields(what)
    if any(fields[1:]) and not (len(fields) == 2 and fields[1].isdigit() and not fields[1].strip("0")):
        raise lines.error(f"expected {what}; the channel counts on line 2 don't match the channels listed")
    return fields[0]


def _read_identity(lines: _Lines, config: Config) -> None:
    fields = lines.fields("the station's name")
    while len(fields) > 3 and not fields[-1]:
        fields.pop()
    if len(fields) >= 3 and re.fullmatch(r"(19|20)\d\d|", fields[-1], re.A):
        config.year = int(fields.pop() or 1991)
    config.device = printable(fields.pop()) if len(fields) > 1 else ""
    config.station = printable(", ".join(fields)).strip('"')


def _read_counts(lines: _Lines, config: Config) -> tuple[int, int]:
    line = lines.take("the channel counts")
    match = _COUNTS.fullmatch(_BARE_COUNTS.sub(r"\1A,\2D", line[:80]))
    if not match:
        raise lines.error(f'expected channel counts such as "12,8A,4D", not {excerpt(line)}')
    counts = {match[3].upper(): int(match[2])} | ({match[5].upper(): int(match[4])} if match[4] else {})
    analog, digital = counts.get("A", 0), counts.get("D", 0)
    limits.check_shape(0, analog, digital)
    if analog + digital == 0:
        raise lines.error("the record has no channels")
    if analog + digital != int(match[1]):
        config.warnings.append(
            f"The header counts {match[1]} channels, but {analog} analog and {digital} digital."
        )
    return analog, digital


def _read_analog(lines: _Lines, config: Config, number: int) -> AnalogSpec:
    what = f"analog channel {number}"
    fields = lines.fields(what)
    has_ratios = config.revision > 1991 or fields[-1].upper() in ("P", "S")
    expected = 13 if has_ratios else 10
    if len(fields) > expected:
        fields = _without_spare_blank(fields, expected) or _rejoin_name(fields, expected)
    if len(fields) > 13 and fields[-1].upper() in ("P", "S") and not fields[12][:1].isalpha():
        raise lines.error(
            f"{what} has {len(fields)} fields instead of 13; its numbers may have decimal commas"
        )
    if len(fields) < 7:
        raise lines.error(f"{what} has {len(fields)} fields, and needs at least 7")
    fields += [""] * (13 - len(fields))
    name = printable(fields[1])
    skew_us, largest, primary, secondary = _limits(*fields[7:12])
    ratio = primary / secondary if primary and secondary else 1.0
    is_secondary = fields[12][:1].upper() == "S"
    if is_secondary and not (primary and secondary):
        config.warnings.append(f"Channel {name} is in secondary values and has no usable ratio.")
    if abs(skew_us) > LARGEST_SKEW_US:
        config.warnings.append(f"Channel {name} has a skew of over a second, which was left out.")
        skew_us = 0.0
    spec = AnalogSpec(
        name=name,
        phase=_label(fields[2]),
        circuit=_label(fields[3]),
        unit=_label(fields[4], 32),
        gain=lines.number(fields[5], f"the multiplier of {what}", 1.0),
        offset=lines.number(fields[6], f"the offset of {what}", 0.0),
        skew_us=skew_us,
        largest=largest,
        ratio=ratio,
        is_secondary=is_secondary,
    )
    if not max(abs(spec.gain), abs(spec.offset), 1) * max(abs(spec.ratio), 1) < limits.LARGEST_VALUE:
        raise lines.error(f"the scale of {what} is impossibly large")
    return spec


# Most channels repeat these fields of the one before.
_label = lru_cache(maxsize=32)(printable)


@lru_cache(maxsize=32)
def _limits(skew: str, least: str, *largest_and_ratio: str) -> tuple[float, ...]:
    return tuple(finite_number(text) or 0.0 for text in (skew, *largest_and_ratio))


def _without_spare_blank(fields: list[str], expected: int) -> list[str] | None:
    """The line with one blank field less, where that puts the phase, unit and numbers in their places."""
    if len(fields) > expected + 4:
        return None
    while len(fields) > expected + 1 and not fields[-1]:
        fields = fields[:-1]
    shorter = (fields[:at] + fields[at + 1 :] for at, text in enumerate(fields) if not text)
    sound = [
        each
        for each in shorter
        if len(each) == expected
        and _PHASE.fullmatch(each[2])
        and finite_number(each[4]) is None
        and all(finite_number(text) is not None for text in each[5:12] if text)
    ]
    return max(sound, key=lambda each: [bool(each[at]) for at in (5, 4, 1, 6, -1, 9, 2)], default=None)


def _rejoin_name(fields: list[str], expected: int) -> list[str]:
    """Undo commas inside a channel's name, which push the unit into the multiplier's place."""
    if finite_number(fields[5]) is not None:
        return fields
    while len(fields) > expected and not fields[-1]:
        fields.pop()
    extra = len(fields) - expected
    return [fields[0], ",".join(fields[1 : 2 + extra]), *fields[2 + extra :]]


def _read_digitals(lines: _Lines, count: int) -> list[str]:
    """A relay has hundreds, so those that all have a plain name are taken at once."""
    names = [line.partition(",")[2].partition(",")[0].strip(" ") for line in lines.ahead(count)]
    joined = ",".join(names)
    if len(names) == count and all(names) and printable(joined, len(joined)) == joined:
        lines.skip(count)
        return [name[:LONGEST_NAME] for name in names]
    return [_read_digital(lines, number + 1) for number in range(count)]


def _read_digital(lines: _Lines, number: int) -> str:
    fields = lines.take("its last digital channel").split(",", 2)
    if len(fields) < 2:
        raise lines.error(f"expected digital channel {number}; line 2 counts more channels than are listed")
    if not fields[1].strip() and fields[-1].count(",") >= 3:
        return printable(fields[2].partition(",")[0])
    return printable(fields[1])


def _read_rates(lines: _Lines) -> list[tuple[float, int]]:
    count = int(lines.number(_single(lines, "the number of sample rates"), "the number of sample rates", 0.0))
    limits.check_count(count, limits.MAX_SAMPLE_RATES, "sample rates")
    rates: list[tuple[float, int]] = []
    while len(rates) < max(count, 1) and not _DATE_LINE.match(lines.peek()):
        fields = [*lines.fields("the sample rate"), ""]
        rate = lines.number(fields[0], "the sample rate", 0.0)
        last = lines.number(fields[1], "the last sample's number", 0.0)
        if last < 0 or not (rate == 0 or 1e-6 <= rate <= 1e13):
            raise lines.error(f"a rate of {rate:g} Hz up to sample {last:g} is impossible")
        rates.append((rate, int(min(last, 1e18))))
    return rates


def _read_tail(lines: _Lines, config: Config) -> None:
    data_type = lines.fields("the data type")[0].upper().replace(" ", "")
    config.data_type = {"BINARY16": "BINARY", "FLOAT": "FLOAT32"}.get(data_type, data_type)
    if config.data_type not in DATA_TYPES:
        raise lines.error(f"the data type should be one of {', '.join(DATA_TYPES)}, not {excerpt(data_type)}")
    if lines.peek():
        multiplier = finite_number(lines.fields("the time multiplier")[0]) or 1.0
        config.time_multiplier = multiplier if 1e-12 <= multiplier <= 1e12 else 1.0
    if lines.peek():
        config.utc_offset_s = parse_utc_offset(lines.fields("the time code")[0])
    if lines.peek():
        config.clock_error_s = CLOCK_ERRORS_S.get(lines.fields("the time quality")[0].upper())
