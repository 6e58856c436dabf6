"""Each line or bus that may have faulted, with its chance.

Beforehand, a fault is as likely on any kilometre of line as on another, and a bus counts as a few kilometres.
A candidate's weight is that length times the records' likelihood, times that of the breakers that opened and
of the fault indicators.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import logsumexp

from locator.estimate.indicators import indicator_likelihood
from locator.grid import Grid
from locator.grid.branches import End
from locator.grid_location.fitting import PlaceFit
from locator.grid_location.places import Place
from locator.line import Line
from locator.line.sequence import Real
from locator.overrides import Overrides
from locator.posterior import Curve, LineLikelihood, Posterior, join
from locator.priors import Priors
from locator.protection import Limits, Operation, RecordedEnd, judge_ends
from locator.signals.fault_data import End as EndPhasors
from locator.signals.fault_data import FaultData

# Where a line was not worth fitting, its log likelihood is taken as this far below its best.
UNFITTED = 60.0


@dataclass(frozen=True, eq=False)
class Candidate:
    place: Place
    """Its likeliest piece, if it is a line."""
    fault_type: str
    log_weight: float
    line: Line | None = None
    likelihood: LineLikelihood | None = None
    """From the phasors alone."""
    indicators: LineLikelihood | None = None
    fit: PlaceFit | None = None
    chance: float = 0.0

    @cached_property
    def posterior(self) -> Posterior:
        assert self.line
        return join(self.line, [each for each in (self.likelihood, self.indicators) if each])


@dataclass(frozen=True)
class Scored:
    """The log likelihood along one place."""

    place: Place
    fault_type: str
    fractions: Real
    log_likelihood: Real
    fit: PlaceFit | None = None


@dataclass(frozen=True)
class Circumstances:
    """What is known besides the phasors."""

    grid: Grid
    operations: Mapping[End, Operation]
    overrides: Mapping[str, Overrides]
    priors: Priors

    def weigh(self, scored: Iterable[Scored], fed_from: Mapping[str, EndPhasors]) -> list[Candidate]:
        """Likeliest first. `fed_from` has a recorded end of each line that has one."""
        groups: dict[tuple[str, str], list[Scored]] = defaultdict(list)
        for each in scored:
            if np.isfinite(each.log_likelihood).all():
                groups[each.place.kind, each.place.name].append(each)
        found = [self._candidate(parts, fed_from) for parts in groups.values()]
        weights = np.array(
            [each.log_weight + self._breakers(each.place) + self._others_indicators(each) for each in found]
        )
        chances = np.exp(weights - logsumexp(weights)).tolist() if found else []
        found = [replace(each, chance=chance) for each, chance in zip(found, chances, strict=True)]
        return sorted(found, key=lambda each: (-round(each.chance, 6), each.place.name))

    def _candidate(self, parts: list[Scored], fed_from: Mapping[str, EndPhasors]) -> Candidate:
        best = max(parts, key=lambda part: part.log_likelihood.max())
        place, sizes = best.place, self.priors.grid
        if not place.piece:
            km = sizes.bus_km if place.kind == "bus" else sizes.behind_station_km
            return Candidate(place, best.fault_type, float(best.log_likelihood[0] + np.log(km)), fit=best.fit)
        line, indicators = self.grid.line(place.name), None
        if (
            (chosen := self.overrides.get(line.name))
            and chosen.indicators
            and (end := fed_from.get(line.name))
        ):
            data = FaultData(
                line, {end.terminal: end}, np.zeros(0), best.fault_type, indicators=chosen.indicators
            )
            indicators = indicator_likelihood(data, self.priors)
        found = Candidate(place, best.fault_type, 0.0, line, _along(line, parts), indicators, best.fit)
        return replace(found, log_weight=found.posterior.log_evidence + np.log(line.metres_per_unit / 1e3))

    def _breakers(self, place: Place) -> float:
        """A line's own breakers open for its fault, and all of a bus's for the bus's."""
        total, sizes = 0.0, self.priors.grid
        for (line, terminal), seen in self.operations.items():
            station = self.grid.line(line).terminal(terminal).station_name
            is_own = place.kind != "behind" and place.name == (line if place.piece else station)
            # A line to a faulted bus is cleared from that bus, so its far end's current stops too.
            is_cut_off = place.kind == "bus" and place.name in self.grid.line(line).stations
            (if_elsewhere,) = judge_ends([RecordedEnd(line, station, seen, "elsewhere")])
            first_ms = min((ms for ms in (seen.contact_ms, seen.stopped_ms) if ms), default=np.inf)
            # A current that stops may only have lost its load, so the protection's own verdict is asked.
            has_opened = if_elsewhere.verdict != "restrained" or seen.voltage_returned is False
            if has_opened and first_ms <= Limits().clearing_ms:
                is_wrong = if_elsewhere.verdict == "overtrip" and not (is_own or is_cut_off)
                total += np.log(sizes.overtrip) * is_wrong
            elif is_own:
                total += np.log(sizes.no_trip_seen)
        return total

    def _others_indicators(self, candidate: Candidate) -> float:
        """An indicator that tripped on another feeder would have had to fail."""
        own = candidate.line and candidate.line.name
        tripped = sum(sum(each.indicators.values()) for name, each in self.overrides.items() if name != own)
        return float(tripped * np.log(self.priors.fault.indicator_failure))


def _along(line: Line, parts: Sequence[Scored]) -> LineLikelihood:
    floor = max(part.log_likelihood.max() for part in parts) - UNFITTED
    curves = {}
    for section in line.sections:
        own = [
            (p.place.piece, p) for p in parts if p.place.piece and p.place.piece.section.key == section.key
        ]
        start, end = line.span(section)
        points, reached = [], start
        for piece, part in sorted(own, key=lambda pair: pair[0].start):
            if piece.start > reached:
                points.append([[reached, piece.start], [floor, floor]])
            distances = piece.start + part.fractions * (piece.end - piece.start)
            points.append([distances.tolist(), np.maximum(part.log_likelihood, floor).tolist()])
            reached = piece.end
        if reached < end - 1e-9:
            points.append([[reached, end], [floor, floor]])
        distance, values = np.concatenate(points, axis=1)
        # Each joint is given two distances, a rounding error apart.
        distance[:-1] = np.minimum(distance[:-1], np.nextafter(distance[1:], -np.inf))
        curves[section.key] = Curve(distance, values)
    return curves
