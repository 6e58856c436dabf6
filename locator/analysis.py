"""From a line and its records to the result."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from locator.errors import InputError
from locator.estimate.relays import relay_reading
from locator.estimate.reporting import report, windows_of
from locator.estimate.solving import Solution, solve
from locator.line import Line
from locator.notices import Notice
from locator.overrides import Overrides
from locator.records import Record
from locator.result import Reclose, RecordWindows, Result, Shot
from locator.signals.gathering import Gathered, gather, is_whole
from locator.signals.sighting import Sighting
from locator.signals.surveying import type_seen
from locator.signals.trace import CURRENTS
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
        result = (
            _from_shots(line, gathered, chosen, has_waves) if gathered.shots else _without_shots(gathered)
        )
    readings = (relay_reading(line, name, record) for name, own in records.items() for record in own)
    result = replace(
        result,
        warnings=(*result.warnings, *gathered.notices),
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
        (sighting.in_rotation(phases) for sighting in seen),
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


def _from_shots(line: Line, gathered: Gathered, overrides: Overrides, has_waves: bool) -> Result:
    if overrides.shot and overrides.shot > len(gathered.shots):
        raise InputError(f"the records hold only {len(gathered.shots)}", place="shot")
    results = _each_shot(line, gathered, overrides, has_waves)
    ranks = {"located": 0, "external": 1, "undetermined": 2, "no_fault": 3}
    index = (
        overrides.shot - 1
        if overrides.shot
        else min(range(len(results)), key=lambda k: ranks[results[k].status])
    )
    shots = tuple(
        Shot(number, start_s, result.status, result.fault_type, result.location, result.clearing_time_ms)
        for number, (start_s, result) in enumerate(zip(gathered.starts_s, results, strict=True), 1)
        if result.status != "no_fault"
    )
    answer = results[index]
    silent = _silent_ends(gathered, gathered.shots[index]) if index == 0 else []
    return replace(
        answer, shots=shots, reclose=_reclose(gathered, results), warnings=(*answer.warnings, *silent)
    )


def _each_shot(line: Line, gathered: Gathered, overrides: Overrides, has_waves: bool) -> list[Result]:
    """A mend found in one shot holds for the later ones, which may have no prefault to find it from."""
    results, mend, wiring = [], None, ()
    for number, sightings in enumerate(gathered.shots, 1):
        own = overrides if number == (overrides.shot or 1) else Overrides(indicators=overrides.indicators)
        if mend:
            sightings = [s.rewired(mend.matrix) if s.terminal == mend.terminal else s for s in sightings]
        result, solution = _one_shot(
            line, [s.with_prefault(own, sightings) for s in sightings], gathered.phases, own, has_waves
        )
        results.append(replace(result, warnings=(*wiring, *result.warnings)))
        if mend is None and solution and (mend := solution.trial.explanation.mend):
            wiring = tuple(notice for notice in result.warnings if notice.code == mend.code)
    return results


def _one_shot(
    line: Line, sightings: list[Sighting], phases: str, overrides: Overrides, has_waves: bool
) -> tuple[Result, Solution | None]:
    whole = [sighting for sighting in sightings if is_whole(sighting)]
    solution = solve(line.in_phase_order(phases), whole, overrides) if whole else None
    result = report(line, solution, phases, has_waves=has_waves) if solution else _typed_only(sightings)
    lasted_s = [
        s.span.clearing_s - s.span.inception_s
        for s in sightings
        if s.span.clearing_s and s.span.onset_s is not None
    ]
    return replace(
        result,
        clearing_time_ms=1e3 * max(lasted_s) if lasted_s and result.status != "no_fault" else None,
        windows=tuple(windows_of(sighting, solution and solution.trial) for sighting in sightings),
        warnings=(*result.warnings, *(_lacking(s) for s in sightings if not is_whole(s))),
    ), solution


def _typed_only(sightings: list[Sighting]) -> Result:
    """With no impedance to be had, a record still tells that there was a fault, when, and in which phases."""
    fault_type = next(filter(None, map(type_seen, sightings)), None)
    if fault_type is None:
        return Result(
            "no_fault", warnings=(Notice("no_fault", "The change looks like switching, not like a fault."),)
        )
    message = (
        "A fault was seen, but no record has both currents and voltages in primary units to locate it with."
    )
    return Result("undetermined", fault_type, warnings=(Notice("no_phasors", message),))


def _lacking(sighting: Sighting) -> Notice:
    trace = sighting.trace
    lack = (
        "no currents"
        if not trace.has_currents
        else "no voltages"
        if not trace.has_voltages
        else "no known ratios"
    )
    message = f"{trace.record.name} has {lack}, so it gives the fault's time and type but no distance."
    return Notice("incomplete_record", message, sighting.terminal, trace.record.name)


def _silent_ends(gathered: Gathered, sightings: list[Sighting]) -> list[Notice]:
    seen = {id(sighting.trace) for shot in gathered.shots for sighting in shot}
    return [
        Notice(
            "nothing_seen",
            f"{trace.record.name} shows no disturbance, and is left out. Is it of this fault?",
            name,
            trace.record.name,
        )
        for name, trace in gathered.traces
        if id(trace) not in seen and sightings
    ]


def _reclose(gathered: Gathered, results: list[Result]) -> Reclose | None:
    """It held if current flows in every pole at the end of a record in which the breaker had tripped."""
    faults = [
        shot
        for shot, result in zip(gathered.shots, results, strict=True)
        if result.status in ("located", "undetermined")
    ]
    tripped = [sighting for sighting in (faults[-1] if faults else []) if sighting.span.tripped]
    if any(_ends_carrying_load(sighting, faults[0]) for sighting in tripped):
        return "held"
    if faults and results[-1].status == "no_fault" and any(s.prefault_s is None for s in gathered.shots[-1]):
        return "held"
    return "failed" if len(faults) > 1 and any(s.span.tripped for s in faults[0]) else None


def _ends_carrying_load(sighting: Sighting, first_shot: list[Sighting]) -> bool:
    before = next((s.prefault for s in first_shot if s.terminal == sighting.terminal and s.prefault), None)
    waited_s = sighting.trace.end_s - (sighting.span.clearing_s or np.inf)
    if before is None or waited_s < 10 * sighting.trace.cycle_s:
        return False
    last_a = np.abs(sighting.rows.phasors[-4:, CURRENTS]).min(axis=0)
    return bool(
        (last_a > 0.3 * np.abs(before.phasors[CURRENTS]) + 10 * before.noise[CURRENTS]).all()
        and last_a.min() > 0.5 * last_a.max()
    )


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
