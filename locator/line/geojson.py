"""A line's route, with a fault's stretch, as GeoJSON."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from locator.line.geography import Position
from locator.line.model import Line
from locator.line.parts import Point, Section
from locator.line.patrol import plan_patrol, position_at, position_of, towers_through
from locator.line.stretch import Stretch, find_stretch

Feature = dict[str, Any]


def route_geojson(line: Line, location: Mapping[str, Any] | None = None) -> dict[str, Any]:
    """Each feature has a `kind`: route, interval, tower, switch, terminal or fault.

    Only towers have coordinates of their own; the rest are placed between them.
    """
    stretch = find_stretch(line, location) if location else None
    features = [
        *(_path("route", line, section, *line.span(section)) for section in line.sections),
        *(_path("interval", line, *piece[:3]) for piece in (stretch.pieces if stretch else ())),
        *_towers(line, stretch),
        *(_spot("switch", switch.name, position_at(line, switch.point)) for switch in line.switches),
        *(
            _spot("terminal", name, position_at(line, _node_point(line, name)))
            for name in line.terminal_names
        ),
        _spot("fault", "Fault", position_at(line, stretch.point)) if stretch else None,
    ]
    return {"type": "FeatureCollection", "features": [feature for feature in features if feature]}


def _node_point(line: Line, node: str) -> Point:
    return Point(line.legs_from(node)[0].section.key, line.node_distance(node))


def _towers(line: Line, stretch: Stretch | None) -> Iterator[Feature | None]:
    patrol = plan_patrol(line, stretch) if stretch else None
    patrolled = {tower.name for run in patrol.runs for tower in run} if patrol else set()
    for tower in line.towers:
        facts = {
            "from": tower.section[0],
            "to": tower.section[1],
            f"distance_{line.length_unit}": tower.distance,
        }
        yield _spot(
            "tower",
            tower.name,
            position_of(tower),
            facts | ({"patrol": True} if tower.name in patrolled else {}),
        )


def _spot(
    kind: str, name: str, position: Position | None, facts: Mapping[str, Any] | None = None
) -> Feature | None:
    if position is None:
        return None
    return _feature("Point", _coordinates([position])[0], {"kind": kind, "name": name, **(facts or {})})


def _path(kind: str, line: Line, section: Section, low: float, high: float) -> Feature | None:
    inner = [position_of(tower) for tower in towers_through(line, section) if low < tower.distance < high]
    first, last = (position_at(line, Point(section.key, distance)) for distance in (low, high))
    positions = [position for position in (first, *inner, last) if position]
    if len(set(positions)) < 2:
        return None
    return _feature(
        "LineString", _coordinates(positions), {"kind": kind, "name": f"{section.start} to {section.end}"}
    )


def _coordinates(positions: Sequence[Position]) -> list[list[float]]:
    return [[position.longitude, position.latitude] for position in positions]


def _feature(shape: str, coordinates: Any, properties: Mapping[str, Any]) -> Feature:
    return {
        "type": "Feature",
        "properties": properties,
        "geometry": {"type": shape, "coordinates": coordinates},
    }
