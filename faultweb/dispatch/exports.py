"""Lists of events as CSV and XLSX."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from datetime import datetime
from itertools import islice
from typing import Any

from django.db.models import QuerySet
from django.http import Http404, HttpResponse
from django.utils import timezone
from django.utils.http import content_disposition_header

from faultweb.dispatch import filings
from faultweb.dispatch.models.causes import TADS_CAUSES
from faultweb.events.models import Event
from faultweb.protection.models import Verdict
from locator import InputError
from locator.tables import write_csv, write_xlsx

MEDIA_TYPES = {
    "csv": "text/csv",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}
# A workbook is written cell by cell, while the request waits.
MOST_EVENTS = {"csv": 500_000, "xlsx": 50_000}
BATCH = 900

COLUMNS = {
    "id": "pk",
    "line": "line__name",
    "time": "occurred_at",
    "workflow": "workflow",
    "state": "state",
    "status": "status",
    "fault_type": "fault_type",
    "from": "origin",
    "distance": "distance",
    "low": "low",
    "high": "high",
    "unit": "unit",
    "far_station": "far_station",
    "far_distance": "far_distance",
    "section_from": "section_from",
    "section_to": "section_to",
    "towers": "towers",
    "caution": "caution",
    "fault_current_a": "fault_current_a",
    "clearing_time_ms": "clearing_time_ms",
    "reclose": "reclose",
    "shots": "shot_count",
    "warnings": "warning_count",
    "found_tower": "finding__tower",
    "found_distance": "finding__distance",
    "found_unit": "finding__unit",
    "found_from": "finding__origin",
    "cause": "finding__cause",
    "details": "cause__details",
    "cause_code": "cause__code",
    "disturbance": "disturbance_name",
}


def event_rows(events: QuerySet[Event]) -> Iterator[list[Any]]:
    """Times are in the current zone, which their heading names."""
    zone = timezone.get_current_timezone()
    headings = [f"time ({zone})" if heading == "time" else heading for heading in COLUMNS]
    yield [*headings, "tads_cause", "verdicts"]
    rows = events.values_list(*COLUMNS.values(), named=True).iterator()
    while batch := list(islice(rows, BATCH)):
        verdicts = defaultdict(list)
        ends = Verdict.objects.filter(event__in=[row.pk for row in batch])
        for event, terminal, verdict in ends.values_list("event", "terminal__name", "verdict"):
            verdicts[event].append(f"{terminal}: {verdict}")
        for row in batch:
            cells = [each.astimezone(zone) if isinstance(each, datetime) else each for each in row]
            yield [*cells, TADS_CAUSES.get(row.cause__code), "; ".join(verdicts[row.pk])]


# What each sheet takes from the events, and how it writes that.
SHEETS: dict[str, tuple[Callable[[Any], QuerySet[Any]], Callable[[Any], Iterator[list[Any]]]]] = {
    "events": (QuerySet.all, event_rows),
    "outages": (filings.outages, filings.outage_rows),
    "operations": (filings.operations, filings.operation_rows),
}


def export_response(events: QuerySet[Event], kind: str, sheet: str = "events") -> HttpResponse:
    if kind not in MEDIA_TYPES:
        raise Http404
    choose, write = SHEETS[sheet]
    chosen = choose(events)
    if (count := chosen.count()) > MOST_EVENTS[kind]:
        limit = f"one {kind.upper()} file takes {MOST_EVENTS[kind]:,}"
        raise InputError(f"{count:,} {sheet} match, and {limit}. Narrow the dates.")
    rows = ([_cell(value, kind) for value in row] for row in write(chosen))
    return HttpResponse(
        write_csv(rows) if kind == "csv" else write_xlsx({sheet.capitalize(): rows}),
        content_type=MEDIA_TYPES[kind] + ("; charset=utf-8" if kind == "csv" else ""),
        headers={
            "Content-Disposition": content_disposition_header(True, f"{sheet}-{timezone.localdate()}.{kind}")
        },
    )


def _cell(value: Any, kind: str) -> Any:
    if isinstance(value, datetime):
        return value.isoformat(" ", "milliseconds") if kind == "csv" else value.replace(tzinfo=None)
    return round(value, 4) if isinstance(value, float) else None if value == "" else value
