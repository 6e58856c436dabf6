"""A quick look at one record, with no line: when it saw a fault, and of what type."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from locator.damage.plateaus import repeats
from locator.errors import InputError
from locator.records import Circuit, Record
from locator.signals.disturbance import is_fault
from locator.signals.event_records import read_trace
from locator.signals.fault_data import rename_phases
from locator.signals.fault_type import type_at_terminal
from locator.signals.phasors import quarter_cycle_rows
from locator.signals.recording import GUARD_CYCLES, ShotRecording, shots_recorded_in
from locator.signals.rotation import rotation
from locator.signals.shots import LEAST_LOAD_A, sharp_inception_s
from locator.signals.trace import CURRENTS, FEWEST_FITTED_PER_CYCLE, VOLTAGES, Trace, make_trace
from locator.signals.usability import has_signal

# Shares of the nominal voltage, and of the largest phase's load.
HEALTHY_WITHIN, LOAD_WITHIN = 0.12, 0.15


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


def first_fault(
    circuit: Circuit, frequency_hz: float, voltage_kv: float | None = None
) -> tuple[float | None, str | None]:
    """The first shot's inception and type.

    A plain fault's are read from its first cycles, which can show other phases than `summarise` finds.
    """
    record = circuit.record
    is_raw = not (record.filtered or record.frequency_assumed or record.prefault_assumed)
    if is_raw and circuit.voltages_v is not None and circuit.currents_a is not None:
        with suppress(InputError):
            if plain := _plain_fault(make_trace(circuit, frequency_hz, voltage_kv, mended=False)):
                return plain
    summary = summarise(record, frequency_hz, voltage_kv)
    return summary.inception_s, summary.fault_type


def _plain_fault(trace: Trace) -> tuple[float, str] | None:
    """One sharp step from a steady, balanced and healthy state, in whole raw samples. None for any other."""
    if trace.missing.any() or not trace.nominal_v or trace.per_cycle < FEWEST_FITTED_PER_CYCLE:
        return None
    trace = trace.in_rotation(rotation([trace]))
    rows = quarter_cycle_rows(trace)
    if (inception_s := sharp_inception_s(trace, rows)) is None:
        return None
    earlier = rows.within(trace.start_s, inception_s - GUARD_CYCLES * trace.cycle_s)
    later = rows.within(inception_s + GUARD_CYCLES * trace.cycle_s, inception_s + 2 * trace.cycle_s)
    seen = trace.samples[:6, : trace.index_at(inception_s + 2 * trace.cycle_s)]
    if not (len(earlier) and len(later)) or repeats(seen):
        return None
    sizes = np.abs(rows.phasors[earlier])
    is_healthy = np.abs(sizes[:, VOLTAGES] / trace.nominal_v - 1).max() < HEALTHY_WITHIN
    if not is_healthy or np.ptp(sizes[:, CURRENTS]) > LOAD_WITHIN * sizes[:, CURRENTS].max() + LEAST_LOAD_A:
        return None
    used = [earlier[-1], later[0], later[-1]]
    before, *during = rows.phasors[used] * np.exp(-2j * np.pi * trace.frequency_hz * rows.time_s[used, None])
    # A CT that saturates, or a pole that opens early, makes the two differ.
    kind, *others = {type_at_terminal(before, each) for each in during}
    if others or not is_fault(before, during[-1], trace.nominal_v):
        return None
    return inception_s, rename_phases(kind, trace.phases)


def recorded_fault_type(recording: ShotRecording) -> str | None:
    """In the record's phase names, from whichever of voltages and currents it has."""
    during, _, time_s = recording.early
    before = recording.prefault and recording.prefault.at(time_s, recording.frequency_hz)
    nominal_v = recording.trace.nominal_v if recording.trace.has_voltages else None
    if not has_signal(recording) or not is_fault(before, during, nominal_v):
        return None
    return rename_phases(type_at_terminal(before, during), recording.trace.phases)
