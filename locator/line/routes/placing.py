"""Putting listed towers, switches or indicators on a line: all of them, or none."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

from locator.errors import InputError, Problem, row_number
from locator.line import Leg, Line, Point
from locator.line.geography import distance_m
from locator.line.patrol import NEAR_M, position_of, towers_through
from locator.line.rearranging import tidy
from locator.line.routes.measuring import CREDIBLE, NotWholeLineError, Run
from locator.line.routes.measuring import RouteOptions as RouteOptions
from locator.line.routes.polyline import Polyline
from locator.line.routes.sites import Site, SiteList

# A listed distance is rounded, so it may lie this far beyond the end that it means.
ROUNDING_M = 10.0


@dataclass(frozen=True)
class Placed:
    line: Line
    """With the list on it."""
    names: tuple[str, ...]
    """Those that the list holds."""
    notes: tuple[str, ...]
    """What was assumed or looks wrong, for a person to check."""


def place_sites(line: Line, key: str, listed: SiteList, options: RouteOptions | None = None) -> Placed:
    """Add the sites to the line's `key` (towers, switches or indicators), each in place of its namesake."""
    placer = _Placer(line, key, listed, options or RouteOptions())
    points = placer.points()
    own_names = placer.names_on_branches(points)
    sites = [own_names.get(site, site) for site in listed.sites]
    points = {own_names.get(site, site): point for site, point in points.items()}
    if problems := [*listed.problems, *_repeated(sites), *placer.problems]:
        raise InputError.many(sorted(problems, key=row_number))
    if not points:
        raise InputError(f"lists no {key}")
    names = tuple(site.name for site in points)
    dropped = set(names) | placer.replaced()
    document = line.to_dict()
    kept = [marker for marker in document.get(key, []) if marker["name"] not in dropped]
    document[key] = [_marker(site, point, key) for site, point in points.items()] + kept
    placed = _checked(document, key, list(points))
    return Placed(placed, names, (*listed.notes, *placer.notes, *_strays(placed, set(names), key)))


def _repeated(sites: Sequence[Site]) -> Iterator[Problem]:
    first: dict[str, Site] = {}
    for site in sites:
        if (earlier := first.setdefault(site.name, site)) is not site:
            yield site.problem("name", f"{site.name!r} is also in {earlier.place}")


def _marker(site: Site, point: Point, key: str) -> dict[str, Any]:
    position = site.position._asdict() if site.position and key == "towers" else {}
    return {"name": site.name, "section": list(point.section), "distance": point.distance, **position}


def _checked(document: dict[str, Any], key: str, sites: Sequence[Site]) -> Line:
    try:
        return Line.from_dict(document)
    except InputError as error:
        raise InputError.many(
            sites[int(found[1])].problem(found[2], problem.cause)
            if (found := re.match(rf"{key}\[(\d+)\]\.?(\w*)", problem.place or ""))
            else problem
            for problem in error.problems
        ) from None


def _strays(line: Line, names: set[str], key: str) -> Iterator[str]:
    """Neighbours whose coordinates are farther apart than the conductor between them is long."""
    towers = sorted(
        (tower for tower in line.towers if position_of(tower)), key=lambda t: (t.section, t.distance)
    )
    pairs = [
        f"{a.name} and {b.name}"
        for a, b in pairwise(towers if key == "towers" else [])
        if a.section == b.section
        and {a.name, b.name} & names
        and distance_m(position_of(a), position_of(b))  # type: ignore[arg-type]
        > 1.25 * (b.distance - a.distance) * line.metres_per_unit + 200
    ]
    if pairs:
        more = f", and {len(pairs) - 5} more pairs" if len(pairs) > 5 else ""
        yield (
            f"These stand farther apart than their distances allow: {'; '.join(pairs[:5])}{more}. "
            "Check their coordinates, and the unit."
        )


class _Placer:
    def __init__(self, line: Line, key: str, listed: SiteList, options: RouteOptions) -> None:
        self.line, self.key, self.listed, self.options = line, key, listed, options
        self.problems: list[Problem] = []
        self.notes: list[str] = []
        self._check_options()
        self.start = options.start or listed.start or line.root
        ends = [n for n in line.nodes if len(line.legs_from(n)) == 1 and n != self.start]
        self.end = options.end or (ends[0] if len(ends) == 1 else None)

    def _check_options(self) -> None:
        options, factor = self.options, self.options.conductor_factor
        for place, node in (("start", options.start), ("end", options.end)):
            if node and node not in self.line.nodes:
                raise InputError(f"{self.line.name} has no {node!r}", place=place)
        if options.start and self.listed.start not in (None, options.start):
            raise InputError(f"the file's distances run from {self.listed.start}", place="start")
        if options.end == (options.start or self.listed.start or self.line.root):
            raise InputError("must differ from the start", place="end")
        if factor is not None and options.stretch:
            raise InputError("give a factor, or stretch the list, but not both", place="conductor_factor")
        if factor is not None and not CREDIBLE[0] <= factor <= CREDIBLE[1]:
            raise InputError(f"must lie between {CREDIBLE[0]} and {CREDIBLE[1]}", place="conductor_factor")

    def replaced(self) -> set[str]:
        """The names of what stands where the list runs, if the list is to replace it."""
        markers = getattr(self.line, self.key) if self.options.replace else ()
        if self.end and not any(site.section for site in self.listed.sites):
            covered = {leg.section.key for leg in self.line.path(self.start, self.end)}
            markers = [marker for marker in markers if marker.section in covered]
        return {marker.name for marker in markers}

    def names_on_branches(self, points: Mapping[Site, Point]) -> dict[Site, Site]:
        """Branches often number their towers from 1 again. Such a namesake is renamed."""
        line, renamed = self.line, {}
        if len(line.leaves) == 1:
            return {}
        covered = {point.section for point in points.values()}
        if self.end and not any(site.section for site in points):
            covered |= {leg.section.key for leg in line.path(self.start, self.end)}
        stored = {marker.name: marker.section for marker in getattr(line, self.key)}
        taken = {name: section for name, section in stored.items() if section not in covered}
        for site, point in points.items():
            beyond = line.branch(Leg(line.section(point.section), True))
            ends = [leg.exit for leg in beyond if leg.exit in line.leaves]
            name = f"{site.name} ({ends[0] if len(ends) == 1 else point.section[1]})"
            if name in stored or taken.setdefault(site.name, point.section) != point.section:
                renamed[site] = replace(site, name=name)
        if renamed:
            first, own = next(iter(renamed.items()))
            self.notes.append(
                f"{len(renamed)} have the name of one on another branch, which stays. They get their "
                f"branch's name too: {first.name} is called {own.name}."
            )
        return renamed

    def points(self) -> dict[Site, Point]:
        """In the order of the list. What can't be placed is in `problems`."""
        groups: dict[tuple[str, str] | None, list[Site]] = {}
        for site in self.listed.sites:
            groups.setdefault(site.section, []).append(site)
        points: dict[Site, Point] = {}
        for section, sites in groups.items():
            try:
                points |= (
                    self._measured(sites, section) if self._is_run(sites, section) else self._each(sites)
                )
            except InputError as error:
                # With rows missing, a complaint about the list as a whole would only mislead.
                self.problems += [
                    each for each in error.problems if not self.listed.problems or row_number(each)
                ]
        return {site: points[site] for site in self.listed.sites if site in points}

    def _is_run(self, sites: Sequence[Site], section: tuple[str, str] | None) -> bool:
        """Whether these are towers that are measured together, as one route."""
        if self.key != "towers" or len(sites) < 2:
            return False
        has_distances = all(site.distance is not None for site in sites)
        return not has_distances or (section is None and self.end is not None)

    def _measured(self, sites: Sequence[Site], section: tuple[str, str] | None) -> dict[Site, Point]:
        start, end = section or (self.start, self.end)
        if end is None:
            raise InputError("the line branches; choose the end that this list runs to", place="end")
        offset = self.line.node_distance(start) if section else 0
        given = {s: replace(s, distance=s.distance - offset) for s in sites if s.distance is not None}
        is_given = bool(self.options.start or self.listed.start or self.options.end)
        run = Run(self.line, start, end, self.listed, self.options, is_given, self.notes)
        try:
            distances = run.measure([given.get(site, site) for site in sites])
        except NotWholeLineError:
            if self.options.replace or not all(self._foot(site) for site in sites):
                raise
            self.notes.append("These are placed along the route that the line's other towers make.")
            return self._each(sites)
        found = {site: self._on_path(site, start, end, distances[given.get(site, site)]) for site in sites}
        return {site: point for site, point in found.items() if point}

    def _on_path(self, site: Site, start: str, end: str, distance: float) -> Point | None:
        length, unit = self.line.path_length(start, end), self.line.length_unit
        within = min(max(distance, 0), length)
        if abs(distance - within) * self.line.metres_per_unit > ROUNDING_M:
            hint = "stretch the list to fit" if distance < 1.1 * length and distance > 0 else "check the unit"
            cause = f"{distance:.6g} {unit} is off the line, which is {length:g} {unit} long"
            self.problems.append(site.problem("distance", f"{cause} from {start} to {end}; {hint}"))
            return None
        point = self.line.point_on_path(start, end, within)
        return Point(point.section, max(tidy(point.distance), 0) if start != self.line.root else within)

    def _each(self, sites: Sequence[Site]) -> dict[Site, Point]:
        points = {}
        for site in sites:
            try:
                if point := self._alone(site):
                    points[site] = point
            except InputError as error:
                self.problems.append(site.problem(error.place or "distance", error.cause))
        return points

    def _alone(self, site: Site) -> Point | None:
        if site.tower:
            return self._at_tower(site.tower)
        if site.distance is not None:
            return self._at_distance(site, site.distance * (self.options.conductor_factor or 1))
        if site.position is None:
            others = "or a position" if self.key == "towers" else "a tower, or a position"
            raise InputError(f"give a distance, {others}")
        if not self._routes:
            raise InputError("is required until two towers of the line have both a distance and a position")
        if (point := self._foot(site)) is None:
            raise InputError(f"lies more than {NEAR_M:g} m from the line's route", place="latitude")
        return point

    def _at_tower(self, name: str) -> Point:
        tower = next((tower for tower in self.line.towers if tower.name == name), None)
        if tower is None:
            raise InputError(f"the line has no tower {name!r}", place="tower")
        return tower.point

    def _at_distance(self, site: Site, distance: float) -> Point | None:
        if site.section:
            if self.start != self.line.root:
                raise InputError(f"with a section, it must run from {self.line.root}")
            return Point(site.section, distance)
        if self.end:
            return self._on_path(site, self.start, self.end, distance)
        points = self.line.points_at(distance) if self.start == self.line.root else []
        if len(points) == 1:
            return points[0]
        if not points and self.start == self.line.root:
            raise InputError(f"{distance:g} {self.line.length_unit} is beyond every end of the line")
        raise InputError(
            "the line branches; give the section, or the end that the list runs to", place="section"
        )

    @cached_property
    def _routes(self) -> dict[str, Polyline]:
        """The surveyed towers on the way to each far end."""
        routes = {}
        for leaf in self.line.leaves:
            towers = towers_through(self.line, self.line.path(self.line.root, leaf)[-1].section)
            surveyed = [(position, tower.distance) for tower in towers if (position := position_of(tower))]
            if len(surveyed) > 1:
                routes[leaf] = Polyline([place[0] for place in surveyed], [place[1] for place in surveyed])
        return routes

    def _foot(self, site: Site) -> Point | None:
        """The place on the surveyed route that is nearest to a site, if it is near."""
        if site.position is None:
            return None
        feet = sorted(
            ((route.foot(site.position), leaf) for leaf, route in self._routes.items()),
            key=lambda pair: pair[0].offset_m,
        )
        for foot, leaf in feet:
            along = min(max(round(foot.along, 5), 0), self.line.node_distance(leaf))
            point = self.line.point_on_path(self.line.root, leaf, along)
            if foot.offset_m <= NEAR_M and site.section in (None, point.section):
                return point
        return None
