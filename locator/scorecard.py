"""How a line's answers compare with where its crews found the faults, and where its faults cluster.

A location is a result's `location`, as JSON. Errors are in the line's unit, along the conductors, and
positive where the estimate lies farther from the first terminal than the fault.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from statistics import median
from typing import Any, NamedTuple

from locator.line import Line, Point
from locator.line.patrol import plan_patrol
from locator.line.stretch import TOLERANCE, find_stretch
from locator.methods import METHOD_LABELS

LABELS = METHOD_LABELS | {
    "relay": "The relay's own reading",
    "wave_two_end": "Travelling wave, two ends",
    "wave_one_end": "Travelling wave, one end",
}
# Faults count as one place within a few spans, or within what a good answer can tell apart on a long line.
SAME_PLACE_M = 500.0
SAME_PLACE_SHARE = 0.01
# An answer much vaguer than that would fall into a cluster by chance.
WIDEST_INTERVAL_IN_RADII = 6

Document = Mapping[str, Any]


class Miss(NamedTuple):
    """How far an answer was from the fault, and whether its 95% interval held the fault."""

    error: float
    interval_held: bool


@dataclass(frozen=True)
class MethodScore:
    """One method's errors, from one terminal and in one of its forms. `bias` is the median signed error."""

    count: int
    median_error: float
    largest_error: float
    bias: float
    method: str
    terminal: str | None = None
    sequence: str | None = None
    variant: str | None = None

    @classmethod
    def of(cls, errors: Sequence[float], *names: Any) -> "MethodScore":
        return cls(len(errors), median(map(abs, errors)), max(map(abs, errors)), median(errors), *names)

    @property
    def label(self) -> str:
        name = LABELS.get(self.method) or self.method.replace("_", " ").capitalize()
        form = ", ".join(filter(None, (self.sequence, self.variant))).replace("_", " ")
        return name + (f" from {self.terminal}" if self.terminal else "") + (f" ({form})" if form else "")


class PastFault(NamedTuple):
    """`location` is the crew's where there is one, else the answer. `cause` is None until a crew reports."""

    event: int
    occurred_at: datetime
    location: Document | None
    cause: str | None


class Cluster(NamedTuple):
    """Faults at one place. `found` counts those that a crew reported on; `causes` has the commonest first."""

    section: tuple[str, str]
    low: float
    high: float
    tower: str
    events: list[int]
    found: int
    causes: list[str]
    last_at: datetime


def location_error(
    line: Line, answer: Document | None, found: Document, today: Line | None = None
) -> Miss | None:
    """None where there was no answer, or the line has changed so that one of them no longer lies on it.

    Where `line` is as it once was, `today` gives the error's unit and sign.
    """
    stretch, truth = find_stretch(line, answer) if answer else None, find_stretch(line, found)
    if stretch is None or truth is None:
        return None
    nearest = (Point(p.section.key, min(max(truth.point.distance, p.low), p.high)) for p in stretch.pieces)
    held = any(line.separation(truth.point, point) <= TOLERANCE for point in nearest)
    return Miss(_signed_error(line, stretch.point, truth.point, today or line), held)


def _signed_error(line: Line, estimate: Point, truth: Point, today: Line) -> float:
    """In today's unit, and by today's first terminal."""
    error = line.separation(estimate, truth) * line.metres_per_unit / today.metres_per_unit
    origin = today.root if today.root in line.nodes else line.root
    return error if line.distance_from(origin, estimate) >= line.distance_from(origin, truth) else -error


def score_methods(line: Line, faults: Iterable[tuple[Document, Document, Document]]) -> list[MethodScore]:
    """Best first. Each fault gives where it was found, its result, and the line file that was analysed.

    A fault is scored on the line as it was analysed, so that a later edit changes no score.
    """
    errors = defaultdict(list)
    for found, result, analysed in faults:
        then = Line.from_dict(analysed)
        truth = find_stretch(then, found)
        relays = [relay | {"method": "relay"} for relay in result.get("relays", [])]
        for estimate in result.get("methods", []) + relays:
            if truth and (point := _estimated_point(then, estimate, truth.point)):
                key = tuple(estimate.get(name) for name in ("method", "terminal", "sequence", "variant"))
                errors[key].append(_signed_error(then, point, truth.point, line))
    return sorted((MethodScore.of(each, *key) for key, each in errors.items()), key=lambda s: s.median_error)


def _estimated_point(line: Line, estimate: Document, truth: Point) -> Point | None:
    """An estimate past the end of the line is still scored: leaving it out would flatter the method."""
    if (distance := estimate.get("distance")) is None:
        return None
    for section in line.sections:
        if list(section.key) == estimate.get("section") and len(line.leaves) > 1:
            return Point(section.key, distance)
    # With no branch to tell, the two lie on one path, and the error is the difference of their distances.
    return Point(truth.section, distance)


def find_clusters(line: Line, faults: Iterable[PastFault]) -> Iterator[Cluster]:
    """Take the fault with the most others near it, with those others, and so on while any has a neighbour."""
    radius = max(SAME_PLACE_M / line.metres_per_unit, SAME_PLACE_SHARE * line.total_length)
    placed = [
        (stretch.point, fault)
        for fault in faults
        if fault.location and (stretch := find_stretch(line, fault.location))
        if stretch.high - stretch.low <= WIDEST_INTERVAL_IN_RADII * radius
    ]
    near = {
        index: {
            other_index
            for other_index, (other, _) in enumerate(placed)
            if abs(point.distance - other.distance) <= radius and line.separation(point, other) <= radius
        }
        for index, (point, _) in enumerate(placed)
    }
    while near and len(near[centre := max(near, key=lambda index: len(near[index]))]) > 1:
        taken = near[centre]
        yield _cluster(line, placed[centre][0], [placed[index] for index in sorted(taken)])
        near = {index: others - taken for index, others in near.items() if index not in taken}


def _cluster(line: Line, centre: Point, members: list[tuple[Point, PastFault]]) -> Cluster:
    causes = Counter(fault.cause.capitalize() for _, fault in members if fault.cause is not None)
    stretch = find_stretch(line, {"section": centre.section, "distance": centre.distance})
    patrol = stretch and plan_patrol(line, stretch)
    return Cluster(
        section=centre.section,
        low=min(point.distance for point, _ in members),
        high=max(point.distance for point, _ in members),
        tower=patrol.start.name if patrol and patrol.is_near else "",
        events=[fault.event for _, fault in members],
        found=causes.total(),
        causes=[cause for cause, _ in causes.most_common()],
        last_at=max(fault.occurred_at for _, fault in members),
    )
