"""Chainage: the length of route to each tower, from coordinates alone, in whatever order they are listed."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.spatial import KDTree

from locator.line.geography import Position, distance_m
from locator.line.routes.polyline import Polyline, lengths_m, offsets_m
from locator.line.routes.sites import Site

ON_PATH_M = 150.0
JOINED_M = 50.0
NEIGHBOURS = 8


@dataclass(frozen=True)
class Chainage:
    """`along_m` runs parallel to `sites`. The route may start before the first and end after the last."""

    sites: list[Site]
    along_m: list[float]
    total_m: float

    def reversed(self) -> "Chainage":
        return Chainage(
            self.sites[::-1], [self.total_m - along for along in self.along_m[::-1]], self.total_m
        )

    def between(self, start: Position | None, end: Position | None) -> "Chainage":
        """Lengthened to the stations at its ends, unless a drawn path has done that."""
        first, last = position_of(self.sites[0]), position_of(self.sites[-1])
        before = distance_m(start, first) if start and self.along_m[0] == 0 else 0
        after = distance_m(last, end) if end and self.along_m[-1] == self.total_m else 0
        return Chainage(self.sites, [before + along for along in self.along_m], before + self.total_m + after)


def position_of(site: Site) -> Position:
    assert site.position is not None
    return site.position


def natural_key(site: Site) -> list[tuple[int, str]]:
    """Sorts 9 before 10, and 12A between 12 and 13."""
    return [(int(number or -1), rest) for number, rest in re.findall(r"([0-9]{1,9})|([^0-9]+)", site.name)]


def counts_down(sites: Sequence[Site]) -> bool:
    """Whether most names fall from one to the next. An odd one, such as a gantry's, decides nothing."""
    keys = [natural_key(site) for site in sites]
    return 2 * sum(a > b for a, b in pairwise(keys)) > len(keys) - 1


def chainages(sites: Sequence[Site], paths: Sequence[Sequence[Position]]) -> Iterator[Chainage]:
    """Along the drawn path, if the towers stand on one; then from tower to tower."""
    if (path := _joined(paths)) and (on_path := _along_path(sites, path)):
        yield _as_listed(on_path, sites)
    orders = (list(sites), sorted(sites, key=natural_key), _chained(sites))
    found = [
        Chainage(order, along := lengths_m([position_of(site) for site in order]), along[-1])
        for order in orders
    ]
    shortest_m = min(chainage.total_m for chainage in found)
    yield _as_listed(next(chainage for chainage in found if chainage.total_m <= shortest_m + 1), sites)


def _as_listed(chainage: Chainage, listed: Sequence[Site]) -> Chainage:
    """Running as the file does, if that follows the route; else with the names ascending."""
    if chainage.sites == list(listed):
        return chainage
    backwards = chainage.sites[::-1] == list(listed) or counts_down(chainage.sites)
    return chainage.reversed() if backwards else chainage


def _joined(paths: Sequence[Sequence[Position]]) -> list[Position]:
    """A GIS draws a line span by span, and not all the same way round."""
    whole = list(paths[0]) if paths else []
    for index, path in enumerate(paths[1:]):
        if index == 0 and min(distance_m(whole[0], end) for end in (path[0], path[-1])) <= JOINED_M:
            whole.reverse()
        onward = min(path, path[::-1], key=lambda way: distance_m(whole[-1], way[0]))
        if distance_m(whole[-1], onward[0]) > JOINED_M:
            return []
        whole += onward
    return whole


def _along_path(sites: Sequence[Site], path: Sequence[Position]) -> Chainage | None:
    polyline = Polyline(path)
    along = []
    for site in sites:
        foot = polyline.foot(position_of(site))
        if foot.offset_m > ON_PATH_M:
            return None
        along.append(foot.along)
    low, high = min(0, *along), max(float(polyline.along[-1]), *along)
    order = np.argsort(along, kind="stable")
    return Chainage([sites[index] for index in order], [along[index] - low for index in order], high - low)


def _chained(sites: Sequence[Site]) -> list[Site]:
    """Grown from one tower, each time by the nearest to either end of the chain."""
    places = offsets_m(position_of(sites[0]), np.array([site.position for site in sites]))
    gaps_m, neighbours = (each.tolist() for each in KDTree(places).query(places, [*range(1, NEIGHBOURS + 1)]))
    chain, is_free = ([0], [0]), np.arange(len(sites) + 1) % len(sites) > 0

    def nearest(tip: int) -> tuple[float, int]:
        """Only at the route's end, or at a gap in it, are all a tower's neighbours taken."""
        for gap_m, index in zip(gaps_m[tip], neighbours[tip], strict=True):
            if is_free[index]:
                return gap_m, index
        free = np.flatnonzero(is_free)
        gaps = np.hypot(*(places[free] - places[tip]).T)
        return float(gaps.min()), int(free[gaps.argmin()])

    # An arm's next tower may since have gone to the other arm, so its gap is only a lower bound.
    offers = [(0.0, 0), (0.0, 0)]
    for _ in sites[1:]:
        while not is_free[offers[arm := int(offers[1][0] < offers[0][0])][1]]:
            offers[arm] = nearest(chain[arm][-1])
        index = offers[arm][1]
        chain[arm].append(index)
        is_free[index], offers[arm] = False, (0.0, index)
    return [sites[index] for index in chain[1][:0:-1] + chain[0]]
