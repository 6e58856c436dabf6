"""The part of the grid that an incident's page draws, as it was when the incident was analysed."""

from collections.abc import Mapping
from typing import Any

from faultweb.network.grid import StoredGrid
from locator import Line
from locator.line import Point

MOST_STATIONS = 12


def neighbourhood_of(stored: StoredGrid, result: Mapping[str, Any]) -> dict[str, Any]:
    """The recorded and suspected lines, and what else meets them as far as there is room."""
    grid = stored.grid
    named = {each["line"] for each in (*result["ends"], *result["candidates"], result) if each["line"]}
    core = [station for name in sorted(named) for station in grid.line(name).stations]
    core += [each["station"] for each in result["candidates"] if each["station"]]
    names = grid.stations_near(core, 1, MOST_STATIONS)
    parts = {(type(part), part.name): part for name in names for _, part in grid.neighbours.get(name, ())}
    # A feeder meets only its own station, so it is no station's neighbour.
    parts |= {(Line, name): grid.line(name) for name in named}
    is_guessed = any(each["code"] == "no_sources" for each in result["warnings"])
    faults = [each for each in result["candidates"] if each["location"] and not is_guessed] or [
        result
    ] * bool(result["location"])
    return {
        "stations": [
            {
                "name": name,
                "id": stored.station_ids.get(name),
                "latitude": each.latitude,
                "longitude": each.longitude,
            }
            for name in sorted(names)
            for each in [grid.station(name)]
        ],
        "links": [
            {
                "name": part.name,
                "stations": list(part.stations),
                "is_line": isinstance(part, Line),
                "out": part.out_of_service,
            }
            for _, part in sorted(parts.items(), key=lambda item: item[0][1])
            if set(names).issuperset(part.stations)
        ],
        "faults": [_on_the_drawing(grid.line(each["line"]), each) for each in faults],
    }


def _on_the_drawing(line: Line, candidate: Mapping[str, Any]) -> dict[str, Any]:
    """The way from the first terminal to the end past the fault, with the fault's shares of it."""
    place = candidate["location"]
    section = line.section(Point(tuple(place["section"]), place["distance"]).section)
    past = (leaf for leaf in line.leaves if any(leg.section is section for leg in line.path(line.root, leaf)))
    far = min(past, key=lambda leaf: leaf not in line.terminal_names)
    shares = [min(place[key] / line.node_distance(far), 1.0) for key in ("low", "distance", "high")]
    towards = line.terminal(far).station_name if far in line.terminal_names else None
    return {
        "line": line.name,
        "towards": towards,
        "shares": shares,
        "probability": candidate.get("probability"),
    }
