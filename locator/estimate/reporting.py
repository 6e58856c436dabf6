"""One shot's solution as a result, with every published method beside it."""

from dataclasses import replace

import numpy as np

from locator.disturbances import Disturbance
from locator.estimate.accuracy import advice, limits
from locator.estimate.comparison import Solution
from locator.estimate.diagnosis import diagnose
from locator.estimate.far_end import far_end_notices
from locator.estimate.fitting import Fit
from locator.methods import METHOD_LABELS, MethodEstimate, fault_path, run_methods
from locator.notices import Notice
from locator.overrides import Overrides
from locator.posterior import Posterior
from locator.result import Location, RecordWindows, Result, Stage
from locator.signals.fault_data import FaultData
from locator.signals.recording import ShotRecording
from locator.signals.stages import find_stages
from locator.signals.summary import recorded_fault_type
from locator.signals.trace import CURRENTS
from locator.signals.usability import has_signal, why_unusable


def report(solution: Solution, data: FaultData, overrides: Overrides) -> Result:
    """All but the place."""
    fit = solution.fit
    result = Result(
        fit.status,
        data=data,
        warnings=(*diagnose(data.line, solution), *far_end_notices(solution, overrides)),
    )
    if fit.status == "no_fault":
        message = "The currents changed, but as they do when load or a line is switched, not as in a fault."
        return replace(result, warnings=(*result.warnings, Notice("no_fault", message)))
    return replace(
        result,
        fault_type=data.record_names(fit.model.fault_type),
        fault_current_a=max(float(np.abs(end.fault[CURRENTS]).max()) for end in fit.model.ends.values()),
        beyond=fit.beyond if fit.status == "external" else None,
        methods=tuple(run_methods(data)),
        stages=_stages(fit, data),
    )


def with_place(result: Result, solution: Solution, posterior: Posterior, *, has_waves: bool) -> Result:
    assert result.data
    fit, (location, *alternatives) = solution.fit, posterior.places()
    path = fault_path(result.data, location.point)
    others = {other: other.posterior.places()[0] for other in solution.unrelated if other.status == "located"}
    # Ends that agree on the type may have seen one fault after all, and either may be in error.
    for other, place in others.items():
        if other.model.fault_type == fit.model.fault_type and len(fit.model.ends) == 1:
            location = replace(
                location, low=min(location.low, place.low), high=max(location.high, place.high)
            )
    return replace(
        result,
        location=location,
        alternatives=(*alternatives, *(replace(place, probability=None) for place in others.values())),
        likelihood=posterior.densities,
        fault_resistance_ohm=None if path.resistance_ohm is None else max(path.resistance_ohm, 0.0),
        fault_current_a=result.fault_current_a if fit.model.unrecorded else path.current_a,
        warnings=(*result.warnings, *_several_places(alternatives), *_evolving(result.stages)),
        limits=limits(fit.model, fit.errors),
        advice=advice(
            result.data.line, fit.model, fit.errors, several_places=bool(alternatives), has_waves=has_waves
        ),
    )


def as_disturbance(result: Result, disturbance: Disturbance) -> Result:
    """The phasors stay. What was concluded from taking them for a fault's does not."""
    kept = [w for w in result.warnings if result.status == "no_fault" and w.code != "no_fault"]
    return Result(
        disturbance.status,
        result.fault_type if disturbance.kind == "cut_off" and result.status == "undetermined" else None,
        disturbance=disturbance,
        warnings=(disturbance.notice, *kept),
        data=result.data,
        windows=result.windows,
    )


def without_impedance(recordings: list[ShotRecording]) -> Result:
    """With no impedance to be had, a record still tells that there was a fault, when, and in which phases."""
    fault_type = next(filter(None, map(recorded_fault_type, recordings)), None)
    if fault_type is None and not any(map(has_signal, recordings)):
        return Result("undetermined", warnings=(Notice("no_phasors", "The records hold only noise."),))
    if fault_type is None:
        message = "The change looks like switching, not like a fault."
        return Result("no_fault", warnings=(Notice("no_fault", message),))
    message = "A fault was seen, but no record has sound currents and voltages to locate it with."
    reason = "Needs currents and voltages in primary units."
    methods = tuple(MethodEstimate(method, reason=reason) for method in METHOD_LABELS)
    return Result("undetermined", fault_type, methods=methods, warnings=(Notice("no_phasors", message),))


def with_recordings(result: Result, recordings: list[ShotRecording], solution: Solution | None) -> Result:
    """With what was used of each record, why any was not, and how long the fault lasted."""
    spans = [recording.span for recording in recordings]
    lasted_s = [
        span.clearing_s - span.inception_s for span in spans if span.clearing_s and span.onset_s is not None
    ]
    fit = solution.fit if solution else None
    partly = (
        [*solution.partial, *(end.recording for end in solution.fit.model.ends.values())] if solution else []
    )
    unusable = [
        Notice("partial_record", f"{name} {why}. What it has is used.", recording.terminal, name)
        if any(recording.span is used.span for used in partly)
        else Notice("incomplete_record", f"{name} {why}, so it gives no distance.", recording.terminal, name)
        for recording in recordings
        for name, why in [(recording.trace.record.name, why_unusable(recording))]
        if why
    ]
    return replace(
        result,
        clearing_time_ms=1e3 * max(lasted_s) if lasted_s and result.status != "no_fault" else None,
        windows=tuple(_windows_of(recording, fit) for recording in recordings),
        warnings=(*result.warnings, *unusable),
    )


def _stages(fit: Fit, data: FaultData) -> tuple[Stage, ...]:
    model = fit.model
    spans = [end.recording.span for end in model.ends.values()]
    steady_s = min(span.steady_until_s - span.inception_s for span in spans)
    strongest = max(model.ends.values(), key=lambda end: float(np.abs(end.change[CURRENTS]).max()))
    stages = find_stages(strongest, model.line_z1, steady_s, model.fault_type)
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


def _windows_of(recording: ShotRecording, fit: Fit | None) -> RecordWindows:
    trace, span = recording.trace, recording.span
    end = fit.model.ends.get(recording.terminal) if fit else None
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
