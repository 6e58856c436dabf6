"""The viewer as a page and as a panel for other pages, and what its script fetches."""

import json
from collections.abc import Callable
from functools import wraps
from typing import Any
from urllib.parse import urlencode

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.http.response import HttpResponseBase
from django.shortcuts import render
from django.template.loader import render_to_string
from django.views.decorators.http import require_safe

from faultweb.viewer import diagrams, figure, files, tables
from faultweb.viewer.choices import read_choices
from faultweb.viewer.view import View
from locator import InputError

Handler = Callable[[HttpRequest, View], HttpResponseBase]


def of_view(refusal: str | None) -> Callable[[Handler], Callable[[HttpRequest], HttpResponseBase]]:
    """Calls the handler with the view that the address asks for. A refusal is that template, or JSON."""

    def decorate(handler: Handler) -> Callable[[HttpRequest], HttpResponseBase]:
        @require_safe
        @wraps(handler)
        def with_view(request: HttpRequest) -> HttpResponseBase:
            try:
                return handler(request, View.of(read_choices(request.GET)))
            except InputError as error:
                if refusal is None:
                    return JsonResponse({"detail": str(error)}, status=400)
                # htmx shows only what comes with a 200.
                status = 200 if "HX-Request" in request.headers else 400
                return render(request, refusal, {"problem": str(error)}, status=status)

        return with_view

    return decorate


def _context(view: View) -> dict[str, Any]:
    scene, choices = view.scene, view.choices
    rates_hz = [s.track.record.sample_rate_hz for s in scene.sources if not s.is_aside]
    contents = tables.contents(view)
    state = {
        "subject": scene.subject,
        "range": [edge_s * 1e3 for edge_s in view.window_s],
        "focus": [edge_s * 1e3 for edge_s in scene.focus_s],
        "whole": [edge_s * 1e3 for edge_s in scene.span_s],
        "cursors": dict(zip("ab", (at_s * 1e3 for at_s in view.cursors_s), strict=True)),
        "cursor": choices.get("cursor", "b"),
        "show": choices.get("show"),
        "sampleMs": 1e3 / (max(rates_hz, default=0) or 1e6),
        "cycleMs": 1e3 / view.source.track.frequency_hz,
    }
    return {
        "view": view,
        "scene": scene,
        "contents": contents,
        "state": json.dumps(state),
        "query": urlencode(choices | scene.subject),
        "subject_query": urlencode(scene.subject),
    } | _readings_context(view)


def _readings_context(view: View) -> dict[str, Any]:
    readings = tables.readings(view)
    lanes = [
        (lane, gap_px - figure.TITLE, [figure.colour_of(each.phase, n) for n, each in enumerate(lane.values)])
        for lane, gap_px in zip(readings.lanes, figure.gaps_above(view), strict=True)
    ]
    return {
        "readings": readings,
        "lane_px": figure.lane_px(view),
        "difference_ms": readings.b_ms - readings.a_ms,
        "decimals": 4 if view.window_s[1] - view.window_s[0] < 0.01 else 2,
        "value_lanes": [
            (lane, gap, list(zip(lane.values, colours, strict=True))) for lane, gap, colours in lanes
        ],
        "cursor": view.choices.get("cursor", "b").upper(),
        "arrows": diagrams.arrows(readings.spectra),
        "harmonics": list(filter(None, map(diagrams.harmonics, readings.spectra))),
    }


@of_view("viewer/page.html")
def page(request: HttpRequest, view: View) -> HttpResponse:
    return render(request, "viewer/page.html", _context(view) | {"owns_address": True})


@of_view("viewer/_viewer.html")
def panel(request: HttpRequest, view: View) -> HttpResponse:
    return render(
        request, "viewer/_viewer.html", _context(view) | {"owns_address": not view.scene.is_aligned}
    )


@of_view(None)
def plot(request: HttpRequest, view: View) -> HttpResponse:
    return JsonResponse(figure.viewer_figure(view))


@of_view(None)
def readings(request: HttpRequest, view: View) -> HttpResponse:
    context = _readings_context(view)
    return JsonResponse(
        {name: render_to_string(f"viewer/_{name}.html", context) for name in ("values", "phasors")}
    )


@of_view("viewer/page.html")
def export(request: HttpRequest, view: View) -> HttpResponseBase:
    return files.exported(view)
