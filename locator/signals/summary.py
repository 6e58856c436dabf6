"""A quick look at one record, with no line: when it saw a fault, and of what type."""

from dataclasses import dataclass

from locator.errors import InputError
from locator.records import Record
from locator.signals.disturbance import is_fault
from locator.signals.event_records import read_trace
from locator.signals.fault_data import rename_phases
from locator.signals.fault_type import type_at_terminal
from locator.signals.recording import ShotRecording, shots_recorded_in
from locator.signals.rotation import rotation
from locator.signals.usability import has_signal


@dataclass(frozen=True)
class RecordSummary:
    """Of the first shot, in seconds from the first sample. `fault_type` is None for mere switching."""

    inception_s: float | None = None
    fault_type: str | None = None
    duration_s: float | None = None
    shots: int = 0


def summarise(
    record: Record, frequency_hz: float | None = None, voltage_kv: float | None = None
) -> RecordSummary:
    """Empty where the record shows no disturbance, or has no three-phase set. `voltage_kv` is line to
    line.
    """
    try:
        trace = read_trace(record, frequency_hz, voltage_kv)
    except InputError:
        return RecordSummary()
    seen = shots_recorded_in("", trace.in_rotation(rotation([trace])))
    if not seen:
        return RecordSummary()
    span = seen[0].span
    duration_s = None if span.clearing_s is None else span.clearing_s - span.inception_s
    return RecordSummary(span.inception_s, recorded_fault_type(seen[0]), duration_s, len(seen))


def recorded_fault_type(recording: ShotRecording) -> str | None:
    """In the record's phase names, from whichever of voltages and currents it has."""
    during, _, time_s = recording.early
    before = recording.prefault and recording.prefault.at(time_s, recording.frequency_hz)
    nominal_v = recording.trace.nominal_v if recording.trace.has_voltages else None
    if not has_signal(recording) or not is_fault(before, during, nominal_v):
        return None
    return rename_phases(type_at_terminal(before, during), recording.trace.phases)
