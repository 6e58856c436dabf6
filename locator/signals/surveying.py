"""A quick look at one record, with no line: when it saw a fault, and of what type."""

from dataclasses import dataclass

import numpy as np

from locator.errors import InputError
from locator.line.sequence import Complex, to_sequence
from locator.records import Record
from locator.signals.disturbance import is_fault
from locator.signals.fault_data import rename_phases
from locator.signals.fault_type import classify, fault_signal
from locator.signals.flaws import shows_a_wave
from locator.signals.gathering import read_trace
from locator.signals.recording import ShotRecording, shots_recorded_in
from locator.signals.rotation import rotation
from locator.signals.trace import CURRENTS, VOLTAGES

# Stands in for the line, to weigh voltage against current: 3 kA at nominal voltage.
TYPICAL_FAULT_A = 3000.0


@dataclass(frozen=True)
class Survey:
    """Of the first shot, in seconds from the first sample. `fault_type` is None for mere switching."""

    inception_s: float | None = None
    fault_type: str | None = None
    duration_s: float | None = None
    shots: int = 0


def survey(record: Record, frequency_hz: float | None = None, voltage_kv: float | None = None) -> Survey:
    try:
        trace = read_trace(record, frequency_hz, voltage_kv)
    except InputError:
        return Survey()
    seen = shots_recorded_in("", trace.in_rotation(rotation([trace])))
    if not seen:
        return Survey()
    span = seen[0].span
    duration_s = None if span.clearing_s is None else span.clearing_s - span.inception_s
    return Survey(span.inception_s, type_seen(seen[0]), duration_s, len(seen))


def type_seen(recording: ShotRecording) -> str | None:
    """In the record's phase names, from whichever of voltages and currents it has."""
    during, _, time_s = recording.early
    before = recording.prefault and recording.prefault.at(time_s, recording.frequency_hz)
    if not shows_a_wave(recording) or not is_fault(
        before, during, recording.trace.nominal_v if recording.trace.has_voltages else None
    ):
        return None
    return rename_phases(type_of_change(before, during), recording.trace.phases)


def type_of_change(before: Complex | None, during: Complex, impedance_ohm: complex | None = None) -> str:
    """Named by column."""
    if before is None:
        return _type_without_prefault(during, impedance_ohm)
    voltage_v = float(np.abs(before[VOLTAGES]).max()) or 1.0
    change = during - before
    scale_ohm = impedance_ohm or 1j * voltage_v / TYPICAL_FAULT_A
    return classify(fault_signal(change[VOLTAGES], change[CURRENTS], scale_ohm))


def _type_without_prefault(during: Complex, impedance_ohm: complex | None) -> str:
    """The soundest phase's voltage stands in for the prefault, and the load is taken as nothing."""
    soundest = int(np.argmax(np.abs(during[VOLTAGES])))
    before = np.zeros_like(during)
    before[VOLTAGES] = during[soundest] * np.exp(-2j * np.pi / 3 * (np.arange(3) - soundest))
    guess = type_of_change(before, during, impedance_ohm)
    # Load can make one phase look like two. It has no zero or negative sequence, and those two are in phase
    # as seen from the one faulted phase, or from the one sound phase.
    zero, _, negative = to_sequence(during[CURRENTS])
    turns = float(np.angle(negative * np.conj(zero), deg=True)) / 120
    odd_phase = "ACB"[round(turns) % 3]
    single = len(guess) == 3 and "G" in guess and odd_phase in guess and abs(turns - round(turns)) < 0.2
    return odd_phase + "G" if single else guess
