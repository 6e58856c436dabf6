"""The few columns of an event that lists, the board and mail are written from."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from faultweb.ui.notices import INFORMATIVE
from locator.line import Line, Point, directions

if TYPE_CHECKING:  # `faultweb locate` uses this module, and it runs without Django.
    from faultweb.events.models import Analysis, Event

SURE_ENOUGH = 0.9
CAUTIONS = {
    "reading_alone": "This is from a relay's reading alone.",
    "readings_disagree": "The relays' readings disagree.",
    "shots_disagree": "The line faulted at more than one place.",
    "doubtful_constants": "The line's constants are in doubt.",
    "ends_swapped": "The records may have been given to each other's terminal.",
    "may_be_beyond": "It may lie outside the line.",
    "poor_fit": "The records fit the line poorly.",
    "different_faults": "The records may be of different faults.",
    "unproven_pairing": "It is not certain that the ends saw the same fault.",
}


def headline(result: Mapping[str, Any], line: Line, route: Line | None = None) -> dict[str, Any]:
    """`line` is the one that was analysed. `route` has the towers, where they are wanted."""
    location = result["location"] or {}
    section = location.get("section", ("", ""))
    far_station, far_distance = _far_end(line, location) if location else ("", None)
    return {
        "status": result["status"],
        "fault_type": result["fault_type"] or "",
        **_disturbance(result),
        "origin": location.get("from", ""),
        "section_from": section[0],
        "section_to": section[1],
        "branch": " to ".join(section)
        if location and len(line.leaves) + len(line.legs_from(line.root)) > 2
        else "",
        "unit": location.get("unit", ""),
        "distance": location.get("distance"),
        "low": location.get("low"),
        "high": location.get("high"),
        "far_station": far_station,
        "far_distance": far_distance,
        "beyond": result.get("beyond") or "",
        "towers": tower_words(route, location) if route else "",
        "caution": " ".join(_cautions(result)) if location else "",
        "fault_current_a": result.get("fault_current_a"),
        "clearing_time_ms": result.get("clearing_time_ms"),
        "reclose": result.get("reclose") or "",
        "shot_count": len(result.get("shots", ())),
        "warning_count": sum(warning["code"] not in INFORMATIVE for warning in result["warnings"]),
    }


def _disturbance(result: Mapping[str, Any]) -> dict[str, str]:
    """A conductor that broke and then faulted has a place, and is still down."""
    found = result.get("disturbance") or {}
    if not found and any(warning["code"] == "open_conductor" for warning in result["warnings"]):
        found = {"kind": "open_conductor", "name": "Open conductor"}
    return {"disturbance": found.get("kind", ""), "disturbance_name": found.get("name", "")}


def as_of(analysis: Analysis) -> Event:
    """An unsaved event with an earlier analysis's headline, for `wording`."""
    from faultweb.events.models import Event

    line = analysis.event.line
    columns = headline(analysis.result, Line.from_dict(analysis.line_document), line.to_locator())
    return Event(line=line, state=Event.State.DONE, **columns)


def tower_words(route: Line, location: Mapping[str, Any] | None) -> str:
    return str(directions(route, location)["text"]) if location and route.towers else ""


def _cautions(result: Mapping[str, Any]) -> Iterator[str]:
    """The interval is that of one place, on the belief that the records are sound."""
    probability = result["location"].get("probability")
    if probability is not None and probability < SURE_ENOUGH:
        other = ": another fits too" if result.get("alternatives") else ""
        yield f"This place is only {probability:.0%} likely{other}."
    codes = {warning["code"] for warning in result["warnings"]}
    yield from (words for code, words in CAUTIONS.items() if code in codes)
    if "open_conductor" in codes:
        yield "A conductor broke first, and may be lying live on the ground."


def _far_end(line: Line, location: Mapping[str, Any]) -> tuple[str, float | None]:
    """The nearest terminal past the fault, as seen from the first. A feeder has none."""
    point = Point(tuple(location["section"]), location["distance"])
    section = line.section(point.section)
    past = [
        (line.distance_from(name, point), name)
        for name in line.terminal_names[1:]
        if any(leg.section is section for leg in line.path(line.root, name))
    ]
    distance, name = min(past, default=(None, ""))
    return name, distance
