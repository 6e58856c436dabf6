"""The fleet's page, the events behind one of its bars, and the system map."""

from datetime import date, timedelta
from typing import Any

from django.conf import settings
from django.core.paginator import Paginator
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone
from django.views.decorators.http import require_safe

from faultweb.events.models import Event
from faultweb.fleet.charts import charts_of
from faultweb.fleet.drawing import drawing_of
from faultweb.fleet.models import Mark
from faultweb.fleet.queries import PeriodForm
from faultweb.fleet.summary import Summary

CONCERNS_SHOWN = 5
MOST_CONCERNS = 200
EVENTS_A_PAGE = 50


def _period_context(form: PeriodForm) -> dict[str, Any]:
    today = timezone.now().date()
    presets = {
        "30 days": (today - timedelta(days=29), None),
        "12 months": (today - timedelta(days=364), None),
        str(today.year - 1): (date(today.year - 1, 1, 1), date(today.year - 1, 12, 31)),
        "All": (None, today),
    }
    as_text = {name: [day and day.isoformat() for day in days] for name, days in presets.items()}
    return {"form": form, "period": form.period(), "presets": as_text}


@require_safe
def fleet(request: HttpRequest) -> HttpResponse:
    context = _period_context(PeriodForm(request.GET))
    summary, most = Summary(context["period"]), MOST_CONCERNS if "all" in request.GET else CONCERNS_SHOWN
    concerns = [(kind, found[:most], len(found) > most) for kind, found in summary.concerns(most + 1).items()]
    context |= {"summary": summary, "charts": charts_of(summary), "concerns": concerns}
    return render(request, "fleet/fleet.html", context)


@require_safe
def lines(request: HttpRequest) -> HttpResponse:
    context = _period_context(PeriodForm(request.GET))
    page = Paginator(Summary(context["period"]).by_line(), 2 * EVENTS_A_PAGE).get_page(
        request.GET.get("page")
    )
    return render(request, "fleet/lines.html", context | {"page_obj": page})


@require_safe
def events(request: HttpRequest) -> HttpResponse:
    period, asked = PeriodForm(request.GET).period(), request.GET
    measure, keys = asked.get("measure", ""), asked.getlist("key")[:50]
    if "\0" in measure + "".join(keys):
        raise Http404
    marks = Mark.objects.filter(measure=measure, key__in=keys, day__range=period).order_by("-day", "-event")
    ids = marks.values_list("day", "event").distinct()
    page = Paginator(ids, EVENTS_A_PAGE).get_page(asked.get("page"))
    rows = Event.objects.filter(pk__in=[pk for _, pk in page]).select_related("line", "cause")
    context = {
        "period": period,
        "page_obj": page,
        "rows": rows,
        "title": _title(Summary(period), asked, keys),
    }
    return render(request, "fleet/events.html", context)


def _title(summary: Summary, asked: Any, keys: list[str]) -> str:
    if asked.get("measure") == "line":
        return next((bar.label for bar in summary.by_line() if bar.keys == keys), "Events")
    charts = (chart for chart in charts_of(summary) if chart.name == asked.get("chart"))
    titles = (
        f"{chart.axis or chart.title}: {bar.label}"
        for chart in charts
        for bar in chart.bars
        if bar.keys == keys
    )
    return next(titles, "Events")


@require_safe
def system_map(request: HttpRequest) -> HttpResponse:
    """By default it is on the earth if most lines can be."""
    on_earth = drawing_of("map")
    count, left_out = len(on_earth.stored.grid.lines), on_earth.lines_left_out
    view = request.GET.get("view", "")
    context = _period_context(PeriodForm(request.GET)) | {
        "view": view if view in ("map", "schematic") else "map" if 2 * left_out < count else "schematic",
        "line_count": count,
        "left_out": left_out,
        "tile_url": settings.FAULTWEB_TILE_URL,
        "tile_attribution": settings.FAULTWEB_TILE_ATTRIBUTION,
    }
    return render(request, "fleet/map.html", context)
