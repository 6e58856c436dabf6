"""How a line's answers compare with what its crews found, and where its faults repeat."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime
from statistics import median
from typing import Any

from django.db.models import OuterRef, Subquery

from faultweb.dispatch.models import Finding
from faultweb.events.models import Analysis, Event
from faultweb.network.models import Line
from locator.line import METRES_PER_UNIT, Point
from locator.line import Line as LocatorLine
from locator.line.patrol import plan_patrol
from locator.line.stretch import TOLERANCE, find_stretch
from locator.methods import METHOD_LABELS

LABELS = METHOD_LABELS | {
    "relay": "The relay's own reading",
    "wave_two_end": "Travelling wave, two ends",
    "wave_one_end": "Travelling wave, one end",
}
RECENT_EVENTS = 1000
# Faults count as one place within a few spans, or within what a good answer can tell apart on a long line.
SAME_PLACE_M = 500.0
SAME_PLACE_SHARE = 0.01
# An answer much vaguer than that would fall into a cluster by chance.
WIDEST_INTERVAL_IN_RADII = 6

Location = Mapping[str, Any]


@dataclass(frozen=True)
class Verdict:
    error: float
    """In the line's unit. Positive where the answer lay farther from the first terminal than the fault."""
    interval_held: bool


@dataclass(frozen=True)
class MethodScore:
    method: str
    terminal: str | None
    sequence: str | None
    variant: str | None
    count: int
    median_error: float
    largest_error: float
    bias: float
    """The median of the signed errors."""

    @property
    def label(self) -> str:
        name = LABELS.get(self.method) or self.method.replace("_", " ").capitalize()
        form = ", ".join(filter(None, (self.sequence, self.variant))).replace("_", " ")
        return name + (f" from {self.terminal}" if self.terminal else "") + (f" ({form})" if form else "")


@dataclass(frozen=True)
class Repeat:
    section: tuple[str, str]
    low: float
    high: float
    tower: str
    events: list[int]
    found: int
    causes: list[str]
    last_at: datetime


@dataclass(frozen=True)
class Scorecard:
    unit: str
    origin: str
    findings: int
    intervals_tested: int
    intervals_held: int
    answer: MethodScore | None
    methods: list[MethodScore]
    repeats: list[Repeat]


def judge(line: LocatorLine, location: Location | None, finding: Finding) -> Verdict | None:
    """None where there was no answer, or the line has changed so that one of them no longer lies on it."""
    stretch = find_stretch(line, location) if location else None
    found = find_stretch(line, finding.location)
    if stretch is None or found is None:
        return None
    held = any(
        line.separation(found.point, Point(piece.section.key, nearest)) <= TOLERANCE
        for piece in stretch.pieces
        for nearest in [min(max(found.point.distance, piece.low), piece.high)]
    )
    return Verdict(_signed_error(line, stretch.point, found.point), held)


def _signed_error(line: LocatorLine, estimate: Point, truth: Point) -> float:
    error = line.separation(estimate, truth)
    return error if estimate.distance >= truth.distance else -error


def scorecard(stored: Line) -> Scorecard:
    line = stored.to_locator()
    findings = list(Finding.objects.filter(event__line=stored)[:RECENT_EVENTS])
    verdicts = [verdict for finding in findings if (verdict := judge(line, finding.answer, finding))]
    errors = [verdict.error for verdict in verdicts]
    return Scorecard(
        unit=line.length_unit,
        origin=line.root,
        findings=len(findings),
        intervals_tested=len(verdicts),
        intervals_held=sum(verdict.interval_held for verdict in verdicts),
        answer=_score(("answer", None, None, None), errors) if errors else None,
        methods=_method_scores(line, findings),
        repeats=list(_repeats(line, _places(line, stored, findings))),
    )


def _score(key: tuple[Any, ...], errors: list[float]) -> MethodScore:
    sizes = [abs(error) for error in errors]
    method, terminal, sequence, variant = key
    return MethodScore(
        method, terminal, sequence, variant, len(errors), median(sizes), max(sizes), median(errors)
    )


def _method_scores(line: LocatorLine, findings: list[Finding]) -> list[MethodScore]:
    """From each event's newest analysis on the stored line, best first."""
    by_event = {finding.event_id: finding for finding in findings}
    newest = Analysis.objects.filter(event=OuterRef("pk"), is_trial=False).order_by("-id").values("pk")[:1]
    chosen = Event.objects.filter(pk__in=by_event).annotate(newest=Subquery(newest)).values("newest")
    errors = defaultdict(list)
    for event, result, document in Analysis.objects.filter(pk__in=chosen).values_list(
        "event", "result", "line_document"
    ):
        found = find_stretch(line, by_event[event].location)
        relays = [relay | {"method": "relay"} for relay in result.get("relays", [])]
        for estimate in result.get("methods", []) + relays:
            if found and (point := _estimated_point(line, document, estimate, found.point)):
                key = tuple(estimate.get(name) for name in ("method", "terminal", "sequence", "variant"))
                errors[key].append(_signed_error(line, point, found.point))
    return sorted((_score(*item) for item in errors.items()), key=lambda score: score.median_error)


def _estimated_point(line: LocatorLine, document: Location, estimate: Location, truth: Point) -> Point | None:
    """An estimate past the end of the line is still scored: leaving it out would flatter the method."""
    origin = document["terminals"][0]["name"]
    if estimate.get("distance") is None or (origin != line.root and origin in line.nodes):
        return None
    distance = estimate["distance"] * METRES_PER_UNIT[document["length_unit"]] / line.metres_per_unit
    for section in line.sections:
        if list(section.key) == estimate.get("section") and len(line.leaves) > 1:
            return Point(section.key, distance)
    # With no branch to tell, the two lie on one path, and the error is the difference of their distances.
    return Point(truth.section, distance)


@dataclass(frozen=True)
class _Place:
    event: Event
    point: Point
    finding: Finding | None


def _radius(line: LocatorLine) -> float:
    return max(SAME_PLACE_M / line.metres_per_unit, SAME_PLACE_SHARE * line.total_length)


def _places(line: LocatorLine, stored: Line, findings: list[Finding]) -> list[_Place]:
    """Each event where the crew found it, or else where a narrow answer puts it."""
    by_event = {finding.event_id: finding for finding in findings}
    places = []
    for event in stored.events.all()[:RECENT_EVENTS]:
        finding = by_event.get(event.pk)
        location = finding.location if finding else event.location
        stretch = find_stretch(line, location) if location else None
        if stretch and stretch.high - stretch.low <= WIDEST_INTERVAL_IN_RADII * _radius(line):
            places.append(_Place(event, stretch.point, finding))
    return places


def _repeats(line: LocatorLine, places: list[_Place]) -> Iterator[Repeat]:
    """Take the fault with the most others near it, with those others, and so on while any has a neighbour."""
    radius = _radius(line)
    near = {
        index: {
            other_index
            for other_index, other in enumerate(places)
            if abs(place.point.distance - other.point.distance) <= radius
            and line.separation(place.point, other.point) <= radius
        }
        for index, place in enumerate(places)
    }
    while near and len(near[centre := max(near, key=lambda index: len(near[index]))]) > 1:
        taken = near[centre]
        yield _repeat(line, places[centre].point, [places[index] for index in sorted(taken)])
        near = {index: others - taken for index, others in near.items() if index not in taken}


def _repeat(line: LocatorLine, centre: Point, places: list[_Place]) -> Repeat:
    distances = [place.point.distance for place in places]
    causes = Counter(place.finding.cause.capitalize() for place in places if place.finding)
    stretch = find_stretch(line, {"section": centre.section, "distance": centre.distance})
    patrol = stretch and plan_patrol(line, stretch)
    return Repeat(
        section=centre.section,
        low=min(distances),
        high=max(distances),
        tower=patrol.start.name if patrol and patrol.is_near else "",
        events=[place.event.pk for place in places],
        found=causes.total(),
        causes=[cause for cause, _ in causes.most_common()],
        last_at=max(place.event.occurred_at for place in places),
    )
