"""Matching strikes to an event by time and place.

Nothing is stored, so strikes and records may come in any order, and the matches follow each new answer.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import timedelta
from itertools import pairwise

from faultweb.dispatch.models import Strike
from faultweb.events.lines import line_of
from faultweb.events.models import Event
from locator.line import (
    Line,
    Position,
    degrees_east,
    distance_m,
    metres_per_degree,
    position_of,
    route_geojson,
)

# Relay clocks that no satellite sets are commonly seconds out.
WINDOW = timedelta(seconds=10)
# Detection networks place half of all strokes within a few hundred metres, and a few much worse.
REACH_M = 3000.0
# The strokes of one flash span up to a second.
LIKELY_WITHIN_S = 1.0
LIKELY_WITHIN_M = 1000.0
MOST_MATCHES = 10

Path = list[Position]


@dataclass(frozen=True)
class Match:
    strike: Strike
    delay_s: float
    """From the strike to the fault, by the recorder's clock."""
    offset_m: float
    """From the answer's interval, or from the route where there is no answer."""
    tower: str
    """The one nearest to the strike."""

    @property
    def likely(self) -> bool:
        return abs(self.delay_s) <= LIKELY_WITHIN_S and self.offset_m <= LIKELY_WITHIN_M


@dataclass(frozen=True)
class Lightning:
    """`strikes_at_the_time` tells "none was near" from "none was imported"."""

    strikes_at_the_time: int = 0
    has_route: bool = True
    matches: list[Match] = field(default_factory=list)


def match_event(event: Event, line: Line | None = None) -> Lightning:
    """`line` is the event's, for a caller that has it at hand."""
    if event.status in (Event.Status.EXTERNAL, Event.Status.NO_FAULT):
        return Lightning()
    during = Strike.objects.filter(
        occurred_at__range=(event.occurred_at - WINDOW, event.occurred_at + WINDOW)
    )
    # Files that overlap hold the same strike twice.
    strikes = list({(each.occurred_at, each.latitude, each.longitude): each for each in during}.values())
    if not strikes:
        return Lightning()
    line = line or line_of(event)
    paths = _paths(line, event)
    matches = sorted(_matches(event, line, paths, strikes), key=_remoteness) if paths else []
    return Lightning(len(strikes), bool(paths), matches[:MOST_MATCHES])


def _remoteness(match: Match) -> tuple[bool, float]:
    return not match.likely, math.hypot(match.delay_s / LIKELY_WITHIN_S, match.offset_m / LIKELY_WITHIN_M)


def _paths(line: Line, event: Event) -> list[Path]:
    locations = [event.location, *(event.result or {}).get("alternatives", [])]
    kinds = ("interval", "fault") if event.location else ("route",)
    paths = []
    for location in locations:
        for feature in route_geojson(line, location)["features"]:
            if feature["properties"]["kind"] in kinds:
                geometry = feature["geometry"]
                points = (
                    [geometry["coordinates"]] * 2 if geometry["type"] == "Point" else geometry["coordinates"]
                )
                paths.append([Position(latitude, longitude) for longitude, latitude in points])
    return paths


def _matches(event: Event, line: Line, paths: Sequence[Path], strikes: Sequence[Strike]) -> Iterator[Match]:
    latitudes = [point.latitude for path in paths for point in path]
    margin = REACH_M / metres_per_degree(0)[0]
    south, north = min(latitudes) - margin, max(latitudes) + margin
    towers = [(tower.name, position) for tower in line.towers if (position := position_of(tower))]
    for strike in strikes:
        at = Position(strike.latitude, strike.longitude)
        if south <= at.latitude <= north and (offset := min(offset_m(at, path) for path in paths)) <= REACH_M:
            _, tower = min((distance_m(at, position), name) for name, position in towers)
            yield Match(strike, (event.occurred_at - strike.occurred_at).total_seconds(), offset, tower)


def offset_m(at: Position, path: Path) -> float:
    """The shortest way to the path, on the plane that touches the earth at `at`."""
    north, east = metres_per_degree(at.latitude)
    points = [
        complex(degrees_east(at.longitude, point.longitude) * east, (point.latitude - at.latitude) * north)
        for point in path
    ]
    return min(_from_origin(start, end) for start, end in pairwise(points))


def _from_origin(start: complex, end: complex) -> float:
    share = min(max((-start / (end - start)).real, 0.0), 1.0) if start != end else 0.0
    return abs(start + share * (end - start))
