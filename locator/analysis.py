"""From a line and its records to the result."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from locator.errors import InputError
from locator.estimate.relays import relay_reading
from locator.estimate.shots import from_shots
from locator.estimate.solving import solve
from locator.line import Line
from locator.methods import MethodEstimate, voltage_verdict
from locator.notices import Notice
from locator.overrides import Overrides
from locator.records import Record
from locator.result import RecordWindows, Result
from locator.signals.flaws import is_whole
from locator.signals.gathering import Gathered, gather
from locator.waves import add_waves, is_wave_record


def locate(
    line: Line,
    records: Mapping[str, Sequence[Record]],
    parallel: Mapping[str, Record] | None = None,
    overrides: Overrides | Mapping[str, Any] | None = None,
) -> Result:
    """Locates the fault that these records, listed by terminal, saw.

    `parallel` has the coupled circuit's record at any terminal. Records that can't be used are named in the
    result's warnings. InputError is raised for an unknown terminal, or for overrides that can't be followed.
    """
    chosen = overrides if isinstance(overrides, Overrides) else Overrides.from_dict(overrides or {})
    for name in (*records, *(parallel or {}), *chosen.windows, *chosen.alignment_deg):
        line.terminal(name)
    gathered = _gather(line, records, parallel or {})
    has_waves = any(is_wave_record(record) for own in records.values() for record in own)
    with np.errstate(all="ignore"):
        result = from_shots(line, gathered, chosen, has_waves) if gathered.shots else _without_shots(gathered)
    readings = (relay_reading(line, name, record) for name, own in records.items() for record in own)
    result = replace(
        result,
        warnings=(*result.warnings, *gathered.notices),
        methods=(*result.methods, *_voltage_verdicts(gathered)),
        relays=tuple(reading for reading in readings if reading),
        windows=(*result.windows, *_unused_windows(gathered, result.windows)),
    )
    return add_waves(result, line, records, chosen)


def same_fault(line: Line, first: tuple[str, Record], second: tuple[str, Record]) -> bool | None:
    """Whether two records, each with its terminal, show one fault. None where their waveforms can't tell."""
    seen = []
    for terminal, record in (first, second):
        shots = _gather(line, {terminal: [record]}, {})
        if not shots.shots or not is_whole(shots.shots[0][0]):
            return None
        seen.append(shots.shots[0][0])
    if (seen[0].prefault_s is None) != (seen[1].prefault_s is None):
        return None
    phases = seen[0].trace.phases if seen[0].trace.phases == seen[1].trace.phases else "ABC"
    seen = sorted(
        (recording.in_rotation(phases) for recording in seen),
        key=lambda s: line.terminal_names.index(s.terminal),
    )
    try:
        with np.errstate(all="ignore"):
            solution = solve(line.in_phase_order(phases), seen, Overrides())
    except InputError:
        return None
    if solution.strangers or solution.set_aside:
        return False
    return True if solution.trial.fits and solution.trial.status != "no_fault" else None


def _gather(line: Line, records: Mapping[str, Sequence[Record]], parallel: Mapping[str, Record]) -> Gathered:
    slow = {name: [record for record in own if not is_wave_record(record)] for name, own in records.items()}
    fast = {name: [record for record in own if is_wave_record(record)] for name, own in records.items()}
    return gather(line, slow, fast, parallel)


def _without_shots(gathered: Gathered) -> Result:
    if gathered.traces:
        return Result(
            "no_fault", warnings=(Notice("no_fault", "The currents and voltages stay steady throughout."),)
        )
    return Result(
        "undetermined",
        warnings=(Notice("no_phasors", "No record has power-frequency currents and voltages."),),
    )


def _voltage_verdicts(gathered: Gathered) -> list[MethodEstimate]:
    firsts = dict(reversed(gathered.traces))
    return [
        voltage_verdict(name, trace.circuit, trace.frequency_hz) for name, trace in reversed(firsts.items())
    ]


def _unused_windows(gathered: Gathered, used: tuple[RecordWindows, ...]) -> list[RecordWindows]:
    shown = {(windows.terminal, windows.fingerprint) for windows in used}
    return [
        RecordWindows(
            name,
            trace.record.name,
            trace.record.fingerprint,
            False,
            None,
            None,
            None,
            None,
            trace.frequency_hz,
        )
        for name, trace in gathered.traces
        if (name, trace.record.fingerprint) not in shown
    ]
