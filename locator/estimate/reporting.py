"""One shot's solution as a result, with every published method beside it."""

from dataclasses import replace

import numpy as np

from locator.estimate.diagnosis import diagnose
from locator.estimate.explaining import advice, limits
from locator.estimate.solving import Solution
from locator.estimate.trial import Trial
from locator.line import Line, Point
from locator.methods import fault_path, run_methods
from locator.notices import Notice
from locator.result import Location, RecordWindows, Result, Stage
from locator.signals.fault_data import FaultData
from locator.signals.recording import ShotRecording
from locator.signals.stages import find_stages
from locator.signals.trace import CURRENTS


def report(line: Line, solution: Solution, phases: str, *, has_waves: bool) -> Result:
    trial = solution.trial
    evidence = trial.evidence
    ends = {name: end.as_end() for name, end in evidence.ends.items()}
    data = FaultData(line, ends, trial.weights, evidence.fault_type, phases, evidence.indicators)
    fit = trial.posterior.best.at_best() if trial.posterior and trial.status == "located" else None
    result = Result(trial.status, data=data, warnings=tuple(diagnose(line, solution, fit)))
    if trial.status == "no_fault":
        message = "The currents changed, but as they do when load or a line is switched, not as in a fault."
        return replace(result, warnings=(*result.warnings, Notice("no_fault", message)))
    result = replace(
        result,
        fault_type=data.record_names(evidence.fault_type),
        fault_current_a=max(float(np.abs(end.fault[CURRENTS]).max()) for end in evidence.ends.values()),
        methods=tuple(run_methods(data)),
        stages=_stages(trial, data),
    )
    if fit is None or trial.posterior is None:
        return replace(result, beyond=trial.beyond if trial.status == "external" else None)
    location, *alternatives = trial.posterior.places()
    path = fault_path(data, Point(location.section, location.distance))
    return replace(
        result,
        location=_reaching_strangers(location, solution),
        alternatives=(*alternatives, *_strangers_places(solution)),
        likelihood=trial.posterior.curves(),
        fault_resistance_ohm=None if path.resistance_ohm is None else max(path.resistance_ohm, 0.0),
        fault_current_a=path.current_a if not evidence.unrecorded else result.fault_current_a,
        warnings=(*result.warnings, *_several_places(alternatives), *_evolving(result.stages)),
        limits=limits(evidence, fit),
        advice=advice(line, evidence, fit, several_places=bool(alternatives), has_waves=has_waves),
    )


def _reaching_strangers(location: Location, solution: Solution) -> Location:
    """Ends that agree on the type may have seen one fault after all, and either may be in error."""
    kind = solution.trial.evidence.fault_type
    alike = [
        t.posterior
        for t in solution.strangers
        if t.status == "located" and t.posterior and t.evidence.fault_type == kind
    ]
    places = [location, *(found.places()[0] for found in alike if len(solution.trial.evidence.ends) == 1)]
    return replace(location, low=min(place.low for place in places), high=max(place.high for place in places))


def _strangers_places(solution: Solution) -> list[Location]:
    located = [
        trial.posterior for trial in solution.strangers if trial.status == "located" and trial.posterior
    ]
    return [replace(found.places()[0], probability=None) for found in located]


def _stages(trial: Trial, data: FaultData) -> tuple[Stage, ...]:
    evidence = trial.evidence
    spans = [end.recording.span for end in evidence.ends.values()]
    steady_s = min(span.steady_until_s - span.inception_s for span in spans)
    strongest = max(evidence.ends.values(), key=lambda end: float(np.abs(end.change[CURRENTS]).max()))
    stages = find_stages(strongest, evidence.line_z1, steady_s, evidence.fault_type)
    return tuple(
        Stage(data.record_names(kind), 1e3 * start_s, 1e3 * end_s) for kind, start_s, end_s in stages
    )


def _evolving(stages: tuple[Stage, ...]) -> list[Notice]:
    kinds = list(dict.fromkeys(stage.fault_type for stage in stages))
    message = f"The fault evolved: {', then '.join(kinds)}. It is located from the steadiest stage."
    return [Notice("evolving", message)] if len(kinds) > 1 else []


def _several_places(alternatives: list[Location]) -> list[Notice]:
    places = "; ".join(
        f"{place.distance:.4g} {place.unit} on {' to '.join(place.section)} ({place.probability or 0:.0%})"
        for place in alternatives
    )
    return (
        [Notice("several_places", f"The records also fit a fault on another branch: {places}.")]
        if places
        else []
    )


def windows_of(recording: ShotRecording, trial: Trial | None) -> RecordWindows:
    trace, span = recording.trace, recording.span
    end = trial.evidence.ends.get(recording.terminal) if trial else None
    main = end is not None and end.recording.span is span
    prefault_s = recording.prefault_s and (
        max(recording.prefault_s[0], trace.start_s),
        recording.prefault_s[1],
    )
    return RecordWindows(
        terminal=recording.terminal,
        record=trace.record.name,
        fingerprint=trace.record.fingerprint,
        main=main,
        inception_s=None if span.onset_s is None else span.inception_s,
        clearing_s=span.clearing_s,
        prefault_s=prefault_s,
        fault_s=end.fault_s if end and main else None,
        frequency_hz=recording.frequency_hz,
    )
