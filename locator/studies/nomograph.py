"""The nomograph: what a relay with plain settings indicates, against where the fault truly is.

Faults are placed along the whole line model, and the relay's own equation is applied to what it would
measure.
Source: SEL-PROFILE manual, appendix A; Zimmerman and Costello 2004.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from locator.errors import InputError
from locator.line import Leg, Line, Point, Section, Tower
from locator.line.sequence import Real
from locator.methods.route import routes_from
from locator.plain import plain
from locator.studies.conditions import Conditions, build_system
from locator.studies.outside import PlacedPoint, StudyPoint, place_points
from locator.studies.relay import PlainRelay
from locator.studies.short_circuit import Network
from locator.threads import one_blas_thread

DEFAULT_TYPES = ("AG", "BC")
DEFAULT_STEPS = 20
MAX_STEPS = 1000
# A tower farther than this from a place is no guide to it.
TOWER_REACH_M = 1000.0


@dataclass(frozen=True)
class NomographRow:
    point: Point
    from_relay: float
    tower: str | None
    readings: dict[str, float | None]
    """By fault type. None where the relay sees no fault current."""

    def to_dict(self) -> dict[str, Any]:
        place = {"section": list(self.point.section), "distance": self.point.distance}
        return place | {"from_relay": self.from_relay, "tower": self.tower, "readings": self.readings}


@dataclass(frozen=True)
class Nomograph:
    line: Line
    terminal: str
    relay: PlainRelay
    conditions: Conditions
    fault_types: tuple[str, ...]
    rows: tuple[NomographRow, ...]
    """Section by section away from the relay. A node has a row in each section that touches it."""
    outside: tuple[PlacedPoint, ...]
    notes: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        return {
            "terminal": self.terminal,
            "from": self.line.root,
            "unit": self.line.length_unit,
            "relay": self.relay.model_dump(),
            "conditions": self.conditions.model_dump(),
            "fault_types": list(self.fault_types),
            "rows": [row.to_dict() for row in self.rows],
            "outside": [point.to_dict() for point in self.outside],
            "notes": list(self.notes),
        }

    def table(self) -> tuple[list[str], list[list[Any]]]:
        """A header and rows for a spreadsheet: the line model's places, then the outside study's."""
        unit = self.line.length_unit
        kinds = list(dict.fromkeys([*self.fault_types, *(point.fault_type for point in self.outside)]))
        header = ["source", "section_from", "section_to", f"from_relay_{unit}", f"distance_{unit}", "tower"]
        header += [f"reading_{kind}_{self.relay.unit.replace('%', 'percent')}" for kind in kinds]
        outside = [NomographRow(p.point, p.from_relay, None, {p.fault_type: p.reading}) for p in self.outside]
        return header, [
            [source, *row.point.section, _short(row.from_relay), _short(row.point.distance), row.tower]
            + [_short(row.readings.get(kind)) for kind in kinds]
            for source, rows in (("line model", self.rows), ("outside study", outside))
            for row in rows
        ]


def _short(value: float | None) -> float | None:
    return None if value is None else round(value, 4) + 0.0


@one_blas_thread
def draw_nomograph(
    line: Line,
    terminal: str,
    relay: PlainRelay | None = None,
    conditions: Conditions | None = None,
    *,
    fault_types: Sequence[str] = DEFAULT_TYPES,
    steps: int = DEFAULT_STEPS,
    every_tower: bool = False,
    outside: Sequence[StudyPoint] = (),
) -> Nomograph:
    """Rows stand at every node, and at about `steps` round distances from the relay or at every tower."""
    if not 1 <= steps <= MAX_STEPS:
        raise InputError(f"must be from 1 to {MAX_STEPS}", place="steps")
    relay, conditions = relay or PlainRelay.set_for(line, terminal), conditions or Conditions()
    system, kinds = build_system(line, terminal, conditions), tuple(dict.fromkeys(fault_types))
    step = round_step(routes_from(line, terminal)[0].length / steps)
    towers: dict[tuple[str, str], list[Tower]] = {}
    for tower in line.towers:
        towers.setdefault(tower.section, []).append(tower)
    rows = []
    for leg, offset in legs_with_offsets(line, terminal):
        standing = towers.get(leg.section.key, [])
        along = _at_towers(line, leg, standing) if every_tower and standing else _at_steps(leg, offset, step)
        readings = {
            kind: read_along(system.network, terminal, relay, leg, along, kind, conditions) for kind in kinds
        }
        rows += _rows(line, leg, offset, along, standing, readings)
    placed, causes = place_points(line, terminal, relay, outside)
    notes = [*system.notes, *(f"Outside point {i + 1} is left out: {cause}." for i, cause in causes.items())]
    return Nomograph(line, terminal, relay, conditions, kinds, tuple(rows), tuple(placed), tuple(notes))


def round_step(rough: float) -> float:
    """The nearest of 1, 2 and 5 times a power of ten."""
    choices = 10 ** np.floor(np.log10(rough)) * np.array([1, 2, 5, 10])
    return float(choices[np.argmin(np.abs(np.log(choices / rough)))])


def legs_with_offsets(line: Line, terminal: str) -> list[tuple[Leg, float]]:
    """Every leg with its entry's distance from the terminal: the longest path first, then the branches."""
    found: dict[str, tuple[Leg, float]] = {}
    for route in routes_from(line, terminal):
        for leg, offset in zip(route.legs, route.offsets.tolist(), strict=False):
            found.setdefault(leg.exit, (leg, offset))
    return list(found.values())


def read_along(
    network: Network,
    terminal: str,
    relay: PlainRelay,
    leg: Leg,
    along: Real,
    fault_type: str,
    conditions: Conditions,
) -> Real:
    """The relay's reading for a fault at each distance into a leg."""
    share = along / leg.section.length
    fractions = share if leg.forward else 1 - share
    faults = network.faults(leg.section, fractions, fault_type, conditions.fault_resistance_ohm)
    return relay.indicated(fault_type, faults.fault[terminal], faults.prefault[terminal].current)


def _at_steps(leg: Leg, offset: float, step: float) -> Real:
    length = leg.section.length
    marks = step * np.arange(np.ceil(offset / step), (offset + length) / step) - offset
    return _with_ends(leg.section, marks)


def _at_towers(line: Line, leg: Leg, towers: Sequence[Tower]) -> Real:
    distances = np.array([tower.distance for tower in towers])
    return _with_ends(leg.section, np.sort(np.abs(distances - line.node_distance(leg.entry))))


def _with_ends(section: Section, marks: Real) -> Real:
    inside = marks[(marks > 1e-6 * section.length) & (marks < (1 - 1e-6) * section.length)]
    return np.concatenate([[0.0], inside, [section.length]])


def _rows(
    line: Line, leg: Leg, offset: float, along: Real, towers: Sequence[Tower], readings: Mapping[str, Real]
) -> list[NomographRow]:
    distances = np.round(line.node_distance(leg.entry) + (along if leg.forward else -along), 9) + 0.0
    names = _nearest_towers(towers, distances, TOWER_REACH_M / line.metres_per_unit)
    columns = {kind: plain(np.round(values, 4) + 0.0) for kind, values in readings.items()}
    return [
        NomographRow(
            Point(leg.section.key, distance),
            round(offset + float(along[index]), 9),
            names[index],
            {kind: column[index] for kind, column in columns.items()},
        )
        for index, distance in enumerate(distances.tolist())
    ]


def _nearest_towers(towers: Sequence[Tower], distances: Real, reach: float) -> list[str | None]:
    if not towers:
        return [None] * len(distances)
    ordered = sorted(towers, key=lambda tower: tower.distance)
    stands = np.array([tower.distance for tower in ordered])
    nearest = np.searchsorted((stands[1:] + stands[:-1]) / 2, distances)
    is_near = np.abs(stands[nearest] - distances) <= reach
    return [ordered[index].name if near else None for index, near in zip(nearest, is_near, strict=True)]
