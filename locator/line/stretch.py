"""The stretch of line that an answer's interval covers."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from locator.line.model import METRES_PER_UNIT, Leg, Line
from locator.line.parts import Point, Section

TOLERANCE = 1e-6


class Piece(NamedTuple):
    """The part of one section that lies in the interval."""

    section: Section
    low: float
    high: float
    reach: float
    """Where the interval ends on this branch, which may be beyond the section."""


@dataclass(frozen=True)
class Stretch:
    point: Point
    low: float
    high: float
    pieces: tuple[Piece, ...]
    """Each after the one that feeds it. Past a junction, the interval runs down every branch."""

    def piece_on(self, section: Section) -> Piece | None:
        return next((piece for piece in self.pieces if piece.section.key == section.key), None)


def find_stretch(line: Line, location: Mapping[str, Any]) -> Stretch | None:
    """Lay a result's `location` on the line. None where the line has changed so that it no longer fits."""
    scale = METRES_PER_UNIT[location.get("unit", line.length_unit)] / line.metres_per_unit
    distance = location["distance"] * scale
    low, high = (distance if location.get(key) is None else location[key] * scale for key in ("low", "high"))
    key, origin = tuple(location.get("section") or ()), location.get("from", line.root)
    if origin != line.root and origin in line.nodes:
        if not (leg := next((on for on in line.legs_outward(origin) if (on.entry, on.exit) == key), None)):
            return None
        key = leg.section.key
        distance, *ends = (_from_root(line, origin, leg, each) for each in (distance, low, high))
        low, high = sorted(ends)
    point = _find_point(line, key, distance)
    if point is None:
        return None
    low, high = min(low, point.distance), max(high, point.distance)
    return Stretch(point, low, high, _pieces(line, point, low, high))


def remeasured(line: Line, location: Mapping[str, Any]) -> dict[str, Any]:
    """A `location` that runs from what is no longer the first terminal, as it would be given now."""
    stretch = find_stretch(line, location) if location.get("from", line.root) != line.root else None
    if stretch is None:
        return dict(location)
    return {**location, **line.location_of(stretch.point), "low": stretch.low, "high": stretch.high}


def _from_root(line: Line, origin: str, leg: Leg, distance: float) -> float:
    """A distance from what was the first terminal when the answer was given."""
    along = distance - line.path_length(origin, leg.entry)
    return line.node_distance(leg.entry) + (along if leg.forward else -along)


def _find_point(line: Line, key: tuple[str, ...], distance: float) -> Point | None:
    for section in line.sections:
        start, end = line.span(section)
        # A stored distance is rounded, so it may lie a hair beyond its section.
        slack = 1e-3 * section.length
        if section.key == key and start - slack <= distance <= end + slack:
            return Point(section.key, min(max(distance, start), end))
    points = line.points_at(distance)
    return points[0] if len(points) == 1 and len(line.leaves) == 1 else None


def _pieces(line: Line, point: Point, low: float, high: float) -> tuple[Piece, ...]:
    on_the_way = {leg.section.key for leg in line.path(line.root, point.section[1])}
    reaches = {point.section[1]: high}
    pieces = []
    for section in line.sections_outward:
        start, end = line.span(section)
        if section.key in on_the_way:
            reach = high
        else:
            # Where the interval runs back over a junction, the fault may lie as far down a side branch.
            reach = reaches[section.end] = reaches.get(section.start, 2 * start - low)
        if section.key == point.section or min(reach, end) - max(low, start) > TOLERANCE:
            pieces.append(Piece(section, max(low, start), min(reach, end), reach))
    return tuple(pieces)
