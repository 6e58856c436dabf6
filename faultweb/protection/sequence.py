"""The verdicts of one disturbance, and its sequence of events, as pages and the API give them."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from django.db.models import Q, QuerySet

from faultweb.events.models import Event
from faultweb.protection.models import Verdict
from locator.protection import Entry, Operation, clock_errors_s, sequence_of_events

# Inception is timed to a millisecond or two, so a smaller difference says nothing of a clock.
CLOCK_ERROR_SHOWN_S = 0.005


def verdicts_around(event: Event) -> list[Verdict]:
    """The event's own ends, then the others of its incident. A faulted line may have no recorded end."""
    incidents = Event.objects.filter(pk=event.pk).values("membership__incident")
    rows = _in_order(Verdict.objects.filter(Q(event=event) | Q(incident_number__in=incidents)))
    return sorted(rows, key=lambda row: row.event_id != event.pk)


def verdicts_of_incident(number: int) -> list[Verdict]:
    return _in_order(Verdict.objects.filter(incident_number=number))


def _in_order(verdicts: QuerySet[Verdict]) -> list[Verdict]:
    """The faulted line's come first."""
    rows = verdicts.select_related("terminal__line", "reviewed_by")
    return sorted(rows, key=lambda row: row.fault_side not in ("line", "bus"))


def sequence_of(rows: Sequence[Verdict]) -> list[Entry]:
    operations = defaultdict(list)
    for row in sorted(rows, key=lambda row: row.pk):
        operations[row.terminal.line.name].append(
            Operation.from_dict(row.operation | {"terminal": row.terminal.name})
        )
    return sequence_of_events(operations)


def protection_context(rows: Sequence[Verdict]) -> dict[str, Any]:
    """For `protection/_panel.html`."""
    operations = [Operation.from_dict(row.operation) for row in rows]
    errors_s = list(zip(rows, clock_errors_s(operations), strict=True))
    clocks = [
        (row, abs(error_s), "ahead of" if error_s > 0 else "behind")
        for row, error_s in errors_s
        if error_s and abs(error_s) >= CLOCK_ERROR_SHOWN_S
    ]
    return {
        "verdicts": rows,
        "sequence": sequence_of(rows),
        "clocks": clocks,
        "middle_clock": next((row for row, error_s in errors_s if error_s == 0), None),
        "untimed": [row for row, seen in zip(rows, operations, strict=True) if not seen.saw_fault],
        "several_lines": len({row.terminal.line_id for row in rows}) > 1,
    }
