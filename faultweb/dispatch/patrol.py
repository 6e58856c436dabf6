"""Where a crew should look: every place that an answer leaves possible, and the towers that fit on a page."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from locator.line import Line, directions

TOWERS_ON_PAPER = 24

Place = dict[str, Any]


def places_to_go(line: Line, result: Mapping[str, Any] | None) -> list[Place]:
    """The directions to the answer's `location` and then to its alternatives, each with that `location`."""
    if not (result and result.get("location")):
        return []
    locations = [result["location"], *result.get("alternatives", [])]
    return [directions(line, location) | {"location": location} for location in locations]


@dataclass(frozen=True)
class TowerList:
    columns: list[list[dict[str, Any]]]
    shown: int
    total: int


def towers_for_paper(place: Place) -> TowerList:
    """In two columns. Of a long stretch, the towers nearest to the answer, where the patrol begins."""
    towers, distance = place["towers"], place["location"]["distance"]
    centre = place["start"]["distance"] if place["start"] else distance
    nearest = sorted(range(len(towers)), key=lambda index: abs(towers[index]["distance"] - centre))
    shown = [towers[index] for index in sorted(nearest[:TOWERS_ON_PAPER])]
    half = (len(shown) + 1) // 2
    return TowerList([column for column in (shown[:half], shown[half:]) if column], len(shown), len(towers))
