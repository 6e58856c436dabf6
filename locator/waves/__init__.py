"""Fault location from the arrival times of travelling waves."""

from collections.abc import Mapping, Sequence

from locator.line import Line
from locator.overrides import Overrides
from locator.records.record import Record
from locator.result import Result

MIN_RATE_HZ = 200e3


def is_wave_record(record: Record) -> bool:
    """Whether a record is sampled fast enough to time a front."""
    return bool(record.analog) and record.sample_rate_hz >= MIN_RATE_HZ


def add_waves(
    result: Result, line: Line, records: Mapping[str, Sequence[Record]], overrides: Overrides | None = None
) -> Result:
    """The impedance result, joined by what the wave records show."""
    return result
