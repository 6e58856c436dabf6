"""Joins what the wave records show to the impedance result."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from locator.line import Line
from locator.methods.estimate import MethodEstimate
from locator.notices import Notice
from locator.overrides import Overrides
from locator.records.record import Record
from locator.result import Location, Result
from locator.waves import calibration, estimates, explanations, fusion, phases, report
from locator.waves.ends import End, find_ends
from locator.waves.grid import Grid
from locator.waves.passage import Passage, crossed_unhindered, find_passage
from locator.waves.search import Candidate, Finding, Search

# With nothing else to go on, the likeliest place is given if it, with its rivals, is more likely than not.
LEAST_ALONE = 0.3
# From one end, infeed makes a fault just beyond the line read as much as this share short of its end.
OVERREACH = 0.15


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
    if result.status != "undetermined" or joined.status == "undetermined":
        return joined
    joined = replace(joined, warnings=tuple(each for each in joined.warnings if each.code != "no_phasors"))
    if fault_type := result.fault_type or overrides.fault_type:
        return replace(joined, fault_type=fault_type)
    fault_type = phases.fault_type([end.change for end in ends])
    return (
        _warned(replace(joined, fault_type=fault_type), explanations.phases_from_waves())
        if fault_type
        else joined
    )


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
        if passage and not self._just_inside(passage):
            return self._passed_through(passage)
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
        if result.location is None and not best.on_clock and self._may_be_outside(best, place):
            wave = report.summary(
                self.line,
                self.ends,
                "no_place",
                measurements=calibration.measure_round_trips(self.line, self.ends),
            )
            return replace(_warned(result, explanations.may_be_outside(self.line, place)), wave=wave)
        if result.status in ("external", "no_fault"):
            if best.on_clock:
                result = _warned(result, explanations.inside_after_all(self.line, place, result))
            return self._summarised(result, "follows", best, place)
        return self._summarised(self._leading(result, grid, finding, place), "leads", best, place)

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
        if (answer.location.probability or 1) < 1 - fusion.WORTH_SHOWING:
            notices.append(explanations.ambiguous(self.line, answer.location, answer.alternatives))
        if any(end.clock for end in self.ends) and not best.on_clock:
            notices.append(explanations.clock_overruled())
        return replace(
            _warned(result, *notices),
            status="located",
            location=answer.location,
            alternatives=answer.alternatives,
            likelihood=fusion.likelihood_of(grid, finding),
            limits=explanations.limits(self.line, best.fit),
            advice=explanations.advice(self.line, self.ends),
        )

    def _following(self, result: Result, grid: Grid, alone: Finding) -> Result:
        """The waves are too weak to lead. If by themselves they still favour a place, the answer allows for it."""
        stated = result.location
        if stated is None or not alone.candidates or alone.candidates[0].probability < 0.8:
            measurements = [] if stated else calibration.measure_round_trips(self.line, self.ends)
            result = _warned(result, explanations.no_place()) if result.status == "undetermined" else result
            return replace(
                result, wave=report.summary(self.line, self.ends, "no_place", measurements=measurements)
            )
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

    def _passed_through(self, passage: Passage) -> Result:
        result = _with_methods(self.impedance, estimates.unable("The wave came from outside the line."))
        measurements = calibration.measure_passage(self.line, self.ends, passage)
        result = replace(
            result, wave=report.summary(self.line, self.ends, "passed_through", measurements=measurements)
        )
        if result.location is not None and not self._impedance_near(passage.entered):
            return _warned(result, explanations.passed_through_fault(passage))
        result = _warned(result, explanations.passed_through(self.line, passage))
        if result.status == "no_fault":
            return result
        return replace(
            result,
            status="external",
            beyond=result.beyond or passage.entered,
            location=None,
            alternatives=(),
            likelihood=(),
            fault_resistance_ohm=None,
            limits=(),
            advice=(),
        )

    def _just_inside(self, passage: Passage) -> bool:
        """Times can't tell a fault at a terminal from one behind it, so only polarity overrules the impedance."""
        return not passage.by_polarity and self._impedance_near(passage.entered)

    def _impedance_near(self, terminal: str | None) -> bool:
        stated = self.impedance.location
        if stated is None or terminal is None:
            return False
        gap = self.line.distance_from(terminal, fusion.point_of(stated))
        return gap < stated.high - stated.low + OVERREACH * self.line.total_length

    def _may_be_outside(self, best: Candidate, place: Location) -> bool:
        """A fault on the next line sends back an echo just as one on this line does.

        But then no second echo makes up this line's round trip, and the wave makes that trip undiminished.
        """
        if any(pick is not None for end in self.ends for pick in end.picks[1:]):
            return False
        slack = max(place.high - place.low, 0.002 * self.line.total_length)
        point = fusion.point_of(place)
        if any(self.line.distance_from(name, point) < slack for name in self.line.terminal_names):
            return True
        if sum(timing.role in ("fault", "far") for timing in best.fit.timings) > 1:
            return False
        return any(crossed_unhindered(self.line, end) for end in self.ends)
