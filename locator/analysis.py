"""From a line and its records to the answer. Each step is a call in this file.

1. Records: each one's channels are found, and cut into shots (`signals`).
2. Shots: the recordings of each are checked, and those that give an impedance are kept (`checks`). What was
   no short circuit is named (`disturbances`).
3. Hypotheses: the phasors are measured and fitted as recorded, and under each mistake that the prefault
   suggests (`estimate`).
4. Evidence: impedance, fault indicators and waves each give a likelihood along the line.
5. Answer: their product gives the place and its interval (`posterior`).
6. Verdicts: each end's trip and interruption are timed, and judged by where the fault was (`protection`).
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from locator.checks.stations import swapped_ends
from locator.disturbances import identify
from locator.errors import InputError
from locator.estimate.comparison import Solution
from locator.estimate.far_end import with_far_end
from locator.estimate.indicators import indicator_likelihood
from locator.estimate.line_notices import doubtful_constants
from locator.estimate.relays import relay_reading
from locator.estimate.reporting import as_disturbance, report, with_place, with_recordings, without_impedance
from locator.estimate.residual_only import with_phase_currents
from locator.estimate.shots import answering_shot, event_result
from locator.estimate.solving import show_one_fault
from locator.learning import Learnt
from locator.learning.travel import as_travelled
from locator.learning.using import solve_with_past, usable_learning, with_learning
from locator.line import Line
from locator.overrides import Overrides
from locator.posterior import LineLikelihood, join
from locator.priors import DEFAULT_PRIORS, Priors
from locator.protection import judge, time_operations
from locator.records import Record
from locator.result import Result
from locator.signals.event_records import EventRecords, read_event
from locator.signals.fault_data import FaultData
from locator.signals.recording import ShotRecording
from locator.signals.usability import is_usable
from locator.threads import one_blas_thread
from locator.waves import Waves, is_wave_record

NetworkEvidence = Callable[[LineLikelihood], LineLikelihood]


@one_blas_thread
def locate(
    line: Line,
    records: Mapping[str, Sequence[Record]],
    parallel: Mapping[str, Record | Sequence[Record]] | None = None,
    overrides: Overrides | Mapping[str, Any] | None = None,
    *,
    priors: Priors = DEFAULT_PRIORS,
    network: NetworkEvidence | None = None,
    learnt: Learnt | None = None,
) -> Result:
    """Locates the fault that these records, listed by terminal, saw.

    `parallel` has the coupled circuit's record at any terminal, or a list with one for each shot.
    `network` is given the first shot's own likelihood, and returns what the rest of the grid adds to it.
    `learnt` is what `learn` drew from the line's other events.
    Records that can't be used are named in the result's warnings. InputError is raised for an unknown
    terminal, or for overrides that can't be followed.
    """
    learnt, unused = usable_learning(learnt, line, records)
    result, solution = analyse(line, records, parallel, overrides, priors, network, learnt)
    return with_learning(result, learnt, solution, unused)


def analyse(
    line: Line,
    records: Mapping[str, Sequence[Record]],
    parallel: Mapping[str, Record | Sequence[Record]] | None,
    overrides: Overrides | Mapping[str, Any] | None,
    priors: Priors,
    network: NetworkEvidence | None = None,
    learnt: Learnt | None = None,
) -> tuple[Result, Solution | None]:
    """The answer, and the fit of the shot that gave it."""
    chosen = overrides if isinstance(overrides, Overrides) else Overrides.from_dict(overrides or {})
    for name in (
        *records,
        *(parallel or {}),
        *chosen.windows,
        *chosen.alignment_deg,
        *chosen.negative_sequence,
    ):
        line.terminal(name)
    event = _read(line, records, parallel or {})
    has_waves = any(is_wave_record(record) for own in records.values() for record in own)
    priors = replace(priors, learnt=learnt.errors) if learnt else priors
    analysis = _Analysis(line, event, priors, has_waves, network)
    if chosen.shot and 0 < len(event.shots) < chosen.shot:
        raise InputError(f"the records hold only {len(event.shots)}", place="shot")
    with np.errstate(all="ignore"):
        if chosen.shot is None and len(event.shots) > 1 and chosen != chosen.for_other_shots():
            # The engineer was looking at the shot that gave the answer.
            answering = answering_shot(line, analysis.each_shot(chosen.for_other_shots()))
            chosen = chosen.model_copy(update={"shot": answering})
        results = analysis.each_shot(chosen)
        result = event_result(line, event, results, chosen.shot)
    solution = analysis.solutions[chosen.shot or answering_shot(line, results)] if results else None
    result = replace(
        result, warnings=(*swapped_ends(line, records), *doubtful_constants(line), *result.warnings)
    )
    readings = (relay_reading(line, name, record) for name, own in records.items() for record in own)
    travelled, wave_priors = as_travelled(line, learnt.travels if learnt else (), priors.waves)
    waves = Waves.measure(travelled, records, chosen, wave_priors)
    result = waves.join(replace(result, relays=tuple(filter(None, readings))))
    return _with_verdicts(line, event, result), solution


def _with_verdicts(line: Line, event: EventRecords, result: Result) -> Result:
    """Where a fault elsewhere came first, it is the shot on the line that the relays had to trip for."""
    may_be_own = (shot.number for shot in result.shots if shot.status not in ("external", "no_fault"))
    operations = time_operations(line, event, next(may_be_own, 1) if result.status == "located" else 1)
    answer = {"status": result.status, "warnings": [{"code": each.code} for each in result.warnings]}
    return replace(result, operations=operations, protection=tuple(judge(answer, [(line, operations)])))


@dataclass(frozen=True)
class _Analysis:
    line: Line
    event: EventRecords
    priors: Priors
    has_waves: bool
    network: NetworkEvidence | None
    solutions: dict[int, Solution | None] = field(default_factory=dict)
    """By the shot's number, from the last run."""

    def each_shot(self, overrides: Overrides) -> list[Result]:
        """A correction found in one shot holds for later ones, which may have no prefault to show it."""
        results: list[Result] = []
        rewired: Solution | None = None
        for number, recordings in enumerate(self.event.shots, 1):
            own = overrides if number == (overrides.shot or 1) else overrides.for_other_shots()
            recordings = rewired.fit.hypothesis.corrected(recordings) if rewired else recordings
            result, solution = self.one_shot(
                [r.with_prefault(own, recordings) for r in recordings], own, number
            )
            if not own.fault_type and (disturbance := identify(self.line, self.event, recordings)):
                result = as_disturbance(result, disturbance)
                solution = solution if solution and solution.fit.status == "no_fault" else None
            self.solutions[number] = solution
            results.append(
                replace(result, warnings=(*(rewired.notices if rewired else ()), *result.warnings))
            )
            rewired = rewired or (solution if solution and solution.is_rewired else None)
        return results

    def one_shot(
        self, recordings: list[ShotRecording], overrides: Overrides, number: int
    ) -> tuple[Result, Solution | None]:
        line, phases = self.line, self.event.phases
        usable, unusable = ([r for r in recordings if is_usable(r) == wanted] for wanted in (True, False))
        if not (usable := usable or list(filter(None, map(with_phase_currents, unusable)))[:1]):
            return with_recordings(without_impedance(recordings), recordings, None), None
        solution = solve_with_past(line.in_phase_order(phases), usable, overrides, self.priors)
        solution = with_far_end(solution, unusable, overrides)
        fit = solution.fit
        ends = {name: end.as_end() for name, end in fit.model.ends.items()}
        data = FaultData(line, ends, fit.weights, fit.model.fault_type, phases, overrides.indicators)
        result = report(solution, data, overrides)
        if fit.status == "located":
            evidence = [fit.posterior.curves, indicator_likelihood(data, self.priors)]
            evidence += [self.network(fit.posterior.curves)] if self.network and number == 1 else []
            result = with_place(result, solution, join(line, evidence), has_waves=self.has_waves)
        return with_recordings(result, recordings, solution), solution


@one_blas_thread
def same_fault(line: Line, first: tuple[str, Record], second: tuple[str, Record]) -> bool | None:
    """Whether two records, each with its terminal, show one fault. None where their waveforms can't tell."""
    seen = []
    for terminal, record in sorted((first, second), key=lambda pair: line.terminal_names.index(pair[0])):
        shots = _read(line, {terminal: [record]}, {}).shots
        if not shots or not is_usable(shots[0][0]):
            return None
        seen.append(shots[0][0])
    if (seen[0].prefault_s is None) != (seen[1].prefault_s is None):
        return None
    phases = seen[0].trace.phases if seen[0].trace.phases == seen[1].trace.phases else "ABC"
    try:
        with np.errstate(all="ignore"):
            recordings = [recording.in_rotation(phases) for recording in seen]
            return show_one_fault(line.in_phase_order(phases), recordings, DEFAULT_PRIORS)
    except InputError:
        return None


def _read(
    line: Line, records: Mapping[str, Sequence[Record]], parallel: Mapping[str, Record | Sequence[Record]]
) -> EventRecords:
    slow = {name: [record for record in own if not is_wave_record(record)] for name, own in records.items()}
    fast = {name: [record for record in own if is_wave_record(record)] for name, own in records.items()}
    return read_event(line, slow, fast, parallel)
