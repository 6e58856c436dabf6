"""Lists of events as CSV and XLSX."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any

from django.db.models import QuerySet
from django.http import Http404, HttpResponse
from django.utils import timezone
from django.utils.http import content_disposition_header

from faultweb.events.models import Event
from locator import InputError
from locator.tables import write_csv, write_xlsx

MEDIA_TYPES = {
    "csv": "text/csv",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}
# A workbook is written cell by cell, while the request waits.
MOST_EVENTS = {"csv": 500_000, "xlsx": 50_000}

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
    "details": "finding__details",
    "disturbance": "disturbance_name",
}


def export_response(events: QuerySet[Event], kind: str) -> HttpResponse:
    """Times are in the current zone, which their heading names."""
    if kind not in MEDIA_TYPES:
        raise Http404
    if (count := events.count()) > MOST_EVENTS[kind]:
        limit = f"one {kind.upper()} file takes {MOST_EVENTS[kind]:,}"
        raise InputError(f"{count:,} events match, and {limit}. Narrow the dates.")
    content = (
        write_csv(_rows(events, as_text=True)) if kind == "csv" else write_xlsx({"Events": _rows(events)})
    )
    name = f"events-{timezone.localdate()}.{kind}"
    return HttpResponse(
        content,
        content_type=MEDIA_TYPES[kind] + ("; charset=utf-8" if kind == "csv" else ""),
        headers={"Content-Disposition": content_disposition_header(True, name)},
    )


def _rows(events: QuerySet[Event], *, as_text: bool = False) -> Iterator[list[Any]]:
    zone = timezone.get_current_timezone()
    yield [f"time ({zone})" if heading == "time" else heading for heading in COLUMNS]

    def cell(value: Any) -> Any:
        if isinstance(value, datetime):
            local = value.astimezone(zone)
            return local.isoformat(" ", "milliseconds") if as_text else local.replace(tzinfo=None)
        return round(value, 4) if isinstance(value, float) else None if value == "" else value

    for row in events.values_list(*COLUMNS.values()).iterator():
        yield [cell(value) for value in row]
