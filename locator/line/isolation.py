"""The switches that cut a faulted stretch out of the line.

Tziouvaras, Roberts and Benmouyal (section V) compare the location with each switch's distance, and open
the two that enclose it. Here the whole interval must be enclosed, and on every branch.
"""

from dataclasses import dataclass
from typing import Literal

from locator.line.model import Leg, Line
from locator.line.parts import Marker
from locator.line.stretch import Stretch


@dataclass(frozen=True)
class Opening:
    """A switch on the line, or the breaker at the terminal of that name."""

    name: str
    kind: Literal["switch", "breaker"]
    distance: float


def isolating_switches(line: Line, stretch: Stretch) -> list[Opening]:
    """Walk every way from the fault, to the first switch beyond the interval or to a breaker."""
    faulted = line.section(stretch.point.section)
    openings = []
    walks = [(Leg(faulted, forward), stretch.point.distance) for forward in (False, True)]
    for leg, origin in walks:
        if switch := _first_switch(line, stretch, leg, origin):
            openings.append(Opening(switch.name, "switch", switch.distance))
            continue
        reached = line.node_distance(leg.exit)
        if leg.exit in line.terminal_names:
            openings.append(Opening(leg.exit, "breaker", reached))
        walks += [
            (onward, reached) for onward in line.legs_from(leg.exit) if onward.section is not leg.section
        ]
    return sorted(openings, key=lambda opening: opening.distance)


def switches_inside(line: Line, stretch: Stretch) -> list[Marker]:
    """Switches that the fault may lie on either side of."""
    return [switch for switch in line.switches if _inside(stretch, switch, line)]


def _inside(stretch: Stretch, switch: Marker, line: Line) -> bool:
    piece = stretch.piece_on(line.section(switch.section))
    at_the_fault = (
        switch.section == stretch.point.section and abs(switch.distance - stretch.point.distance) <= 1e-6
    )
    return piece is not None and (stretch.low < switch.distance < piece.reach or at_the_fault)


def _first_switch(line: Line, stretch: Stretch, leg: Leg, origin: float) -> Marker | None:
    direction = 1 if leg.forward else -1
    ahead = [
        switch
        for switch in line.switches
        if switch.section == leg.section.key
        and (switch.distance - origin) * direction >= -1e-6
        and not _inside(stretch, switch, line)
    ]
    return min(ahead, key=lambda switch: abs(switch.distance - origin), default=None)
