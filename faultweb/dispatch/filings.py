"""The sheets that a NERC TADS or PRC-004 filing starts from. A cell that the records can't fill is empty."""

from collections.abc import Iterator
from datetime import UTC, timedelta
from typing import Any

from django.db.models import Exists, F, OuterRef, Q, QuerySet

from faultweb.dispatch.models.causes import TADS_CAUSES
from faultweb.events.models import Event
from faultweb.events.wording import distance_words
from faultweb.protection.models import Verdict

Kind = Verdict.Kind
Rows = Iterator[list[Any]]

# Each class runs up to the next one's lowest voltage.
VOLTAGE_CLASSES_KV = (100, 200, 300, 400, 600, 800)
# PRC-004 gives this long to decide whether an operation was a misoperation.
TIME_TO_REVIEW = timedelta(days=120)
# A breaker's own mechanism is no part of a protection system, so its failures have no category.
MISOPERATION_CATEGORIES = {
    Kind.FAILED_TO_TRIP: "Failure to Trip",
    Kind.SLOW_TRIP: "Slow Trip",
    Kind.OVERTRIP: "Unnecessary Trip",
}
_ON_THE_LINE = Q(status=Event.Status.LOCATED) | (Q(status=Event.Status.UNDETERMINED) & ~Q(fault_type=""))


def voltage_class(voltage_kv: float) -> str:
    above = next((limit for limit in VOLTAGE_CLASSES_KV if voltage_kv < limit), None)
    below = max((limit for limit in VOLTAGE_CLASSES_KV if limit <= voltage_kv), default=None)
    if below and above:
        return f"{below}-{above - 1} kV"
    return f"Below {above} kV" if above else f"{below} kV and above"


def tads_fault_type(fault_type: str) -> str:
    if not fault_type:
        return "Unknown fault type"
    if len(fault_type) > 2:
        return "P-P-G, 3P or 3P-G fault"
    return "P-G fault" if fault_type.endswith("G") else "P-P fault"


def outages(events: QuerySet[Event]) -> QuerySet[Event]:
    """Faults on the line, and trips of a sound line."""
    tripped = Verdict.objects.filter(event=OuterRef("pk"), verdict=Kind.OVERTRIP)
    return events.filter(_ON_THE_LINE | Exists(tripped))


def operations(events: QuerySet[Event]) -> QuerySet[Verdict]:
    """Every end that opened or should have, and those of which the records can't tell."""
    ends = Verdict.objects.filter(event__in=events.values("pk")).exclude(verdict=Kind.RESTRAINED)
    return ends.order_by("-event__occurred_at", "-event_id", "terminal__position")


def _circuit(event: Event) -> list[Any]:
    line = event.line
    return [line.name, line.asset_id, voltage_class(line.voltage_kv)]


def outage_rows(events: QuerySet[Event]) -> Rows:
    yield [
        *("Event", "Incident", "Circuit", "Asset ID", "Voltage class", "Substations", "Start time (UTC)"),
        "Fault type",
        *("Outage initiation code", "Outage type", "Outage duration (minutes)", "Initiating cause code"),
        *("Sustained cause code", "Outage mode", "Phases", "Place", "Cause as recorded", "Details"),
    ]
    related = events.select_related("line", "cause", "finding").prefetch_related("line__terminals")
    for event in related.annotate(incident=F("membership__incident")).iterator(2000):
        cause, finding = getattr(event, "cause", None), getattr(event, "finding", None)
        is_faulted = event.status in (Event.Status.LOCATED, Event.Status.UNDETERMINED)
        initiation = "Element-Initiated" if event.status == Event.Status.LOCATED else ""
        reclose = event.reclose if is_faulted else ""
        yield [
            event.pk,
            event.incident,
            *_circuit(event),
            ", ".join(terminal.name for terminal in event.line.terminals.all()),
            event.occurred_at.astimezone(UTC),
            tads_fault_type(event.fault_type) if is_faulted else "No fault",
            initiation if is_faulted else "Protection System-Initiated",
            {"held": "Momentary", "failed": "Sustained"}.get(reclose),
            0 if reclose == "held" else None,
            cause and TADS_CAUSES[cause.code],
            "N/A - Momentary" if reclose == "held" else None,
            None,
            event.fault_type,
            finding.place if finding else distance_words(event),
            finding.cause if finding else cause and str(cause),
            cause and cause.details,
        ]


def operation_rows(ends: QuerySet[Verdict]) -> Rows:
    yield [
        *("Event", "Incident", "Circuit", "Asset ID", "Voltage class", "Substation", "Time (UTC)", "Verdict"),
        *("Possible misoperation category", "Trip (ms)", "Interruption (ms)", "From the records", "Reason"),
        *("Doubt", "Reviewed by", "Reviewed (UTC)", "Reviewer's reason", "120 days end"),
    ]
    for end in ends.select_related("event__line", "terminal", "reviewed_by").iterator(2000):
        moment, category = (
            end.event.occurred_at.astimezone(UTC),
            MISOPERATION_CATEGORIES.get(Kind(end.verdict)),
        )
        yield [
            end.event_id,
            end.incident_number,
            *_circuit(end.event),
            end.terminal.name,
            moment,
            end.get_verdict_display(),
            category and f"{category} - {'Other Than' if end.fault_side == 'none' else 'During'} Fault",
            end.trip_ms,
            end.open_ms,
            end.get_computed_display(),
            end.reason,
            end.doubt,
            end.reviewed_by and end.reviewed_by.username,
            end.reviewed_at and end.reviewed_at.astimezone(UTC),
            end.review_reason,
            (moment + TIME_TO_REVIEW).date(),
        ]
