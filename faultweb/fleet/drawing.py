"""The network and its faults as GeoJSON: on the earth, or as a schematic."""

import math
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

from django.urls import reverse

from faultweb.fleet.models import Fault
from faultweb.fleet.schematic import lay_out
from faultweb.network.grid import StoredGrid, grid_stamp, stored_grid
from faultweb.network.models import Tower
from faultweb.ui.numbers import place_words
from locator import Line
from locator.line import degrees_east

Feature = dict[str, Any]
XY = tuple[float, float]
SectionKey = tuple[int, str, str]

POINTS_A_SECTION = 40
# A tower this near to a line's end, as a share of its section, shows where the station is.
AT_THE_END = 0.03
LINK_LENGTH = 0.45
# Circuits between the same stations bow apart by this share of their length.
BOW = 0.06


def _feature(shape: str, coordinates: Any, **properties: Any) -> Feature:
    geometry = {"type": shape, "coordinates": coordinates} if coordinates else None
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def _between(start: XY, end: XY, share: float) -> XY:
    return start[0] + share * (end[0] - start[0]), start[1] + share * (end[1] - start[1])


@dataclass
class Drawing:
    """`paths` has each section that could be placed, from its start to its end."""

    stored: StoredGrid
    stations: dict[str, XY] = field(default_factory=dict)
    paths: dict[SectionKey, list[XY]] = field(default_factory=dict)

    def lines(self) -> Iterator[tuple[int, Line]]:
        return ((self.stored.line_ids[line.name], line) for line in self.stored.grid.lines)

    def join(self, ends: Mapping[SectionKey, tuple[XY, XY]]) -> None:
        """Adds straight paths, bowed where several have the same ends."""
        counts, drawn = Counter(frozenset(pair) for pair in ends.values()), Counter[frozenset[XY]]()
        for key, (start, end) in ends.items():
            pair = frozenset((start, end))
            bow = BOW * (2 * drawn[pair] - counts[pair] + 1) * (1 if start < end else -1)
            drawn[pair] += 1
            x, y = _between(start, end, 0.5)
            self.paths[key] = [start, (x - bow * (end[1] - start[1]), y + bow * (end[0] - start[0])), end]

    @property
    def lines_left_out(self) -> int:
        return len(self.stored.grid.lines) - len({key[0] for key in self.paths})

    def features(self, faults_by_line: Mapping[str, int]) -> Iterator[Feature]:
        grid = self.stored.grid
        for link in grid.ties + grid.transformers:
            if all(name in self.stations for name in link.stations):
                yield _feature(
                    "LineString", [self.stations[n] for n in link.stations], kind="link", name=link.name
                )
        for pk, line in self.lines():
            if paths := [path for each in line.sections if (path := self.paths.get((pk, *each.key)))]:
                yield _feature(
                    *("MultiLineString", paths),
                    kind="line",
                    line=pk,
                    name=line.name,
                    voltage_kv=line.voltage_kv,
                    out_of_service=line.out_of_service,
                    faults=faults_by_line.get(str(pk), 0),
                    url=reverse("network:line", args=[pk]),
                )
        for name, position in self.stations.items():
            if pk := self.stored.station_ids.get(name, 0):
                url, lines = (
                    reverse("network:station", args=[pk]),
                    sum(isinstance(part, Line) for _, part in grid.neighbours.get(name, ())),
                )
                yield _feature("Point", position, kind="station", station=pk, name=name, lines=lines, url=url)

    def place_of(self, fault: Fault) -> XY | None:
        """On the path that is drawn. The section may have been turned round since the fault."""
        key, share = (fault.line_id, fault.section_from, fault.section_to), fault.share
        path = self.paths.get(key) or self.paths.get((key[0], key[2], key[1]), [])[::-1]
        if not path or share is None:
            return None
        steps = list(map(math.dist, path, path[1:]))
        left = share * sum(steps)
        for at, step in enumerate(steps):
            if 0 < step >= left:
                return _between(path[at], path[at + 1], left / step)
            left -= step
        return path[-1]


def drawing_of(view: str) -> Drawing:
    """`map` or `schematic`. Each is worked out again only after the grid has changed."""
    return _drawn(view, grid_stamp())


@lru_cache(maxsize=2)
def _drawn(view: str, stamp: object) -> Drawing:
    drawing = Drawing(stored_grid())
    (_draw_schematic if view == "schematic" else _draw_map)(drawing)
    return drawing


def _draw_schematic(drawing: Drawing) -> None:
    grid = drawing.stored.grid
    sections: dict[SectionKey, tuple[Hashable, Hashable, float]] = {}
    for pk, line in drawing.lines():
        stations = dict(zip(line.terminal_names, line.stations, strict=True))
        reach = max(map(line.node_distance, line.leaves))
        for section in line.sections:
            start, end = (stations.get(node, (pk, node)) for node in section.key)
            sections[pk, *section.key] = (start, end, max(section.length / reach, 0.05))
    links = [(*link.stations, LINK_LENGTH) for link in grid.ties + grid.transformers]
    places = lay_out([*sections.values(), *links])
    drawing.stations = {node: place for node, place in places.items() if isinstance(node, str)}
    drawing.join({key: (places[start], places[end]) for key, (start, end, _) in sections.items()})


def _draw_map(drawing: Drawing) -> None:
    """A station with no position takes that of its substation, or of a line's first or last tower."""
    listed, towers = drawing.stored.grid.stations, defaultdict(list)
    surveyed = Tower.objects.filter(latitude__isnull=False, line__archived_at=None)
    columns = ("line_id", "section_from", "section_to", "distance", "longitude", "latitude")
    for row in surveyed.values_list(*columns).iterator():
        towers[row[:3]].append((row[3], (row[4], row[5])))
    own = {
        s.name: (s.longitude, s.latitude)
        for s in listed
        if s.latitude is not None and s.longitude is not None
    }
    nodes = {pk: _surveyed_nodes(pk, line, towers) for pk, line in drawing.lines()}
    for pk, line in drawing.lines():
        for terminal, station in zip(line.terminal_names, line.stations, strict=True):
            if terminal in nodes[pk]:
                own.setdefault(station, nodes[pk][terminal])
    sites = {each.substation or each.name: own[each.name] for each in listed if each.name in own}
    drawing.stations = {
        each.name: sites[each.substation] for each in listed if each.substation in sites
    } | own
    straight = {}
    for pk, line in drawing.lines():
        ends = zip(line.terminal_names, line.stations, strict=True)
        known = nodes[pk] | {
            name: drawing.stations[station] for name, station in ends if station in drawing.stations
        }
        known = _joints(line, known) | known
        for section in line.sections:
            key, (start, end) = (pk, *section.key), (known.get(node) for node in section.key)
            places = [place for _, place in towers.get(key, ())]
            route = [*places[:: len(places) // POINTS_A_SECTION + 1], *places[-1:]]
            if len(path := _unbroken(filter(None, (start, *route, end)))) > 1:
                if places:
                    drawing.paths[key] = path
                else:
                    straight[key] = (path[0], path[1])
    drawing.join(straight)


def _surveyed_nodes(pk: int, line: Line, towers: Mapping[Any, list[tuple[float, Any]]]) -> dict[str, XY]:
    nodes: dict[str, XY] = {}
    for section in line.sections:
        own = towers.get((pk, *section.key), [])
        for node, (distance, place) in zip(section.key, own[:1] + own[-1:], strict=False):
            if abs(distance - line.node_distance(node)) <= AT_THE_END * section.length:
                nodes.setdefault(node, place)
    return nodes


def _joints(line: Line, known: Mapping[str, XY]) -> dict[str, XY]:
    """The nodes between two placed ends, on the straight line between those."""
    joints: dict[str, XY] = {}
    for leaf in (leaf for leaf in line.leaves if leaf in known and line.root in known):
        for leg in line.path(line.root, leaf):
            share = line.node_distance(leg.exit) / line.node_distance(leaf)
            joints.setdefault(leg.exit, _between(known[line.root], known[leaf], share))
    return joints


def _unbroken(path: Iterable[XY]) -> list[XY]:
    """With no jump round the earth at the date line."""
    points: list[XY] = []
    for x, y in path:
        points.append((points[-1][0] + degrees_east(points[-1][0], x) if points else x, y))
    return points


def fault_features(faults: Iterable[Fault], view: str = "map") -> Iterator[Feature]:
    """`placed_by` says how well a fault's position is known: from `towers`, or only between `stations`."""
    drawing = drawing_of(view)
    for fault in faults:
        event, is_surveyed = fault.event, view == "map" and fault.latitude is not None
        place = (fault.longitude, fault.latitude) if is_surveyed else drawing.place_of(fault)
        finding, location = getattr(event, "finding", None), event.location
        yield _feature(
            *("Point", place and [round(each or 0, 6) for each in place]),
            kind="fault",
            event=event.pk,
            occurred_at=event.occurred_at.isoformat(),
            line=event.line_id,
            name=event.line.name,
            fault_type=event.fault_type or None,
            where=finding.place if finding else place_words(location) if location else None,
            location=finding.location if finding else location,
            is_found=finding is not None,
            placed_by="towers" if is_surveyed else "stations" if place else None,
            cause=event.cause.code if hasattr(event, "cause") else None,
            reclose=event.reclose or None,
            workflow=event.workflow,
            url=event.get_absolute_url(),
        )
