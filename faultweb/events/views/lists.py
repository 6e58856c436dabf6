from django.db.models import Prefetch
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from faultweb.events.filters import EventFilter, RecordFilter
from faultweb.events.models import Event, Placement, Record
from faultweb.events.paging import LatestFaultFirst, page_of
from faultweb.events.views.common import ids_in
from faultweb.network.models import Line, Recorder

EVENT_FIELDS = (
    "q",
    "line",
    "station",
    "date_from",
    "date_to",
    "fault_type",
    "status",
    "workflow",
    "state",
    "reclose",
    "disturbance",
    "verdict",
    "history",
)


@require_safe
def events(request: HttpRequest) -> HttpResponse:
    chosen = EventFilter(request.GET, Event.objects.prefetch_related("line"))
    context = {
        "fields": [chosen.form[name] for name in EVENT_FIELDS],
        "line": Line.objects.filter(pk__in=ids_in(request.GET.getlist("line"))).first(),
        "is_filtered": any(request.GET.get(name) for name in chosen.filters),
    }
    rows = chosen.qs if chosen.is_valid() else Event.objects.none()
    return render(request, "events/list.html", context | page_of(rows, request, LatestFaultFirst))


@require_safe
def records(request: HttpRequest) -> HttpResponse:
    placements = Prefetch("placements", Placement.objects.select_related("line", "terminal"))
    chosen = RecordFilter(request.GET, Record.objects.select_related("recorder").prefetch_related(placements))
    context = {
        "fields": [chosen.form[name] for name in ("q", "line", "origin")],
        "recorder": Recorder.objects.filter(pk__in=ids_in(request.GET.getlist("recorder"))).first(),
        "line": Line.objects.filter(pk__in=ids_in(request.GET.getlist("line"))).first(),
        "is_filtered": any(request.GET.get(name) for name in chosen.filters),
    }
    rows = chosen.qs.defer("relay") if chosen.is_valid() else Record.objects.none()
    return render(request, "events/records.html", context | page_of(rows, request))
