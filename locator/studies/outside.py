"""Points from an outside short-circuit study, which may know things that the line model does not.

Each gives a true place and either the relay's reading, or the phasors at the relay from which the reading is
worked out. Source: SEL-PROFILE manual, appendix A.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from locator.errors import InputError, Problem
from locator.line import Line, Phasors, Point
from locator.line.parts import Name, Number, Part
from locator.line.sequence import PHASE_FROM_SEQUENCE, POSITIVE, Complex
from locator.line.validation import checked
from locator.methods.route import routes_from
from locator.overrides import FaultType
from locator.studies.relay import PlainRelay

MAX_POINTS = 2000
# A study's last point is often rounded to a hair past the line's end.
OVERSHOOT = 1.002

Size = Annotated[Number, Field(ge=0, le=1e7)]
Polar = tuple[Size, Annotated[Number, Field(ge=-720, le=720)]]


class StudyPoint(Part):
    """`distance` runs from the relay, in the line's unit. Phasors are (RMS size, degrees) for A, B and C."""

    distance: Annotated[Number, Field(ge=0)]
    towards: Name | None = None
    """A node at or past the fault, where the line branches."""
    fault_type: FaultType
    reading: Annotated[Number, Field(ge=-1e6, le=1e6)] | None = None
    voltages_kv: tuple[Polar, Polar, Polar] | None = None
    currents_a: tuple[Polar, Polar, Polar] | None = None
    load_a: Polar | None = None
    """Phase A's current before the fault."""

    @model_validator(mode="after")
    def _reading_or_phasors(self) -> Self:
        given = (self.reading is not None, self.voltages_kv is not None, self.currents_a is not None)
        if given not in ((True, False, False), (False, True, True)):
            raise ValueError("give either the reading, or all three voltages and currents")
        return self

    def indicated_by(self, relay: PlainRelay) -> float:
        if self.voltages_kv is None or self.currents_a is None:
            return float(self.reading or 0.0)
        during = Phasors(1e3 * _complex(self.voltages_kv), _complex(self.currents_a))
        load = _complex([self.load_a or (0, 0)]) * PHASE_FROM_SEQUENCE[:, POSITIVE]
        reading = float(relay.indicated(self.fault_type, during, load))
        if not np.isfinite(reading):
            raise InputError(f"these phasors give no reading for a fault of type {self.fault_type}")
        return reading

    def place_on(self, line: Line, terminal: str) -> Point:
        if self.towards is not None and (self.towards not in line.nodes or self.towards == terminal):
            raise InputError(f"the line does not lead from {terminal} to a node named {self.towards!r}")
        ends = [self.towards] if self.towards else [route.end for route in routes_from(line, terminal)]
        lengths = {end: line.path_length(terminal, end) for end in ends}
        places = {
            line.point_on_path(terminal, end, min(self.distance, length))
            for end, length in lengths.items()
            if self.distance <= OVERSHOOT * length
        }
        where = f"{self.distance:g} {line.length_unit} from {terminal}"
        if not places:
            raise InputError(f"{where} is past {self.towards or 'the end of the line'}")
        if len(places) > 1:
            raise InputError(
                f"{where} lies on {len(places)} branches; say in 'towards' which node it is before"
            )
        return places.pop()


@dataclass(frozen=True)
class PlacedPoint:
    point: Point
    from_relay: float
    fault_type: str
    reading: float

    def to_dict(self) -> dict[str, Any]:
        return {
            "section": list(self.point.section),
            "distance": self.point.distance,
            "from_relay": self.from_relay,
            "fault_type": self.fault_type,
            "reading": self.reading,
        }


def _complex(polar: Iterable[tuple[float, float]]) -> Complex:
    return np.array([size * np.exp(1j * np.radians(degrees)) for size, degrees in polar])


def place_points(
    line: Line, terminal: str, relay: PlainRelay, points: Sequence[StudyPoint]
) -> tuple[list[PlacedPoint], dict[int, str]]:
    """The points that fit the line, and by index the cause for each that does not."""
    placed, causes = [], {}
    for index, point in enumerate(points):
        try:
            place, reading = point.place_on(line, terminal), point.indicated_by(relay)
        except InputError as error:
            causes[index] = error.cause
        else:
            placed.append(PlacedPoint(place, line.distance_from(terminal, place), point.fault_type, reading))
    return placed, causes


class _Points(Part):
    points: tuple[StudyPoint, ...] = Field(max_length=MAX_POINTS)


def check_points(line: Line, terminal: str, documents: Any) -> list[StudyPoint]:
    """Raises InputError with every problem, each placed as in `points[0].distance`."""
    points = checked(_Points, {"points": documents}).points
    _, causes = place_points(line, terminal, PlainRelay.set_for(line, terminal), points)
    if causes:
        raise InputError.many(Problem(f"points[{index}]", cause) for index, cause in causes.items())
    return list(points)
