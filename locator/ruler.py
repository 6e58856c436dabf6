"""Distances as the reader wants them: in miles, km or per unit, and from any terminal."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from locator.errors import InputError
from locator.line import METRES_PER_UNIT, Line, Point
from locator.methods import MethodEstimate
from locator.result import Location, RelayReading

UNITS = {"mi": "miles", "km": "km", "pu": "per unit"}
SectionKey = tuple[str, str]
Place = Location | MethodEstimate | RelayReading


@dataclass(frozen=True)
class Ruler:
    """Stored distances run from the first terminal in the line's unit. Per unit is of the whole line."""

    line: Line
    unit: str
    origin: str

    @classmethod
    def of(cls, line: Line, unit: str | None = None, origin: str | None = None) -> Self:
        if unit and unit not in UNITS:
            raise InputError(f"must be one of {', '.join(UNITS)}", place="unit")
        if origin and origin not in line.terminal_names:
            raise InputError(f"must be one of {', '.join(line.terminal_names)}", place="from")
        return cls(line, unit or line.length_unit, origin or line.root)

    @property
    def scale(self) -> float:
        if self.unit == "pu":
            return 1 / self.line.total_length
        return self.line.metres_per_unit / METRES_PER_UNIT[self.unit]

    @property
    def title(self) -> str:
        return f"{self.unit} from {self.origin}"

    @property
    def reach(self) -> float:
        """The distance to the farthest end."""
        return max(self.line.path_length(self.origin, node) for node in self.line.nodes) * self.scale

    @property
    def forks(self) -> bool:
        """Whether a distance alone leaves open which branch is meant."""
        return len(self.line.leaves) > 1

    def measure(self, section: SectionKey, distance: ArrayLike) -> NDArray[np.float64]:
        """Distances on one section. One that overshoots an end of the line is not clipped."""
        start, end = (self.line.path_length(self.origin, node) for node in section)
        along = np.asarray(distance, dtype=float) - self.line.node_distance(section[0])
        return (start + along if end > start else start - along) * self.scale

    def through(self, point: Point, terminal: str, along: ArrayLike) -> NDArray[np.float64]:
        """Distances from `terminal` on a path through `point`, with the path laid out straight."""
        own_way, origin_way = (self.line.path_to(name, point)[-1].forward for name in (terminal, self.origin))
        past_point = (np.asarray(along, dtype=float) - self.line.distance_from(terminal, point)) * self.scale
        return self.measure(*point) + (past_point if own_way == origin_way else -past_point)

    def node(self, name: str) -> float:
        return self.line.path_length(self.origin, name) * self.scale

    def place(self, place: Place | None) -> float | None:
        if place is None or place.distance is None:
            return None
        return float(self.measure(self.section_of(place), place.distance))

    def interval(self, location: Location) -> tuple[float, float]:
        low, high = sorted(self.measure(location.section, [location.low, location.high]))
        return float(low), float(high)

    def offset(self, place: Place | None, reference: Place | None) -> float | None:
        """How much farther `place` lies than `reference`. On another branch, the way between them."""
        here, there = self.place(place), self.place(reference)
        if place is None or reference is None or here is None or there is None:
            return None
        if not self.on_other_branch(place, reference):
            return here - there
        points = (Point(self.section_of(each), each.distance or 0.0) for each in (place, reference))
        return self.line.separation(*points) * self.scale

    def on_other_branch(self, place: Place | None, reference: Place | None) -> bool:
        """Whether no path from the origin leads through both places."""
        sections = [getattr(each, "section", None) for each in (place, reference)]
        if None in sections:
            return False
        paths = (
            {leg.section.key for leg in self.line.path_to(self.origin, Point(section, 0.0))}
            for section in sections
            if section
        )
        shorter, longer = sorted(paths, key=len)
        return not shorter <= longer

    def section_of(self, place: Place) -> SectionKey:
        """A place's section. Where it names none, the one that far along the way to the last terminal."""
        if not isinstance(place, RelayReading) and place.section:
            return place.section
        far = self.line.terminal_names[-1] if len(self.line.terminals) > 1 else self.line.leaves[0]
        return self.line.point_on_path(self.line.root, far, place.distance or 0.0).section

    @property
    def far_ends(self) -> list[str]:
        return [node for node in (self.line.root, *self.line.leaves) if node != self.origin]

    def point(self, distance: float, *, towards: str | None = None, near: Point | None = None) -> Point:
        """The point at a distance. Past a fork, it lies `towards` an end, or nearest to `near`."""
        if towards and towards not in self.far_ends:
            raise InputError(f"must be one of {', '.join(self.far_ends)}", place="branch")
        ends = [towards] if towards else self.far_ends
        lengths = {end: self.line.path_length(self.origin, end) for end in ends}
        length = distance / self.scale
        slack = 1e-3 * self.line.total_length  # A rounded figure for the line's end must still be taken.
        points = [
            self.line.point_on_path(self.origin, end, min(length, whole))
            for end, whole in lengths.items()
            if 0 <= length <= whole + slack
        ]
        if not points:
            farthest = max(lengths.values()) * self.scale
            raise InputError(f"must be from 0 to {farthest:.5g} {self.title}", place="distance")
        return min(points, key=lambda point: self.line.separation(point, near)) if near else points[0]

    def to_dict(self) -> dict[str, str]:
        return {"unit": self.unit, "from": self.origin}
