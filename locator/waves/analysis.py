"""From wave records to their likelihood along the line, which is joined with the impedance's."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Self

import numpy as np

from locator.line import Line
from locator.methods.estimate import MethodEstimate
from locator.notices import Notice
from locator.overrides import Overrides
from locator.posterior import Z95, Curve, LineLikelihood, Posterior, flat, join, mixture, normal
from locator.priors import DEFAULT_PRIORS, Priors, WavePriors
from locator.records.record import Record
from locator.result import Location, Result, Status
from locator.threads import one_blas_thread
from locator.waves import calibration, discrimination, messages, methods, phases, report
from locator.waves.ends import End, find_ends
from locator.waves.likelihood import Peak, WaveLikelihood, WaveModel
from locator.waves.through_wave import ThroughWave, find_through_wave, polarity_agreement
from locator.waves.travel_table import TravelTable

# With nothing else to go on, no place less likely than this is given, and one under the second is ambiguous.
LEAST_ALONE, UNAMBIGUOUS = 0.3, 0.9
# Warnings about an impedance answer that the waves have replaced.
SUPERSEDED = {"no_phasors", "no_fault", "external", "several_places", "may_be_beyond"}
DISPUTES = {"wave_disagrees", "wave_ambiguous"}


@one_blas_thread
def add_waves(
    result: Result,
    line: Line,
    records: Mapping[str, Sequence[Record]],
    overrides: Overrides | None = None,
    priors: Priors = DEFAULT_PRIORS,
) -> Result:
    """The impedance result, joined by the waves. It stands where they show no place."""
    return Waves.measure(line, records, overrides or Overrides(), priors.waves).join(result)


def impedance_likelihood(line: Line, result: Result, priors: WavePriors) -> LineLikelihood:
    """That of the phasors and fault indicators, with heavy tails so that sound waves can overrule it."""
    if result.location is None:
        return flat(line)
    places = (result.location, *result.alternatives)

    def normals(chance: float, times: float, least: float) -> list[tuple[float, LineLikelihood]]:
        sigmas = (max(place.high - place.distance, place.distance - place.low) / Z95 for place in places)
        return [
            (chance / len(places), normal(line, place.point, max(times * sigma, least * line.total_length)))
            for place, sigma in zip(places, sigmas, strict=True)
        ]

    miss, wrong = priors.impedance_miss_chance, priors.impedance_wrong_chance
    curves = {each.section: Curve(each.distance, np.log(each.density + 1e-300)) for each in result.likelihood}
    stated = [(1 - miss - wrong, curves)] if curves else normals(1 - miss - wrong, 1, 1e-4)
    return mixture(line, [*stated, *normals(miss, 3, 0.03), (wrong, flat(line))])


@dataclass(frozen=True)
class Waves:
    """What an event's wave records show. `notices` says why any of them shows nothing."""

    line: Line
    ends: list[End]
    notices: list[Notice]
    records: Mapping[str, Sequence[Record]]
    overrides: Overrides
    priors: WavePriors

    @classmethod
    def measure(
        cls, line: Line, records: Mapping[str, Sequence[Record]], overrides: Overrides, priors: WavePriors
    ) -> Self:
        return cls(
            line, *find_ends(line, records, overrides.wave_picks_s, priors), records, overrides, priors
        )

    def join(self, result: Result) -> Result:
        """The answer from the product of the waves' likelihood and the impedance result's."""
        ends = self.ends
        if not ends:
            result = _warned(result, *self.notices)
            why = self.notices[0].message if self.notices else methods.too_slow(self.records)
            wave = report.summary(self.line, ends, self.priors, "no_front") if self.notices else None
            return _with_methods(replace(result, wave=wave), methods.unable(why))
        joined = self._weighed(result)
        if result.location and any(warning.code in DISPUTES for warning in joined.warnings):
            joined = self._uncrossed(result) or joined
        if (
            joined.fault_type
            or joined.status not in ("located", "external")
            or joined.status == result.status
        ):
            return joined
        if self.overrides.fault_type:
            return replace(joined, fault_type=self.overrides.fault_type)
        fault_type = phases.fault_type([end.change for end in ends if end.trace.quantity == "current"])
        return (
            _warned(replace(joined, fault_type=fault_type), messages.phases_from_waves())
            if fault_type
            else joined
        )

    def _uncrossed(self, impedance: Result) -> Result | None:
        """The answer with two terminals' wave records exchanged, if that alone ends the disagreement."""
        mirror = self._weighed(Result("undetermined")).location
        if (
            not mirror
            or self.overrides.wave_picks_s
            or not discrimination.disagree(self.line, mirror, impedance)
        ):
            return None
        for one, other in combinations(self.line.terminal_names, 2):
            records = {**self.records, one: self.records.get(other, ()), other: self.records.get(one, ())}
            waves = self.measure(self.line, records, self.overrides, self.priors)
            if not waves.ends:
                continue
            result = waves._weighed(impedance)
            agreed = all(warning.code not in DISPUTES for warning in result.warnings)
            if agreed and result.location and result.wave and result.wave["outcome"] == "leads":
                notice = messages.ends_swapped(self.line, one, other, mirror)
                return replace(_warned(result, notice), alternatives=(*result.alternatives, mirror))
        return None

    def _weighed(self, result: Result) -> Result:
        line, overreach = self.line, self.priors.overreach
        result = replace(result, wave_evidence=report.evidence(self.ends))
        result = _warned(result, *self.notices, *messages.record_notices(self.ends))
        if through := find_through_wave(line, self.ends):
            near = discrimination.near_terminal(line, result.location, through.entered, overreach)
            near = near and not discrimination.is_breakers(result, self.ends, through.entered)
            # Times can't say on which side of a terminal a fault is, so only polarity overrules the
            # impedance.
            if through.by_polarity or not near:
                return self._passed_through(result, through, near)
        table, impedance = TravelTable(line, self.priors), impedance_likelihood(line, result, self.priors)
        model, prior = WaveModel(table, self.ends), table.probability(impedance)
        alone = [
            methods.two_ended(model, prior),
            *(methods.one_ended(model, end, prior) for end in self.ends),
        ]
        result, waves = _with_methods(result, alone), model.likelihood(prior)
        if not _stands_out(waves.peaks, 0.0 if result.location else LEAST_ALONE):
            # Waves that are too weak to move the impedance answer still count if they are sure by themselves.
            waves = model.likelihood(table.probability(flat(line)))
            if not (result.location and _stands_out(waves.peaks, discrimination.SURE)):
                return self._without_place(result, messages.no_place())
        best, place = waves.peaks[0], waves.place(waves.peaks[0])
        if result.location is None and discrimination.may_be_outside(line, self.ends, best, place):
            return self._without_place(result, messages.may_be_outside(line, place))
        if result.status in ("external", "no_fault"):
            leads = discrimination.overrules(line, result, best, place, overreach)
            if leads or best.on_clock:
                result = _warned(result, messages.inside_after_all(line, place, result, leads=leads))
            if not leads:
                return self._summarised(result, "follows", best, place)
        return self._joined(result, impedance, waves, place)

    def _joined(
        self, result: Result, impedance: LineLikelihood, waves: WaveLikelihood, place: Location
    ) -> Result:
        line, ends, best = self.line, self.ends, waves.peaks[0]
        posterior = join(line, [impedance, waves.along_line()])
        location, *others = posterior.places()
        leads = line.separation(location.point, place.point) <= place.high - place.low
        location = _tightened(location, posterior, place) if leads and not others else location
        notices = []
        if result.location and discrimination.disagree(line, place, result):
            notices.append(messages.disagreement(line, place, result.location, waves_lead=leads))
        elif others or (result.location is None and best.probability < UNAMBIGUOUS):
            notices.append(
                messages.ambiguous(line, location, location.probability or best.probability, others)
            )
        if result.location is None and discrimination.rests_on_one_reflection(ends, best):
            location = replace(location, probability=min(best.probability, discrimination.LONE_REFLECTION))
            notices.append(messages.lone_reflection())
        if leads:
            if any(end.clock for end in ends) and not best.on_clock:
                notices.append(messages.clock_overruled())
            if best.on_clock and any(polarity_agreement(*pair) < 0 for pair in combinations(ends, 2)):
                notices.append(messages.opposite_polarity())
            result = replace(
                result, limits=messages.limits(line, best.fit), advice=messages.advice(line, ends)
            )
        result = _answered(_warned(result, *notices), "located", location, beyond=None)
        result = replace(result, alternatives=tuple(others), likelihood=posterior.densities)
        return self._summarised(result, "leads" if leads else "follows", best, place)

    def _without_place(self, result: Result, why: Notice) -> Result:
        measurements = [] if result.location else calibration.measure_round_trips(self.line, self.ends)
        wave = report.summary(self.line, self.ends, self.priors, "no_place", measurements)
        return replace(_warned(result, why) if result.status == "undetermined" else result, wave=wave)

    def _summarised(self, result: Result, outcome: report.Outcome, peak: Peak, place: Location) -> Result:
        measurements = calibration.measure_reflections(self.line, self.ends, peak.fit.timings)
        if result.location is None:
            measurements = measurements or calibration.measure_round_trips(self.line, self.ends)
        wave = report.summary(self.line, self.ends, self.priors, outcome, measurements, place, peak.fit)
        return replace(result, wave=wave)

    def _passed_through(self, result: Result, through: ThroughWave, near: bool) -> Result:
        measurements = calibration.measure_through_wave(self.line, self.ends, through)
        wave = report.summary(self.line, self.ends, self.priors, "passed_through", measurements)
        result = _with_methods(
            replace(result, wave=wave), methods.unable("The wave came from outside the line.")
        )
        if result.location is not None and not near:
            return _warned(result, messages.passed_through_fault(through))
        result = _warned(result, messages.passed_through(self.line, through))
        if result.status == "no_fault":
            return result
        result = _answered(result, "external", None, beyond=result.beyond or through.entered)
        return replace(
            result, alternatives=(), likelihood=(), fault_resistance_ohm=None, limits=(), advice=()
        )


def _tightened(location: Location, posterior: Posterior, peak: Location) -> Location:
    """An interval about the waves' peak that holds 95%, where that is shorter than the middle 95%.

    The impedance's broad tail may lie all on one side of the peak, and the middle 95% would run far into it.
    """
    curve = next(each for each in posterior.densities if each.section == location.section)
    below = np.r_[0, np.cumsum((curve.density[1:] + curve.density[:-1]) / 2 * np.diff(curve.distance))]
    halves = (peak.high - peak.low) / 2 * np.linspace(1, 4, 31)
    lows, highs = (np.clip(location.distance + way * halves, *curve.distance[[0, -1]]) for way in (-1, 1))
    held = np.interp(highs, curve.distance, below) - np.interp(lows, curve.distance, below)
    first = int(np.argmax(held >= 0.95))
    if held[first] < 0.95 or highs[first] - lows[first] > (location.high - location.low) / 1.5:
        return location
    return replace(location, low=float(lows[first]), high=float(highs[first]))


def _stands_out(peaks: Sequence[Peak], least: float) -> bool:
    """Whether the likeliest peak has that probability, and more than all the places that no peak holds."""
    rest = 1 - sum(peak.probability for peak in peaks)
    return bool(peaks) and peaks[0].probability > max(rest, least)


def _answered(result: Result, status: Status, location: Location | None, beyond: str | None) -> Result:
    """The result with the waves' answer in place of the impedance's, in its shot too."""
    own = next((s for s in result.shots if (s.status, s.location) == (result.status, result.location)), None)
    shots = tuple(replace(s, status=status, location=location) if s is own else s for s in result.shots)
    still_external = result.status == status == "external"
    kept = tuple(each for each in result.warnings if each.code not in SUPERSEDED or still_external)
    return replace(result, status=status, location=location, shots=shots, warnings=kept, beyond=beyond)


def _with_methods(result: Result, estimates: Sequence[MethodEstimate]) -> Result:
    return replace(result, methods=(*result.methods, *estimates))


def _warned(result: Result, *notices: Notice) -> Result:
    return replace(result, warnings=(*result.warnings, *notices))
