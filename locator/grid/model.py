"""A grid: stations, and the lines, ties and transformers between them."""

from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from typing import Any, NamedTuple, Self

from pydantic import Field, ValidationError

from locator.errors import InputError, Problem
from locator.grid.parts import Coupling, Station, Tie, Transformer
from locator.line import Line, Section
from locator.line.parts import Name, Part
from locator.line.validation import field_problems

MAX_PARTS = 100_000
# A span typed to the line's end may be rounded up.
SPAN_ALLOWANCE = 1.001


class CoupledStretch(NamedTuple):
    """One line's part in a coupling: the sections that lead there, and distances from its first terminal."""

    line: Line
    sections: list[Section]
    start: float
    end: float

    def share_of(self, start: float, end: float) -> float:
        """How much of the stretch lies between these distances."""
        return max(min(end, self.end) - max(start, self.start), 0.0) / (self.end - self.start)


class Grid(Part):
    """The grid file. Make one with `Grid.from_dict`, which checks it as a whole.

    A station that only a terminal, tie or transformer names need not be listed.
    """

    name: Name | None = None
    stations: tuple[Station, ...] = Field(default=(), max_length=MAX_PARTS)
    lines: tuple[Line, ...] = Field(default=(), max_length=MAX_PARTS)
    couplings: tuple[Coupling, ...] = Field(default=(), max_length=MAX_PARTS)
    ties: tuple[Tie, ...] = Field(default=(), max_length=MAX_PARTS)
    transformers: tuple[Transformer, ...] = Field(default=(), max_length=MAX_PARTS)

    @classmethod
    def from_dict(cls, document: Any, *, file: str | None = None) -> Self:
        """Raises InputError with every problem, each placed as in `lines[3].sections[0].length`."""
        if not isinstance(document, Mapping | cls):
            raise InputError("must be an object", file=file, place="grid")
        try:
            grid = cls.model_validate(document, by_name=False, by_alias=True)
        except ValidationError as error:
            raise InputError.many(field_problems(error), file=file) from None
        if problems := list(grid._part_problems()) or list(grid._coupling_problems()):
            raise InputError.many(problems, file=file)
        return grid

    def to_dict(self) -> dict[str, Any]:
        """The grid file, with the optional keys that were given."""
        given = self.model_dump(mode="json", by_alias=True, exclude_unset=True, exclude_none=True)
        return {"stations": [], "lines": [], "couplings": []} | given

    @cached_property
    def lines_by_name(self) -> dict[str, Line]:
        return {line.name: line for line in self.lines}

    @cached_property
    def stations_by_name(self) -> dict[str, Station]:
        """Those that are only named, too."""
        listed = {station.name: station for station in self.stations}
        return listed | {name: Station(name=name) for name in self.neighbours if name not in listed}

    @cached_property
    def neighbours(self) -> dict[str, list[tuple[str, Line | Tie | Transformer]]]:
        """For each station, the stations that it is joined to and by what, in service or not."""
        found: dict[str, list[tuple[str, Line | Tie | Transformer]]] = {}
        for part in self.lines + self.ties + self.transformers:
            for here in part.stations:
                found.setdefault(here, []).extend((there, part) for there in part.stations if there != here)
        return found

    def line(self, name: str) -> Line:
        if name not in self.lines_by_name:
            raise InputError(f"the grid has no line {name!r}")
        return self.lines_by_name[name]

    def station(self, name: str) -> Station:
        if name not in self.stations_by_name:
            raise InputError(f"the grid has no station {name!r}")
        return self.stations_by_name[name]

    def stations_near(self, stations: Iterable[str], lines_away: int, most: int = MAX_PARTS) -> list[str]:
        """These stations, then those up to so many lines away, nearest first. Ties count as no distance."""
        away = dict.fromkeys(stations, 0)
        least = len(away)
        for step in range(lines_away + 1):
            if sum(distance < step for distance in away.values()) >= most:
                break
            ring = [name for name, distance in away.items() if distance == step]
            for name in ring:
                for there, part in self.neighbours.get(name, ()):
                    distance = step + isinstance(part, Line)
                    if distance < away.get(there, lines_away + 1):
                        away[there] = distance
                        ring += [there] * (distance == step)
        return sorted(away, key=away.__getitem__)[: max(most, least)]

    def stretches(self, coupling: Coupling) -> tuple[CoupledStretch, CoupledStretch]:
        first, second = (self._stretch(coupling, side) for side in (0, 1))
        return first, second

    def _stretch(self, coupling: Coupling, side: int) -> CoupledStretch:
        line = self.line(coupling.lines[side])
        if not coupling.towards and len(line.leaves) > 1:
            raise InputError(f"line {line.name!r} branches, so give 'towards'")
        node = coupling.towards[side] if coupling.towards else line.leaves[0]
        length = line.node_distance(node)
        start, end = coupling.spans[side] if coupling.spans else (0.0, length)
        if not start < min(end, length) or end > SPAN_ALLOWANCE * length:
            raise InputError(
                f"the span on {line.name!r} must rise, within 0 to {length:g} {line.length_unit}"
            )
        return CoupledStretch(
            line, [leg.section for leg in line.path(line.root, node)], start, min(end, length)
        )

    def _part_problems(self) -> Iterator[Problem]:
        for key in ("stations", "lines", "ties", "transformers"):
            seen = set()
            for index, part in enumerate(getattr(self, key)):
                if part.name in seen:
                    yield Problem(f"{key}[{index}].name", f"{part.name!r} is given twice")
                seen.add(part.name)
                if isinstance(part, Tie | Transformer) and len(set(part.stations)) == 1:
                    yield Problem(f"{key}[{index}].stations", f"both are {part.stations[0]!r}")
        for index, line in enumerate(self.lines):
            try:
                Line.from_dict(line)
            except InputError as error:
                for problem in error.problems:
                    yield Problem(f"lines[{index}].{problem.place or ''}".rstrip("."), problem.cause)

    def _coupling_problems(self) -> Iterator[Problem]:
        for index, coupling in enumerate(self.couplings):
            place = f"couplings[{index}]"
            try:
                stretches = self.stretches(coupling)
            except InputError as error:
                yield Problem(place, error.cause)
                continue
            first, second = (sum(section.x0 for section in stretch.sections) for stretch in stretches)
            if coupling.lines[0] == coupling.lines[1]:
                yield Problem(f"{place}.lines", f"both are {coupling.lines[0]!r}")
            elif coupling.x0m**2 >= first * second:
                own = (first * second) ** 0.5
                yield Problem(f"{place}.x0m", f"the coupling must be below the lines' own x0, {own:.4g} ohm")
