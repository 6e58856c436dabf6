"""Joins what the wave records show to the impedance result."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any

from locator.line import Line
from locator.methods.estimate import MethodEstimate
from locator.notices import Notice
from locator.overrides import Overrides
from locator.records.record import Record
from locator.result import Location, Result, Shot, Status
from locator.waves import calibration, estimates, explanations, fusion, phases, report, verdicts
from locator.waves.ends import End, find_ends
from locator.waves.grid import Grid
from locator.waves.passage import Passage, find_passage, polarity_agreement
from locator.waves.search import Candidate, Finding, Search

# With nothing else to go on, no place less likely than this is given.
LEAST_ALONE = 0.3
# Warnings about an impedance answer that the waves have replaced.
SUPERSEDED = {"no_phasors", "no_fault", "external", "several_places", "may_be_beyond"}


def add_waves(
    result: Result, line: Line, records: Mapping[str, Sequence[Record]], overrides: Overrides | None = None
) -> Result:
    """The impedance result, joined by the waves. They lead where they are sound; otherwise it stands."""
    overrides = overrides or Overrides()
    ends, notices = find_ends(line, records, overrides.wave_picks_s)
    if not ends:
        if not notices:
            return _with_methods(result, estimates.unable(estimates.too_slow(records)))
        result = _with_methods(_warned(result, *notices), estimates.unable(notices[0].message))
        return replace(result, wave=report.summary(line, ends, "no_front"))
    result = _warned(result, *notices, *explanations.clock_notices(ends))
    joined = _Joining(line, ends, replace(result, wave_evidence=report.evidence(ends))).run()
    if joined.fault_type or joined.status not in ("located", "external") or joined.status == result.status:
        return joined
    if overrides.fault_type:
        return replace(joined, fault_type=overrides.fault_type)
    if fault_type := phases.fault_type([end.change for end in ends]):
        return _warned(replace(joined, fault_type=fault_type), explanations.phases_from_waves())
    return joined


def _answered(result: Result, status: Status, location: Location | None, **changes: Any) -> Result:
    """The result with the waves' answer in place of the impedance's, in its shot too."""
    shots = tuple(
        replace(shot, status=status, location=location) if shot is _answering_shot(result) else shot
        for shot in result.shots
    )
    kept = tuple(
        each
        for each in result.warnings
        if each.code not in SUPERSEDED or result.status == status == "external"
    )
    return replace(result, status=status, location=location, shots=shots, warnings=kept, **changes)


def _answering_shot(result: Result) -> Shot | None:
    return next((s for s in result.shots if (s.status, s.location) == (result.status, result.location)), None)


def _with_methods(result: Result, methods: Sequence[MethodEstimate]) -> Result:
    return replace(result, methods=(*result.methods, *methods))


def _warned(result: Result, *notices: Notice) -> Result:
    return replace(result, warnings=(*result.warnings, *notices))


@dataclass(frozen=True)
class _Joining:
    line: Line
    ends: list[End]
    impedance: Result

    def run(self) -> Result:
        passage = find_passage(self.line, self.ends)
        near = passage is not None and verdicts.near_terminal(
            self.line, self.impedance.location, passage.entered
        )
        # Times can't say on which side of a terminal a fault is, so only polarity overrules the impedance.
        if passage and (passage.by_polarity or not near):
            return self._passed_through(passage, near)
        grid = Grid(self.line)
        search, prior = Search(grid, self.ends), fusion.impedance_prior(grid, self.impedance)
        methods = [
            estimates.two_ended(search, prior),
            *(estimates.one_ended(search, e, prior) for e in self.ends),
        ]
        result = _with_methods(self.impedance, methods)
        finding = search.find(prior)
        if not self._sound(finding):
            return self._following(result, grid, search.find(fusion.anywhere(grid)))
        best = finding.candidates[0]
        place = fusion.location_of(grid, best)
        if result.location is None and verdicts.may_be_outside(self.line, self.ends, best, place):
            return self._without_place(result, explanations.may_be_outside(self.line, place))
        if result.status in ("external", "no_fault"):
            leads = verdicts.overrules(self.line, result, best, place)
            if leads or best.on_clock:
                result = _warned(result, explanations.inside_after_all(self.line, place, result, leads=leads))
            if not leads:
                return self._summarised(result, "follows", best, place)
        return self._summarised(self._leading(result, grid, finding, place), "leads", best, place)

    def _without_place(self, result: Result, why: Notice) -> Result:
        measurements = [] if result.location else calibration.measure_round_trips(self.line, self.ends)
        wave = report.summary(self.line, self.ends, "no_place", measurements=measurements)
        return replace(_warned(result, why) if result.status == "undetermined" else result, wave=wave)

    def _sound(self, finding: Finding) -> bool:
        if not finding.candidates:
            return False
        likeliest = finding.candidates[0].probability
        return likeliest > finding.rest.sum() and (
            likeliest >= LEAST_ALONE or self.impedance.location is not None
        )

    def _leading(self, result: Result, grid: Grid, finding: Finding, place: Location) -> Result:
        best, answer = finding.candidates[0], fusion.answer_of(grid, finding, result)
        notices = []
        if answer.disagrees and result.location:
            notices.append(explanations.disagreement(self.line, place, result.location, waves_lead=True))
        lone = result.location is None and verdicts.rests_on_one_echo(self.ends, best)
        if lone:
            probability = min(answer.location.probability or 1, verdicts.LONE_ECHO)
            answer = replace(answer, location=replace(answer.location, probability=probability))
            notices.append(explanations.lone_echo())
        if answer.alternatives if lone else (answer.location.probability or 1) < 1 - fusion.WORTH_SHOWING:
            notices.append(explanations.ambiguous(self.line, answer.location, answer.alternatives))
        if any(end.clock for end in self.ends) and not best.on_clock:
            notices.append(explanations.clock_overruled())
        if best.on_clock and any(polarity_agreement(*pair) < 0 for pair in combinations(self.ends, 2)):
            notices.append(explanations.opposite_polarity())
        return _answered(
            _warned(result, *notices),
            "located",
            answer.location,
            beyond=None,
            alternatives=answer.alternatives,
            likelihood=fusion.likelihood_of(grid, finding),
            limits=explanations.limits(self.line, best.fit),
            advice=explanations.advice(self.line, self.ends),
        )

    def _following(self, result: Result, grid: Grid, alone: Finding) -> Result:
        """The waves are too weak to lead. The answer still allows for a place that they alone favour."""
        stated = result.location
        if stated is None or not alone.candidates or alone.candidates[0].probability < verdicts.SURE:
            return self._without_place(result, explanations.no_place())
        place = fusion.location_of(grid, alone.candidates[0])
        if not fusion.overlap(self.line, place, stated):
            result = _warned(result, explanations.disagreement(self.line, place, stated, waves_lead=False))
            result = fusion.allowing_for(self.line, result, place)
        return self._summarised(result, "follows", alone.candidates[0], place)

    def _summarised(
        self, result: Result, outcome: report.Outcome, candidate: Candidate, place: Location
    ) -> Result:
        measurements = calibration.measure_reflections(self.line, self.ends, candidate.fit.timings)
        if result.location is None:
            measurements = measurements or calibration.measure_round_trips(self.line, self.ends)
        return replace(
            result, wave=report.summary(self.line, self.ends, outcome, place, candidate.fit, measurements)
        )

    def _passed_through(self, passage: Passage, near: bool) -> Result:
        result = _with_methods(self.impedance, estimates.unable("The wave came from outside the line."))
        measurements = calibration.measure_passage(self.line, self.ends, passage)
        result = replace(
            result, wave=report.summary(self.line, self.ends, "passed_through", measurements=measurements)
        )
        if result.location is not None and not near:
            return _warned(result, explanations.passed_through_fault(passage))
        result = _warned(result, explanations.passed_through(self.line, passage))
        if result.status == "no_fault":
            return result
        return _answered(
            result,
            "external",
            None,
            beyond=result.beyond or passage.entered,
            alternatives=(),
            likelihood=(),
            fault_resistance_ohm=None,
            limits=(),
            advice=(),
        )
