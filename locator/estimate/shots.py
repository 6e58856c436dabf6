"""An event's result, from those of its shots."""

from dataclasses import replace

from locator.disturbances import identify
from locator.estimate.reclosing import reclose_outcome
from locator.line import Line
from locator.methods import voltage_verdict
from locator.notices import Notice
from locator.result import RecordWindows, Result, Shot
from locator.signals.event_records import EventRecords


def answering_shot(results: list[Result]) -> int:
    """The number of the first shot that says most: it has the prefault, and every end still feeding."""
    ranks = {"located": 0, "external": 1, "undetermined": 2, "no_fault": 3}
    return 1 + min(range(len(results)), key=lambda index: ranks[results[index].status])


def event_result(line: Line, event: EventRecords, results: list[Result], answering: int | None) -> Result:
    """The answering shot's result, with the list of shots and what concerns the records as a whole."""
    answer = results[(answering or answering_shot(results)) - 1] if results else _without_shots(line, event)
    shots = tuple(
        Shot(number, start_s, result.status, result.fault_type, result.location, result.clearing_time_ms)
        for number, (start_s, result) in enumerate(zip(event.starts_s, results, strict=True), 1)
        if result.status != "no_fault" and not result.disturbance
    )
    # A conductor that broke, and then fell and faulted, is still down.
    broken = [w for r in results if r is not answer for w in r.warnings if w.code == "open_conductor"]
    firsts = reversed(dict(reversed(event.traces)).items())
    return replace(
        answer,
        shots=shots,
        reclose=reclose_outcome(event, results),
        warnings=(*answer.warnings, *broken, *_silent_ends(event, answer), *event.notices),
        methods=(*answer.methods, *(voltage_verdict(name, t.circuit, t.frequency_hz) for name, t in firsts)),
        windows=(*answer.windows, *_unused_windows(event, answer.windows)),
    )


def _without_shots(line: Line, event: EventRecords) -> Result:
    if cut_off := identify(line, event, []):
        return Result(cut_off.status, disturbance=cut_off, warnings=(cut_off.notice,))
    if event.traces:
        return Result(
            "no_fault", warnings=(Notice("no_fault", "The currents and voltages stay steady throughout."),)
        )
    return Result(
        "undetermined",
        warnings=(Notice("no_phasors", "No record has power-frequency currents and voltages."),),
    )


def _silent_ends(event: EventRecords, answer: Result) -> list[Notice]:
    if answer.disturbance:
        return []
    seen = {id(recording.trace) for shot in event.shots for recording in shot}
    silent = [(name, trace.record.name) for name, trace in event.traces if seen and id(trace) not in seen]
    message = "shows no disturbance, and is left out. Is it of this fault?"
    return [Notice("nothing_seen", f"{record} {message}", name, record) for name, record in silent]


def _unused_windows(event: EventRecords, used: tuple[RecordWindows, ...]) -> list[RecordWindows]:
    shown = {(windows.terminal, windows.fingerprint) for windows in used}
    return [
        RecordWindows(
            name, t.record.name, t.record.fingerprint, False, None, None, None, None, t.frequency_hz
        )
        for name, t in event.traces
        if (name, t.record.fingerprint) not in shown
    ]
