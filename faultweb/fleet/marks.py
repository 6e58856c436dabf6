"""What one event counts as."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from datetime import UTC

from faultweb.dispatch.models import Cause, Finding
from faultweb.events.lines import line_of
from faultweb.events.models import Event
from faultweb.fleet.models import Fault, Mark, Measure
from locator.line import find_stretch, position_at
from locator.scorecard import location_error

# The lower edges of the plots' bars.
CLEARING_MS = (0, 40, 50, 60, 70, 80, 90, 100, 120, 150, 200, 300, 500)
MISS_M = (0, 100, 200, 500, 1000, 2000, 5000, 10_000)
NO_CAUSE = "none"


def _bar(edges: Sequence[int], value: float) -> str:
    return str(edges[max(bisect_right(edges, value) - 1, 0)])


def fault_of(event: Event) -> Fault | None:
    """A fault is an event that was located on its line, or that a crew found or gave a cause.

    The other lines of its incident are only witnesses, so it is counted once.
    """
    finding: Finding | None = getattr(event, "finding", None)
    cause: Cause | None = getattr(event, "cause", None)
    is_own = event.status == Event.Status.LOCATED or (cause and event.status == Event.Status.UNDETERMINED)
    is_witness = hasattr(event, "membership") and event.membership.is_witness
    if not (finding or (is_own and not is_witness)):
        return None
    fault = Fault(event=event, line_id=event.line_id, occurred_at=event.occurred_at)
    fault.finding_number, fault.cause_number = (row.pk if row else None for row in (finding, cause))
    line, location = line_of(event), (finding or event).location
    if stretch := location and find_stretch(line, location):
        low, high = line.span(line.section(stretch.point.section))
        fault.section_from, fault.section_to = stretch.point.section
        fault.share = (stretch.point.distance - low) / (high - low)
        fault.latitude, fault.longitude = position_at(line, stretch.point) or (None, None)
    return fault


def marks_of(event: Event, is_fault: bool) -> list[Mark]:
    day = event.occurred_at.astimezone(UTC).date()
    keys = [(Measure.VERDICT, verdict.verdict) for verdict in event.verdicts.all()]
    keys += _fault_keys(event) if is_fault else ()
    return [Mark(event=event, day=day, measure=measure, key=key) for measure, key in keys]


def _fault_keys(event: Event) -> Iterator[tuple[Measure, str]]:
    yield Measure.LINE, str(event.line_id)
    yield Measure.CAUSE, event.cause.code if hasattr(event, "cause") else NO_CAUSE
    yield Measure.TIME, f"{event.occurred_at.astimezone(UTC):%m-%H}"
    if event.reclose:
        yield Measure.RECLOSE, event.reclose
    if event.clearing_time_ms is not None:
        yield Measure.CLEARING, _bar(CLEARING_MS, event.clearing_time_ms)
    if hasattr(event, "finding"):
        line = line_of(event)
        if miss := location_error(line, event.finding.answer, event.finding.location):
            yield Measure.MISS, _bar(MISS_M, abs(miss.error) * line.metres_per_unit)
            yield Measure.INTERVAL, "held" if miss.interval_held else "missed"
