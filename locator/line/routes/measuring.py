"""How far along the conductor each tower of a list stands.

Lists measure the route on the ground. The conductor sags and climbs, so it is longer, by 1 to 3% as a rule.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import accumulate

import numpy as np

from locator.errors import InputError
from locator.line import METRES_PER_UNIT, Line
from locator.line.geography import distance_m
from locator.line.routes.chainage import Chainage, chainages, counts_down, position_of
from locator.line.routes.sites import Site, SiteList

# Line over route: what is taken as the whole line unasked, what draws a warning, and what may be asked for.
WHOLE_LINE = (0.97, 1.10)
USUAL_MOST = 1.04
CREDIBLE = (0.8, 1.25)
CROWDED_M = 5.0
MILE_IN_KM = METRES_PER_UNIT["mi"] / 1000


@dataclass(frozen=True)
class RouteOptions:
    start: str | None = None
    """The node where the list starts, and that its distances run from. None: the first terminal."""
    end: str | None = None
    """The node that the list runs towards. Only a branched line needs it."""
    unit: str | None = None
    """The unit of lengths whose heading states none. None: the line's."""
    conductor_factor: float | None = None
    """Conductor length for each unit of listed length."""
    stretch: bool = False
    """The list runs from end to end, so its lengths are scaled to the line's."""
    replace: bool = False
    """Remove what stands between `start` and `end` and is not in the list."""


class NotWholeLineError(InputError):
    """Coordinates that don't span the line, so nothing tells where along it they begin."""


@dataclass
class Run:
    """The way from one node to another, along which a list is measured."""

    line: Line
    start: str
    end: str
    listed: SiteList
    options: RouteOptions
    start_is_given: bool
    notes: list[str] = field(default_factory=list)

    @property
    def length(self) -> float:
        return self.line.path_length(self.start, self.end)

    def measure(self, sites: Sequence[Site]) -> dict[Site, float]:
        """Each site's conductor distance from the start."""
        given = {site: site.distance for site in sites if site.distance is not None}
        if len(given) == len(sites):
            return self._from_distances(given)
        if sum(site.span is None for site in sites) <= 1 < len(sites):
            return self._from_spans(sites)
        if unplaced := [site for site in sites if site not in given and site.position is None]:
            raise InputError.many(
                site.problem("distance", "give a distance, or a position") for site in unplaced
            )
        return self._from_positions([site for site in sites if site.position]) | self._scaled(given)

    def _scaled(self, distances: dict[Site, float], factor: float | None = None) -> dict[Site, float]:
        factor = factor or self.options.conductor_factor or 1
        return {site: distance * factor for site, distance in distances.items()}

    def _from_distances(self, distances: dict[Site, float]) -> dict[Site, float]:
        reach = max(distances.values())
        ratio = self.length / reach if reach else np.inf
        in_other_unit = ratio / MILE_IN_KM if self.line.length_unit == "km" else ratio * MILE_IN_KM
        if not self.listed.unit_is_stated and len(distances) > 2 and 0.99 <= in_other_unit <= USUAL_MOST:
            other = "mi" if self.line.length_unit == "km" else "km"
            raise InputError(
                f"the distances end at {reach:g}, which is the line's length in {other}, and the line is in "
                f"{self.line.length_unit}; put the unit in the heading, or choose one",
                place="distance",
            )
        # Three-pole structures are listed as three at one distance.
        steps = np.diff(sorted(set(distances.values())))
        if len(steps) > 4 and np.median(steps) * self.line.metres_per_unit < CROWDED_M:
            raise InputError(
                f"puts most towers within {CROWDED_M:g} m of the next; check the unit and the decimal marks",
                place="distance",
            )
        if self.listed.along_route or self.options.stretch:
            return self._scaled(distances, self._factor(reach))
        if not self.options.conductor_factor and 1.005 < ratio < WHOLE_LINE[1] and len(distances) > 2:
            self.notes.append(
                f"The last stands {self._words(self.length - reach)} short of {self.end}. If these distances "
                "were measured on the ground, stretch them to the line's length."
            )
        return self._scaled(distances)

    def _from_spans(self, sites: Sequence[Site]) -> dict[Site, float]:
        first, last = sites[0], sites[-1]
        leads = self.listed.spans_lead
        if leads is None and bool(first.span) == bool(last.span):
            raise InputError(
                "doesn't say whether each span lies before its tower or after it; "
                "call it Back span or Span ahead",
                place="span",
            )
        leads = not last.span if leads is None else leads
        if gaps := [site for site in (sites[:-1] if leads else sites[1:]) if site.span is None]:
            raise InputError.many(site.problem("span", "is required") for site in gaps)
        self._check_direction(sites)
        reached = list(accumulate(site.span or 0 for site in sites))
        along = [0.0, *reached[:-1]] if leads else reached
        if any(site.distance is not None for site in sites):
            return self._between_anchors(sites, along)
        return self._scaled(dict(zip(sites, along, strict=True)), self._factor(reached[-1]))

    def _from_positions(self, sites: Sequence[Site]) -> dict[Site, float]:
        found = [self._oriented(chainage) for chainage in chainages(sites, self.listed.paths)]
        size_m = self.line.metres_per_unit
        is_anchored = any(site.distance is not None for site in sites)
        chainage = next((each for each in found if self._is_whole(each.total_m / size_m)), found[-1])
        along = [distance / size_m for distance in chainage.along_m]
        if is_anchored:
            return self._between_anchors(chainage.sites, along)
        if not (
            self._is_whole(chainage.total_m / size_m) or self.options.conductor_factor or self.options.stretch
        ):
            raise NotWholeLineError(self._misfit(chainage))
        if not self._stations_decide():
            self._check_direction(chainage.sites)
        return self._scaled(
            dict(zip(chainage.sites, along, strict=True)), self._factor(chainage.total_m / size_m)
        )

    def _misfit(self, chainage: Chainage) -> str:
        cause = (
            f"the coordinates make a route of {self._words(chainage.total_m / self.line.metres_per_unit)}, "
            f"and {self.start} to {self.end} is {self._words(self.length)}"
        )
        spans_m = np.diff(chainage.along_m)
        if len(spans_m) > 3 and spans_m.max() > 10 * np.median(spans_m):
            before, after = chainage.sites[spans_m.argmax() :][:2]
            gap = self._words(spans_m.max() / self.line.metres_per_unit)
            cause += f"; {before.name} ({before.place}) and {after.name} ({after.place}) are {gap} apart"
        return f"{cause}. Check the coordinates; or, for part of the line, give two of the towers a distance"

    def _stations_decide(self) -> bool:
        return bool(self.listed.stations.keys() & {self.start, self.end})

    def _oriented(self, chainage: Chainage) -> Chainage:
        start, end = (self.listed.stations.get(node) for node in (self.start, self.end))
        first, last = position_of(chainage.sites[0]), position_of(chainage.sites[-1])
        station, near, far = (start, first, last) if start else (end, last, first)
        is_backwards = station is not None and distance_m(station, far) < distance_m(station, near)
        return (chainage.reversed() if is_backwards else chainage).between(start, end)

    def _check_direction(self, sites: Sequence[Site]) -> None:
        """A list taken from the wrong end would mirror every tower, so where there is doubt, ask."""
        first, last = sites[0], sites[-1]
        if self.start_is_given:
            return
        if counts_down(sites):
            raise InputError(
                f"the list runs down from {first.name} to {last.name}; "
                f"choose the station where {first.name} stands",
                place="start",
            )
        self.notes.append(
            f"{first.name} is taken to stand at the {self.start} end, and {last.name} towards {self.end}. "
            f"If it is the other way round, start the list at {self.end}."
        )

    def _between_anchors(self, sites: Sequence[Site], along: Sequence[float]) -> dict[Site, float]:
        """Towers that have a distance keep it, and the rest are spread between them by the route."""
        factor = self.options.conductor_factor or 1
        anchors = [
            (at, site.distance * factor)
            for site, at in zip(sites, along, strict=True)
            if site.distance is not None
        ]
        route, conductor = np.array(anchors).T
        direction = -1 if conductor[-1] < conductor[0] else 1
        if len(anchors) == 1 and not self._stations_decide():
            self._check_direction(sites)
        if (np.diff(conductor) * direction < 0).any():
            raise InputError("the distances don't rise along the route that the rest make", place="distance")
        beyond = np.array(along) - np.clip(along, route[0], route[-1])
        distances = np.interp(along, route, conductor) + direction * factor * beyond
        self.notes.append(
            f"Those without a distance are placed along the route, by the {len(anchors)} that have one."
        )
        return dict(zip(sites, distances.tolist(), strict=True))

    def _is_whole(self, route: float) -> bool:
        return WHOLE_LINE[0] * route <= self.length <= WHOLE_LINE[1] * route

    def _factor(self, route: float) -> float:
        """Conductor length for each unit of this route's."""
        if self.options.conductor_factor:
            return self.options.conductor_factor
        lengths = f"route is {self._words(route)} long, and the line {self._words(self.length)}"
        if self.options.stretch and not CREDIBLE[0] * route <= self.length <= CREDIBLE[1] * route:
            raise InputError(f"the {lengths}: too far apart to stretch; check the unit", place="stretch")
        if not (self.options.stretch or self._is_whole(route)):
            self.notes.append(f"The {lengths}, so its lengths are taken as they are, from {self.start}.")
            return 1
        ratio = self.length / route
        doubt = " That is more than sag explains: check that no towers are missing at an end." * (
            ratio > USUAL_MOST
        )
        self.notes.append(f"The {lengths}, so each length is multiplied by {ratio:.4f}.{doubt}")
        return ratio

    def _words(self, length: float) -> str:
        return f"{length:.2f} {self.line.length_unit}"
