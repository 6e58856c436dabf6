"""Where a crew should look: every place that an answer leaves possible, and the towers that fit on a page."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from locator.line import Line, directions

TOWERS_ON_PAPER = 24

Place = dict[str, Any]


def separate_faults(result: Mapping[str, Any] | None) -> list[Place]:
    """Where the shots disagree, each one's `location` and `label`. The last, which matters most, leads.

    The last shot keeps the line out if its reclose failed: the line had closed onto the earlier places.
    """
    if not result or not any(warning["code"] == "shots_disagree" for warning in result["warnings"]):
        return []
    shots = result.get("shots") or []

    def label(shot: Mapping[str, Any]) -> str:
        name = ", ".join(filter(None, (f"Shot {shot['number']}", shot.get("fault_type"))))
        if result.get("reclose") == "held":
            return f"{name}, cleared"
        if shot is shots[-1]:
            return f"{name}, {'keeps' if result.get('reclose') else 'may keep'} the line out"
        return f"{name}, {'the first trip' if shot is shots[0] else 'an earlier reclose'}"

    return [
        {"label": label(shot), "fault_type": shot.get("fault_type"), "location": shot["location"]}
        for shot in reversed(shots)
        if shot["location"]
    ]


def places_to_go(line: Line, result: Mapping[str, Any] | None) -> list[Place]:
    """The directions to each separate fault, or else to the answer, and then to the answer's alternatives."""
    if not result:
        return []
    found = separate_faults(result) or [{"location": result["location"]}] * bool(result.get("location"))
    found += [{"location": location} for location in result.get("alternatives", []) if found]
    return [directions(line, place["location"]) | place for place in found]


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
