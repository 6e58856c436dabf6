"""From an interval to the towers that a crew should patrol."""

import math
from dataclasses import dataclass

from locator.line.geography import Position, between, distance_m
from locator.line.model import Leg, Line
from locator.line.parts import Point, Section, Tower
from locator.line.stretch import Piece, Stretch

# Longer than any ordinary span. A fault farther than this from every tower lies where none are listed.
NEAR_M = 1000.0
# The straight way over the conductor's length, with room for sag.
STRAIGHT = 0.97


@dataclass(frozen=True)
class Patrol:
    runs: tuple[tuple[Tower, ...], ...]
    """The towers that enclose the interval, in order: one run, and one more for each further branch."""
    start: Tower
    """The tower nearest to the fault."""
    start_offset: float
    """From that tower to the fault, in the line's unit."""
    is_near: bool
    encloses: bool
    """False where part of the interval lies beyond the listed towers."""


def plan_patrol(line: Line, stretch: Stretch) -> Patrol | None:
    """None where the sections in the interval have no towers, as on a cable."""
    touched = {piece.section.key for piece in stretch.pieces}
    if not any(tower.section in touched for tower in line.towers):
        return None
    near = NEAR_M / line.metres_per_unit
    runs, listed, encloses = [], set[str](), True
    low = stretch.pieces[0].low
    for tip in _tips(line, stretch):
        run = _enclosing(_reachable(line, tip.section, touched, low - near, tip.high + near), low, tip.high)
        encloses &= bool(run) and run[0].distance <= low + near and run[-1].distance >= tip.high - near
        if fresh := tuple(tower for tower in run if tower.name not in listed):
            runs.append(fresh)
            listed.update(tower.name for tower in fresh)
    start = min(
        (tower for run in runs for tower in run),
        key=lambda tower: line.separation(tower.point, stretch.point),
    )
    offset = line.separation(start.point, stretch.point)
    return Patrol(tuple(runs), start, offset, offset <= near, encloses)


def _tips(line: Line, stretch: Stretch) -> list[Piece]:
    """The last piece on each branch, beginning with the branch of the fault."""
    feeding = {piece.section.start for piece in stretch.pieces}
    tips = [piece for piece in stretch.pieces if piece.section.end not in feeding]
    faulted = Leg(line.section(stretch.point.section), True)
    return sorted(tips, key=lambda tip: faulted not in line.path(line.root, tip.section.end))


def towers_through(line: Line, section: Section) -> list[Tower]:
    """The towers from the first terminal through a section, and on for as long as the line doesn't branch."""
    node = section.end
    while len(onward := [leg for leg in line.legs_from(node) if leg.forward]) == 1:
        node = onward[0].exit
    keys = {leg.section.key for leg in line.path(line.root, node)}
    return sorted((tower for tower in line.towers if tower.section in keys), key=lambda tower: tower.distance)


def _reachable(
    line: Line, tip: Section, touched: set[tuple[str, str]], low: float, high: float
) -> list[Tower]:
    """Towers of the touched sections, and those just over their ends."""
    return [
        tower
        for tower in towers_through(line, tip)
        if tower.section in touched or low <= tower.distance <= high
    ]


def _enclosing(towers: list[Tower], low: float, high: float) -> list[Tower]:
    first = max((tower.distance for tower in towers if tower.distance <= low), default=low)
    last = min((tower.distance for tower in towers if tower.distance >= high), default=high)
    return [tower for tower in towers if first <= tower.distance <= last]


def position_of(tower: Tower) -> Position | None:
    return (
        None
        if tower.latitude is None or tower.longitude is None
        else Position(tower.latitude, tower.longitude)
    )


def position_at(line: Line, point: Point, trusted_m: float = math.inf) -> Position | None:
    """Between the coordinates of the surveyed towers on either side, or those of one that is near.

    Farther than `trusted_m` from both, there is none unless the line runs straight between them.
    """
    surveyed = [
        (tower.distance, position)
        for tower in towers_through(line, line.section(point.section))
        if (position := position_of(tower))
    ]
    before = [place for place in surveyed if place[0] <= point.distance]
    neighbours = before[-1:] + surveyed[len(before) :][:1]
    away_m = min((abs(at - point.distance) * line.metres_per_unit for at, _ in neighbours), default=math.inf)
    if len(neighbours) < 2:
        return neighbours[0][1] if away_m <= NEAR_M else None
    (first, start), (last, end) = neighbours
    if away_m > trusted_m and distance_m(start, end) < STRAIGHT * (last - first) * line.metres_per_unit:
        return None
    return between(start, end, (point.distance - first) / (last - first))
