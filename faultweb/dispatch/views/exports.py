"""Downloading lists of events, and the page of reports."""

from datetime import date, timedelta

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone
from django.views.decorators.http import require_safe

from faultweb.dispatch import filings
from faultweb.dispatch.exports import export_response
from faultweb.dispatch.forms import BoardFilter
from faultweb.events.models import Event
from locator import InputError, Problem
from locator.protection import MISOPERATIONS

MOST_LISTED = 15


@require_safe
def download(request: HttpRequest, kind: str, sheet: str = "events") -> HttpResponse:
    search = BoardFilter(request.GET, Event.objects.all())
    try:
        if not search.is_valid():
            labels = {field.name: str(field.label) for field in search.form}
            raise InputError.many(
                Problem(labels[name], " ".join(each)) for name, each in search.errors.items()
            )
        return export_response(search.qs, kind, sheet)
    except InputError as error:
        return render(request, "dispatch/export_refused.html", {"refusal": error}, status=400)


def _quarter_of(day: date) -> date:
    return date(day.year, day.month - (day.month - 1) % 3, 1)


def _periods(today: date) -> dict[str, tuple[str, str]]:
    start = _quarter_of(today)
    eve = start - timedelta(days=1)
    days = {
        "This quarter": (start, today),
        "Last quarter": (_quarter_of(eve), eve),
        "Last year": (date(today.year - 1, 1, 1), date(today.year - 1, 12, 31)),
    }
    return {name: (first.isoformat(), last.isoformat()) for name, (first, last) in days.items()}


@require_safe
def reports(request: HttpRequest) -> HttpResponse:
    search = BoardFilter(request.GET, Event.objects.all())
    search.fill_choices()
    outages, operations = filings.outages(search.qs), filings.operations(search.qs)
    uncoded = outages.filter(cause=None).select_related("line")
    unreviewed = operations.filter(verdict__in=MISOPERATIONS, reviewed_at=None)
    context = {
        "fields": [search.form[name] for name in ("date_from", "date_to", "line")],
        "periods": _periods(timezone.localdate()),
        "outages": outages.count(),
        "uncoded": uncoded[:MOST_LISTED],
        "uncoded_count": uncoded.count(),
        "operations": operations.count(),
        "unreviewed": unreviewed.select_related("event__line", "terminal")[:MOST_LISTED],
        "unreviewed_count": unreviewed.count(),
    }
    return render(request, "dispatch/reports.html", context)
