"""A line: a tree of sections that grows from its first terminal."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import Field, StrictBool, ValidationError

from locator.errors import InputError, Problem
from locator.line import validation
from locator.line.json_text import parse_json
from locator.line.parts import Marker, Name, Number, Part, Point, Section, Terminal, Tower

METRES_PER_UNIT = {"km": 1000.0, "mi": 1609.344}
MAX_TERMINALS = 20
MAX_SECTIONS = 500
MAX_MARKERS = 20_000


class Leg(NamedTuple):
    """A section as met on a path. `forward` is true when it is walked from `start` to `end`."""

    section: Section
    forward: bool

    @property
    def entry(self) -> str:
        return self.section.start if self.forward else self.section.end

    @property
    def exit(self) -> str:
        return self.section.end if self.forward else self.section.start


class Line(Part):
    """The line file. Make one with `Line.from_dict`, which checks it as a whole."""

    name: Name
    frequency_hz: Annotated[Number, Field(ge=10, le=1000)]
    voltage_kv: Annotated[Number, Field(gt=0, le=2000)]
    length_unit: Literal["km", "mi"]
    terminals: tuple[Terminal, ...] = Field(min_length=1, max_length=MAX_TERMINALS)
    sections: tuple[Section, ...] = Field(min_length=1, max_length=MAX_SECTIONS)
    towers: tuple[Tower, ...] = Field(default=(), max_length=MAX_MARKERS)
    switches: tuple[Marker, ...] = Field(default=(), max_length=MAX_MARKERS)
    indicators: tuple[Marker, ...] = Field(default=(), max_length=MAX_MARKERS)
    asset_id: Name | None = None
    out_of_service: StrictBool = False
    length_is_estimated: StrictBool = False

    @classmethod
    def from_dict(cls, document: Any, *, file: str | None = None) -> Self:
        """Raises InputError with every problem, each placed as in `sections[0].length`."""
        if not isinstance(document, Mapping | cls):
            raise InputError("must be an object", file=file, place="line")
        try:
            line = cls.model_validate(document, by_name=False, by_alias=True)
        except ValidationError as error:
            raise InputError.many(validation.field_problems(error), file=file) from None
        problems = list(validation.tree_problems(line.terminals, line.sections))
        if problems := problems or list(line._value_problems()):
            raise InputError.many(problems, file=file)
        return line

    def _value_problems(self) -> Iterator[Problem]:
        yield from validation.constant_problems(self.sections, self.metres_per_unit)
        spans = {section.key: self.span(section) for section in self.sections}
        for key in ("towers", "switches", "indicators"):
            yield from validation.marker_problems(key, getattr(self, key), spans)

    def to_dict(self) -> dict[str, Any]:
        """The line file, with the optional keys that were given."""
        return self.model_dump(mode="json", by_alias=True, exclude_unset=True, exclude_none=True)

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        copy = super().model_copy(update=update, deep=deep)
        # What was cached about the tree may not hold for the copy.
        for cached in copy.__dict__.keys() - type(self).model_fields.keys():
            del copy.__dict__[cached]
        return copy

    def in_phase_order(self, phases: str) -> Self:
        """The line with its phase matrices reordered, for phasors whose columns are, say, "ACB"."""
        if phases == "ABC" or not any(s.x_matrix or s.b_matrix for s in self.sections):
            return self
        order = ["ABC".index(phase) for phase in phases]
        sections = tuple(
            section.model_copy(
                update={
                    key: tuple(tuple(rows[i][j] for j in order) for i in order)
                    for key in ("r_matrix", "x_matrix", "b_matrix")
                    if (rows := getattr(section, key))
                }
            )
            for section in self.sections
        )
        return self.model_copy(update={"sections": sections})

    @property
    def metres_per_unit(self) -> float:
        return METRES_PER_UNIT[self.length_unit]

    @property
    def phase_voltage_v(self) -> float:
        """Nominal, phase to ground, RMS."""
        return self.voltage_kv * 1e3 / 3**0.5

    @property
    def total_length(self) -> float:
        return sum(section.length for section in self.sections)

    @property
    def is_coupled(self) -> bool:
        return any(section.z0m for section in self.sections)

    @property
    def root(self) -> str:
        """The first terminal's name. Every distance runs from there."""
        return self.terminals[0].name

    @cached_property
    def terminal_names(self) -> tuple[str, ...]:
        return tuple(terminal.name for terminal in self.terminals)

    @cached_property
    def stations(self) -> tuple[str, ...]:
        """Each terminal's."""
        return tuple(terminal.station_name for terminal in self.terminals)

    @cached_property
    def sections_outward(self) -> tuple[Section, ...]:
        """The sections, each after the one that feeds it."""
        return tuple(validation.outward(self.root, self.sections))

    @cached_property
    def nodes(self) -> tuple[str, ...]:
        return (self.root, *(section.end for section in self.sections_outward))

    @cached_property
    def leaves(self) -> tuple[str, ...]:
        """The far ends of the tree, whether terminals or ends of laterals."""
        return tuple(node for node in self.nodes[1:] if len(self.legs_from(node)) == 1)

    @cached_property
    def _feeding(self) -> dict[str, Section]:
        return {section.end: section for section in self.sections}

    @cached_property
    def _distances(self) -> dict[str, float]:
        distances = {self.root: 0.0}
        for section in self.sections_outward:
            distances[section.end] = distances[section.start] + section.length
        return distances

    @cached_property
    def _legs(self) -> dict[str, list[Leg]]:
        legs: dict[str, list[Leg]] = {node: [] for node in self.nodes}
        for section in self.sections_outward:
            legs[section.start].append(Leg(section, True))
            legs[section.end].append(Leg(section, False))
        return legs

    def terminal(self, name: str) -> Terminal:
        for terminal in self.terminals:
            if terminal.name == name:
                return terminal
        known = ", ".join(self.terminal_names)
        raise InputError(f"line {self.name!r} has no terminal {name!r}; it has {known}")

    def section(self, key: tuple[str, str]) -> Section:
        start, end = key
        section = self._feeding.get(end)
        if section is None or section.start != start:
            raise InputError(f"line {self.name!r} has no section from {start!r} to {end!r}")
        return section

    def section_holding(self, point: Point) -> Section:
        """The point's section. Raises InputError if the point is off it."""
        section = self.section(point.section)
        low, high = self.span(section)
        if not low - 1e-6 <= point.distance <= high + 1e-6:
            where = f"{point.distance:g} {self.length_unit}"
            raise InputError(f"{where} is not on the section from {section.start} to {section.end}")
        return section

    def location_of(self, point: Point) -> dict[str, Any]:
        """A point in the shape of a result's `location`."""
        place = {"from": self.root, "section": list(point.section), "unit": self.length_unit}
        return place | {"distance": point.distance}

    def node_distance(self, node: str) -> float:
        """The distance from the first terminal."""
        if node not in self._distances:
            raise InputError(f"line {self.name!r} has no node {node!r}")
        return self._distances[node]

    def span(self, section: Section) -> tuple[float, float]:
        """The distances of a section's two ends."""
        return self._distances[section.start], self._distances[section.end]

    def legs_from(self, node: str) -> list[Leg]:
        """The sections that meet at a node, each walked away from it."""
        return self._legs[node]

    def branch(self, first: Leg) -> list[Leg]:
        """A leg and all that lies beyond it, each after the leg that leads to it."""
        legs = [first]
        for leg in legs:
            legs.extend(on for on in self._legs[leg.exit] if on.section is not leg.section)
        return legs

    def legs_outward(self, node: str) -> list[Leg]:
        """Every section, walked away from a node."""
        return [leg for first in self._legs[node] for leg in self.branch(first)]

    def path(self, a: str, b: str) -> list[Leg]:
        """The legs from node a to node b, in order."""
        up, down = self._to_root(a), self._to_root(b)
        while up and down and up[-1] is down[-1]:
            up.pop()
            down.pop()
        return [Leg(s, False) for s in up] + [Leg(s, True) for s in reversed(down)]

    def _to_root(self, node: str) -> list[Section]:
        self.node_distance(node)
        sections = []
        while node != self.root:
            sections.append(self._feeding[node])
            node = sections[-1].start
        return sections

    def path_length(self, a: str, b: str) -> float:
        return sum(leg.section.length for leg in self.path(a, b))

    def taps_between(self, a: str, b: str) -> list[str]:
        """The nodes on the path from a to b, its ends included, where a third terminal's current joins."""
        on_path = {a, *(leg.exit for leg in self.path(a, b))}
        joins = {
            next(node for node in (name, *(leg.exit for leg in self.path(name, a))) if node in on_path)
            for name in self.terminal_names
            if name not in (a, b)
        }
        return sorted(joins, key=lambda node: self.path_length(a, node))

    def path_to(self, node: str, point: Point) -> list[Leg]:
        """The legs from a node up to and including the one that holds the point."""
        section = self.section(point.section)
        legs = self.path(node, section.start)
        return legs if legs and legs[-1].section is section else [*legs, Leg(section, True)]

    def point_on_path(self, a: str, b: str, distance_from_a: float) -> Point:
        """The point so far from a towards b. Past either end, the end section is extended."""
        legs = self.path(a, b)
        for leg in legs:
            if distance_from_a <= leg.section.length or leg is legs[-1]:
                along = distance_from_a if leg.forward else -distance_from_a
                return Point(leg.section.key, float(self._distances[leg.entry] + along))
            distance_from_a -= leg.section.length
        raise InputError(f"a path needs two different nodes, and both are {a!r}")

    def points_at(self, distance: float) -> list[Point]:
        """Every point at this distance from the first terminal: one for each branch."""
        return [
            Point(section.key, distance)
            for section in self.sections_outward
            for low, high in [self.span(section)]
            if low < distance <= high + 1e-9 or distance == low == 0
        ]

    def distance_from(self, node: str, point: Point) -> float:
        """The distance along the line from a node to a point."""
        *before, last = self.path_to(node, point)
        along = point.distance - self._distances[last.entry]
        return sum(leg.section.length for leg in before) + (along if last.forward else -along)

    def separation(self, p: Point, q: Point) -> float:
        """The distance along the line between two points."""
        if tuple(p.section) == tuple(q.section):
            return abs(p.distance - q.distance)
        return min(
            abs(p.distance - self.node_distance(node)) + self.distance_from(node, q) for node in p.section
        )


def read_line(path: str | PathLike[str]) -> Line:
    """Reads a line file."""
    try:
        return Line.from_dict(parse_json(Path(path).read_bytes()))
    except InputError as error:
        raise error.in_file(Path(path).name) from None
    except OSError as error:
        raise InputError(f"can't be read: {error.strerror}", file=str(path)) from None
