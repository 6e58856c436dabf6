"""An event's result, from those of its shots."""

from dataclasses import replace

from locator.disturbances import identify
from locator.estimate.reclosing import reclose_outcome
from locator.line import Line
from locator.methods import voltage_verdict
from locator.notices import Notice
from locator.posterior import NEIGHBOURING
from locator.result import Location, Reclose, RecordWindows, Result, Shot
from locator.signals.event_records import EventRecords

# A later shot gives the answer where its interval is under this share of the first one's.
MUCH_NARROWER = 0.7


def answering_shot(line: Line, results: list[Result]) -> int:
    """The number of the first shot that says most: it has the prefault, and every end still feeding.

    Where a later one shows the same fault much more closely, as when it was fed from one end alone, that one.
    """
    ranks = {"located": 0, "external": 1, "undetermined": 2, "no_fault": 3}
    # A conductor on the ground matters more than anything but a place.
    first = min(results, key=lambda result: 0.5 if _is_open_conductor(result) else ranks[result.status])
    alike = [
        other
        for other in results
        if first.location
        and other.location
        and other.fault_type == first.fault_type
        and _width(other) < MUCH_NARROWER * _width(first)
        and line.separation(first.location.point, other.location.point)
        < _reach(first.location, other.location)
    ]
    answer = min(alike, key=_width, default=first)
    return next(number for number, result in enumerate(results, 1) if result is answer)


def _is_open_conductor(result: Result) -> bool:
    return result.disturbance is not None and result.disturbance.kind == "open_conductor"


def _width(result: Result) -> float:
    assert result.location
    return result.location.high - result.location.low


def _reach(place: Location, towards: Location) -> float:
    return place.high - place.distance if towards.distance > place.distance else place.distance - place.low


def _disagreement(line: Line, shots: tuple[Shot, ...], reclose: Reclose | None) -> list[Notice]:
    """Where a shot's interval and the last one's do not meet, and one patrol would not cover both."""
    placed = [(shot, shot.location) for shot in shots if shot.location]
    for earlier, there in placed[:-1]:
        last, here = placed[-1]
        reach = max(_reach(there, here) + _reach(here, there), NEIGHBOURING * line.total_length)
        if line.separation(there.point, here.point) > reach:
            first, second = (
                f"shot {shot.number} ({shot.fault_type}) at {place.distance:.4g} {place.unit}"
                for shot, place in ((earlier, there), (last, here))
            )
            outcome = (
                "The reclose held, so both have cleared."
                if reclose == "held"
                else (f"Shot {last.number}'s is the one that keeps the line out.")
            )
            return [
                Notice(
                    "shots_disagree",
                    f"The shots are of two faults: {first}, and {second}, from {line.root}. {outcome}",
                )
            ]
    return []


def event_result(line: Line, event: EventRecords, results: list[Result], answering: int | None) -> Result:
    """The answering shot's result, with the list of shots and what concerns the records as a whole."""
    answer = (
        results[(answering or answering_shot(line, results)) - 1] if results else _without_shots(line, event)
    )
    shots = tuple(
        Shot(number, start_s, result.status, result.fault_type, result.location, result.clearing_time_ms)
        for number, (start_s, result) in enumerate(zip(event.starts_s, results, strict=True), 1)
        if result.status != "no_fault" and not result.disturbance
    )
    # A conductor that broke, and then fell and faulted, is still down.
    broken = [w for r in results if r is not answer for w in r.warnings if w.code == "open_conductor"]
    reclose = reclose_outcome(event, results)
    firsts = reversed(dict(reversed(event.traces)).items())
    return replace(
        answer,
        shots=shots,
        reclose=reclose,
        warnings=(
            *_disagreement(line, shots, reclose),
            *answer.warnings,
            *broken,
            *_silent_ends(event, answer),
            *event.notices,
        ),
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
