"""Each shot of an event analysed in turn, and the one that gives the answer."""

from dataclasses import replace

from locator.errors import InputError
from locator.estimate.reclosing import reclose_outcome
from locator.estimate.reporting import report, windows_of
from locator.estimate.solving import Solution, solve
from locator.estimate.wiring import Mend
from locator.line import Line
from locator.methods import METHOD_LABELS, MethodEstimate
from locator.notices import Notice
from locator.overrides import Overrides
from locator.result import Result, Shot
from locator.signals.flaws import flaw_of, is_whole, shows_a_wave
from locator.signals.gathering import Gathered
from locator.signals.recording import ShotRecording
from locator.signals.surveying import type_seen


def from_shots(line: Line, gathered: Gathered, overrides: Overrides, has_waves: bool) -> Result:
    if overrides.shot and overrides.shot > len(gathered.shots):
        raise InputError(f"the records hold only {len(gathered.shots)}", place="shot")
    if overrides.shot is None and len(gathered.shots) > 1 and overrides != _for_every_shot(overrides):
        # The engineer was looking at the shot that gave the answer.
        index = _answering(_each_shot(line, gathered, _for_every_shot(overrides), has_waves))
        overrides = overrides.model_copy(update={"shot": index + 1})
    results = _each_shot(line, gathered, overrides, has_waves)
    index = overrides.shot - 1 if overrides.shot else _answering(results)
    shots = tuple(
        Shot(number, start_s, result.status, result.fault_type, result.location, result.clearing_time_ms)
        for number, (start_s, result) in enumerate(zip(gathered.starts_s, results, strict=True), 1)
        if result.status != "no_fault"
    )
    answer = results[index]
    silent = _silent_ends(gathered)
    return replace(
        answer, shots=shots, reclose=reclose_outcome(gathered, results), warnings=(*answer.warnings, *silent)
    )


def _for_every_shot(overrides: Overrides) -> Overrides:
    return Overrides(indicators=overrides.indicators, wave_picks_s=overrides.wave_picks_s)


def _answering(results: list[Result]) -> int:
    """The first shot that says most: it has the prefault, and every end still feeding."""
    ranks = {"located": 0, "external": 1, "undetermined": 2, "no_fault": 3}
    return min(range(len(results)), key=lambda index: ranks[results[index].status])


def _each_shot(line: Line, gathered: Gathered, overrides: Overrides, has_waves: bool) -> list[Result]:
    """A mend found in one shot holds for the later ones, which may have no prefault to find it from."""
    results = []
    mend: Mend | None = None
    wiring: tuple[Notice, ...] = ()
    for number, recordings in enumerate(gathered.shots, 1):
        own = overrides if number == (overrides.shot or 1) else _for_every_shot(overrides)
        if mend:
            recordings = [s.rewired(mend.matrix) if s.terminal == mend.terminal else s for s in recordings]
        result, solution = _one_shot(
            line, [s.with_prefault(own, recordings) for s in recordings], gathered.phases, own, has_waves
        )
        results.append(replace(result, warnings=(*wiring, *result.warnings)))
        if mend is None and solution and (mend := solution.trial.explanation.mend):
            wiring = tuple(notice for notice in result.warnings if notice.code == mend.code)
    return results


def _one_shot(
    line: Line, recordings: list[ShotRecording], phases: str, overrides: Overrides, has_waves: bool
) -> tuple[Result, Solution | None]:
    whole = [recording for recording in recordings if is_whole(recording)]
    solution = solve(line.in_phase_order(phases), whole, overrides) if whole else None
    result = report(line, solution, phases, has_waves=has_waves) if solution else _typed_only(recordings)
    lasted_s = [
        s.span.clearing_s - s.span.inception_s
        for s in recordings
        if s.span.clearing_s and s.span.onset_s is not None
    ]
    return replace(
        result,
        clearing_time_ms=1e3 * max(lasted_s) if lasted_s and result.status != "no_fault" else None,
        windows=tuple(
            windows_of(recording, solution.trial if solution else None) for recording in recordings
        ),
        warnings=(*result.warnings, *(_lacking(s) for s in recordings if not is_whole(s))),
    ), solution


def _typed_only(recordings: list[ShotRecording]) -> Result:
    """With no impedance to be had, a record still tells that there was a fault, when, and in which phases."""
    fault_type = next(filter(None, map(type_seen, recordings)), None)
    if fault_type is None and not any(map(shows_a_wave, recordings)):
        return Result("undetermined", warnings=(Notice("no_phasors", "The records hold only noise."),))
    if fault_type is None:
        return Result(
            "no_fault", warnings=(Notice("no_fault", "The change looks like switching, not like a fault."),)
        )
    message = "A fault was seen, but no record has sound currents and voltages to locate it with."
    reason = "Needs currents and voltages in primary units."
    methods = tuple(MethodEstimate(method, reason=reason) for method in METHOD_LABELS)
    return Result("undetermined", fault_type, methods=methods, warnings=(Notice("no_phasors", message),))


def _lacking(recording: ShotRecording) -> Notice:
    name = recording.trace.record.name
    return Notice(
        "incomplete_record",
        f"{name} {flaw_of(recording)}, so it gives no distance.",
        recording.terminal,
        name,
    )


def _silent_ends(gathered: Gathered) -> list[Notice]:
    seen = {id(recording.trace) for shot in gathered.shots for recording in shot}
    return [
        Notice(
            "nothing_seen",
            f"{trace.record.name} shows no disturbance, and is left out. Is it of this fault?",
            name,
            trace.record.name,
        )
        for name, trace in gathered.traces
        if id(trace) not in seen
    ]
