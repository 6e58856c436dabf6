"""An incident's neighbourhood as shapes for an SVG: stations, lines, each record's arrow, and the fault.

It is a diagram, not a map. Stations are spread so that their distances match the number of lines between
them (stress majorisation), starting from their true positions where all are known.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations
from typing import Any

import numpy as np
from scipy.sparse.csgraph import shortest_path

WIDTH, HEIGHT = 760, 430
MARGIN = 70 + 42j
# Pixels: between circuits that join the same stations, and from a station to its records' arrows.
CIRCUIT_GAP, ARROW_AT, ARROW, LABEL_OFF = 34, 50, 8, 15
STEPS = 200
Document = Mapping[str, Any]


@dataclass
class Drawing:
    """Each shape is a dictionary of what its SVG element needs."""

    width: int = WIDTH
    height: int = HEIGHT
    stations: list[Document] = field(default_factory=list)
    links: list[Document] = field(default_factory=list)
    arrows: list[Document] = field(default_factory=list)
    faults: list[Document] = field(default_factory=list)
    missing: Document | None = None


def draw(neighbourhood: Document, result: Document) -> Drawing:
    at = _positions(neighbourhood["stations"], neighbourhood["links"])
    routes, drawing = _routes(neighbourhood["links"], at), Drawing()
    faulted = {each["line"] for each in neighbourhood["faults"]}
    for link in neighbourhood["links"]:
        kind = (
            "faulted"
            if link["is_line"] and link["name"] in faulted
            else "out"
            if link["out"]
            else ""
            if link["is_line"]
            else "link"
        )
        for route in routes[link["name"]].values():
            drawing.links.append({"name": link["name"], "points": _points(route), "kind": kind})
    for end in (end for end in result["ends"] if end["station"] in routes.get(end["line"], ())):
        drawing.arrows.append(_arrow(routes[end["line"]][end["station"]], end))
    for fault in neighbourhood["faults"]:
        first, *_ = own = routes[fault["line"]]
        way = [*own[first], *(own[fault["towards"]][-2::-1] if fault["towards"] not in (None, first) else ())]
        low, middle, high = fault["shares"]
        stretch = [_along(way, share * _length(way))[0] for share in np.linspace(low, high, 9)]
        chance = fault["probability"] if len(result["candidates"]) > 1 else None
        drawing.faults.append(
            _xy(_along(way, middle * _length(way))[0]) | {"stretch": _points(stretch), "chance": chance}
        )
    chances = {each["station"]: each["probability"] for each in result["candidates"] if each["station"]}
    for station in neighbourhood["stations"]:
        name = station["name"]
        leaving = [own[name][1] - at[name] for own in routes.values() if name in own]
        label = _label(at[name], _clearest(leaving), 16)
        drawing.stations.append(
            station | _xy(at[name]) | {"label": label, "is_faulted": chances.get(name, 0) >= 0.2}
        )
    wanted = result["missing_record"]
    if wanted and wanted["station"] in routes.get(wanted["line"], ()):
        drawing.missing = _xy(_at_the_recorder(routes[wanted["line"]][wanted["station"]])[0])
    return drawing


def _positions(stations: Sequence[Document], links: Sequence[Document]) -> dict[str, complex]:
    names = [each["name"] for each in stations]
    joined = np.zeros((len(names), len(names)))
    for link in links:
        for one, other in combinations(map(names.index, link["stations"]), 2):
            joined[one, other] = 1
    apart = np.minimum(shortest_path(joined, directed=False), 4) + np.eye(len(names))
    weights = (1 - np.eye(len(names))) / apart**2
    if all(each["latitude"] is not None for each in stations):
        starts = [
            np.array([complex(each["longitude"], -each["latitude"]) for each in stations])
            + 1e-4 * 1j ** np.arange(len(names))
        ]
    else:
        starts = list(np.random.default_rng(0).normal(size=(6, len(names), 2)) @ [1, 1j])
    points = np.array(starts)
    for _ in range(STEPS if len(names) > 1 else 0):
        gaps = points[:, :, None] - points[:, None]
        wanted = points[:, None] + apart * gaps / (np.abs(gaps) + 1e-12)
        points = (points + (weights * wanted).sum(axis=2) / weights.sum(axis=1)) / 2
    best = points[
        np.argmin((weights * (np.abs(points[:, :, None] - points[:, None]) - apart) ** 2).sum(axis=(1, 2)))
    ]
    best = best - best.mean()
    if len(starts) > 1:
        # The page is wider than tall, so the longest way is laid across it.
        best = best * np.exp(-0.5j * np.angle((best**2).sum()))
    xs, ys = (
        np.interp(values, (values.min(), values.max()), (margin, size - margin))
        if np.ptp(values) > 0.2
        else np.full(len(names), size / 2)
        for values, margin, size in ((best.real, MARGIN.real, WIDTH), (best.imag, MARGIN.imag, HEIGHT))
    )
    return dict(zip(names, (xs + 1j * ys).tolist(), strict=True))


def _routes(links: Sequence[Document], at: Mapping[str, complex]) -> dict[str, dict[str, list[complex]]]:
    """For each link and each of its stations, the way from that station to the link's middle."""
    together = defaultdict(list)
    for link in links:
        together[tuple(sorted(set(link["stations"])))].append(link)
    routes = {}
    for stations, alike in together.items():
        for number, link in enumerate(alike):
            rank, first = number - (len(alike) - 1) / 2, at[stations[0]]
            if len(stations) == 1:
                inward = np.angle(complex(WIDTH, HEIGHT) / 2 - first + 1e-9) + 0.5 * rank
                routes[link["name"]] = {stations[0]: [first, first + 0.4 * HEIGHT * np.exp(1j * inward)]}
                continue
            across = 1j * (at[stations[1]] - first) / (abs(at[stations[1]] - first) or 1) * rank * CIRCUIT_GAP
            middle = complex(np.mean([at[name] for name in stations]))
            bends = {
                name: at[name] + across + 26 * (middle - at[name]) / (abs(middle - at[name]) or 1)
                for name in stations
            }
            routes[link["name"]] = {
                name: [at[name], bends[name], middle + across] for name in link["stations"]
            }
    return routes


def _arrow(route: list[complex], end: Document) -> Document:
    """It points the way that the fault's current flowed. With no direction it is a diamond."""
    point, heading = _at_the_recorder(route)
    corners = {
        "forward": (1.3, -0.7 + 0.8j, -0.7 - 0.8j),
        "reverse": (-1.3, 0.7 + 0.8j, 0.7 - 0.8j),
        None: (0.8, 0.8j, -0.8, -0.8j),
    }
    # The label goes on the side away from a twin circuit, and else above.
    bulge = ((route[-1] - route[0]) * heading.conjugate()).imag
    side = 1j * heading * (np.sign(bulge) if abs(bulge) > 1 else -np.sign(heading.real) or 1)
    shape = _points([point + ARROW * heading * corner for corner in corners[end["direction"]]])
    return {**end, "points": shape, "label": _label(point, side, LABEL_OFF)}


def _clearest(leaving: Sequence[complex]) -> complex:
    """The direction that is furthest from all of these."""
    ways = np.exp(2j * np.pi * (np.arange(16) - 4) / 16)
    nearness = [
        max(((way * each.conjugate()).real / (abs(each) or 1) for each in leaving), default=0) for way in ways
    ]
    return complex(ways[np.argmin(np.round(nearness, 1))])


def _label(point: complex, way: complex, distance: float) -> Document:
    anchor = "start" if way.real > 0.4 else "end" if way.real < -0.4 else "middle"
    # Near the edge a long name would be cut off.
    if (anchor == "end" and point.real < 130) or (anchor == "start" and point.real > WIDTH - 130):
        anchor, way = "middle", 1.2j if way.imag > 0 else -1.2j
    return _xy(point + distance * way) | {"anchor": anchor}


def _at_the_recorder(route: Sequence[complex]) -> tuple[complex, complex]:
    return _along(route, min(ARROW_AT, 0.7 * _length(route)))


def _length(way: Sequence[complex]) -> float:
    return float(np.abs(np.diff(way)).sum())


def _along(way: Sequence[complex], distance: float) -> tuple[complex, complex]:
    """The point so far along, and the heading there."""
    steps = np.diff(way)
    reached = np.cumsum(np.abs(steps))
    index = min(int(np.searchsorted(reached, distance)), len(steps) - 1)
    heading = complex(steps[index] / (abs(steps[index]) or 1))
    return way[index + 1] - heading * (reached[index] - distance), heading


def _xy(point: complex) -> dict[str, Any]:
    return {"x": f"{point.real:.1f}", "y": f"{point.imag:.1f}"}


def _points(way: Sequence[complex]) -> str:
    return " ".join(f"{point.real:.1f},{point.imag:.1f}" for point in way)
