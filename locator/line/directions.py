"""Where to go: an answer as towers, coordinates and switches, in words and as JSON."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

from locator.line.geography import Position
from locator.line.isolation import Opening, isolating_switches, switches_inside
from locator.line.model import Line
from locator.line.parts import Tower
from locator.line.patrol import NEAR_M, Patrol, plan_patrol, position_at
from locator.line.stretch import Stretch, find_stretch
from locator.notices import listed

_NAMES_ITS_KIND = re.compile(r"(tower|structure|pole|mast|pylon)\b", re.IGNORECASE)


def directions(line: Line, location: Mapping[str, Any] | None) -> dict[str, Any]:
    """Every key is always there; it is empty or null where the line lacks what it needs."""
    stretch = find_stretch(line, location) if location else None
    patrol = plan_patrol(line, stretch) if stretch else None
    position = _position(line, stretch) if stretch else None
    openings = isolating_switches(line, stretch) if stretch else []
    return {
        "text": _patrol_words(patrol, line.length_unit) if patrol else "",
        "towers": [_tower(tower) for run in patrol.runs for tower in run] if patrol else [],
        "start": _tower(patrol.start) if patrol and patrol.is_near else None,
        "latitude": round(position.latitude, 6) if position else None,
        "longitude": round(position.longitude, 6) if position else None,
        "switches": [asdict(opening) for opening in openings],
        "switches_text": _opening_words(openings) if line.switches else "",
        "switches_inside": [switch.name for switch in switches_inside(line, stretch)] if stretch else [],
    }


def _position(line: Line, stretch: Stretch) -> Position | None:
    """Where a bend between two surveyed towers can't put it much farther off than the interval does."""
    width_m = (stretch.high - stretch.low) * line.metres_per_unit
    return position_at(line, stretch.point, max(NEAR_M, width_m))


def _tower(tower: Tower) -> dict[str, Any]:
    return tower.model_dump(mode="json")


def _patrol_words(patrol: Patrol, unit: str) -> str:
    towers = [tower for run in patrol.runs for tower in run]
    away = f"{patrol.start_offset:.1f} {unit} away"
    if len(towers) == 1 and not patrol.is_near:
        return f"nearest listed tower {patrol.start.name}, {away}"
    runs = [run[0].name if len(run) == 1 else f"{run[0].name} to {run[-1].name}" for run in patrol.runs]
    noun = "" if _NAMES_ITS_KIND.match(towers[0].name) else "tower " if len(towers) == 1 else "towers "
    words = noun + listed(runs + ([] if patrol.encloses else ["beyond"]))
    if not patrol.is_near:
        return f"{words}, nearest listed {patrol.start.name}, {away}"
    return words if len(towers) == 1 else f"{words}, start at {patrol.start.name}"


def _opening_words(openings: Sequence[Opening]) -> str:
    names = [
        opening.name if opening.kind == "switch" else f"the breaker at {opening.name}" for opening in openings
    ]
    return f"open {listed(names)}" if names else ""
