"""The recorded currents and voltages as the analysis read them, with the windows that it chose."""

from dataclasses import asdict

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from faultweb.event_page.evidence import Evidence, NoEvidenceError
from faultweb.event_page.tables.common import Table, finite_list
from faultweb.events.inputs import inputs_of_analysis
from locator import RecordWindows
from locator.records import Record, peak_rows, select_circuit

MOST_POINTS = 2400
"""Of one channel round the fault, and again of the rest of it."""
CYCLES_BEFORE, CYCLES_AFTER, CYCLES_UNCLEARED = 4, 3, 10

Floats = NDArray[np.float64]


class Waveform(Table):
    name: str
    unit: str
    time_s: list[float | None]
    values: list[float | None] = Field(description="Instantaneous and primary, with corrections applied.")


class RecordWaveforms(Table):
    """Times are seconds from the record's first sample."""

    terminal: str
    record: str
    record_id: int
    main: bool = Field(description="Whether this record gives its terminal's rows.")
    filtered: bool = Field(description="The relay has already filtered these samples.")
    thinned: bool = Field(description="Only each short stretch's lowest and highest samples are given.")
    duration_s: float
    inception_s: float | None
    clearing_s: float | None
    prefault_s: list[float] | None
    fault_s: list[float] | None
    focus_s: list[float] = Field(description="The stretch round the fault.")
    channels: list[Waveform]


class WaveformsTable(Table):
    records: list[RecordWaveforms]


def waveforms_table(evidence: Evidence) -> WaveformsTable:
    """Each record's currents and voltages, with its prefault and fault windows."""
    loaded = inputs_of_analysis(evidence.analysis).loaded
    ids = {entry["fingerprint"]: entry["record"] for entry in evidence.analysis.records}
    records = [
        _record_waveforms(evidence, windows, ids[windows.fingerprint], loaded[ids[windows.fingerprint]])
        for windows in evidence.result.windows
    ]
    if not records:
        raise NoEvidenceError("No record of this event holds power-frequency waveforms that could be used.")
    return WaveformsTable(records=records)


def _record_waveforms(evidence: Evidence, windows: RecordWindows, pk: int, record: Record) -> RecordWaveforms:
    circuit = select_circuit(record, evidence.line.voltage_kv)
    focus_s = around_fault_s(windows, record.duration_s)
    voltage_names = ("VAB", "VBC", "VCA") if circuit.delta else ("VA", "VB", "VC")
    sets = ((("IA", "IB", "IC"), "A", circuit.currents_a), (voltage_names, "V", circuit.voltages_v))
    channels = [
        _waveform(name, unit, circuit.time_s, values, focus_s)
        for names, unit, rows in sets
        if rows is not None
        for name, values in zip(names, rows, strict=True)
    ]
    return RecordWaveforms(
        **asdict(windows),
        record_id=pk,
        filtered=record.filtered,
        thinned=any(len(channel.values) < len(circuit.time_s) for channel in channels),
        duration_s=record.duration_s,
        focus_s=focus_s,
        channels=channels,
    )


def around_fault_s(windows: RecordWindows, duration_s: float) -> list[float]:
    inception_s, cycle_s = windows.inception_s, 1 / windows.frequency_hz
    if inception_s is None:
        return [0.0, duration_s]
    ended_s = windows.clearing_s or inception_s + CYCLES_UNCLEARED * cycle_s
    chosen = [edge for span in (windows.prefault_s, windows.fault_s) for edge in span or ()]
    start_s = min([inception_s - CYCLES_BEFORE * cycle_s, *(edge - cycle_s / 2 for edge in chosen)])
    end_s = max([ended_s + CYCLES_AFTER * cycle_s, *(edge + cycle_s / 2 for edge in chosen)])
    return [max(start_s, 0.0), min(end_s, duration_s)]


def _waveform(name: str, unit: str, time_s: Floats, values: Floats, focus_s: list[float]) -> Waveform:
    start, stop = np.searchsorted(time_s, focus_s)
    parts = ((0, start, MOST_POINTS // 2), (start, stop, MOST_POINTS), (stop, len(values), MOST_POINTS // 2))
    kept = np.concatenate([first + peak_rows(values[first:last], most) for first, last, most in parts])
    return Waveform(
        name=name,
        unit=unit,
        time_s=finite_list(time_s[kept].round(7)),
        values=finite_list(values[kept].round(2)),
    )
