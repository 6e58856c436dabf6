"""The board, which is the home page."""

import hashlib
from contextlib import suppress
from datetime import date
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.template.loader import render_to_string
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST, require_safe

from faultweb.accounts.roles import Role, require_role, user_of
from faultweb.dispatch.board import read_board
from faultweb.dispatch.forms import BoardFilter, BoardWorkflowForm
from faultweb.dispatch.workflow import set_workflow
from faultweb.events.models import Event
from faultweb.network.models import Line
from locator import InputError


def _live_part(request: HttpRequest, search: BoardFilter) -> dict[str, Any]:
    board = read_board(search.qs if search.data else None, search.older_than)
    context: dict[str, Any] = {
        "board": board,
        "filtered": search.is_filtering,
        "has_lines": Line.objects.exists,
    }
    context["has_events"] = Event.objects.exists
    rows = render_to_string("dispatch/_board_rows.html", context, request)
    return {"board": board, "rows": rows, "digest": hashlib.sha256(rows.encode()).hexdigest()[:16]}


@never_cache
@require_safe
def board(request: HttpRequest) -> HttpResponse:
    search = BoardFilter(request.GET, Event.objects.all())
    search.fill_choices()
    context = _live_part(request, search) | {"search": search, "wall": "wall" in request.GET}
    return render(request, "dispatch/board.html", context)


@never_cache
@require_safe
def rows(request: HttpRequest) -> HttpResponse:
    """Sends nothing while the page is up to date, so that focus and selected text stay."""
    if "wall" in request.GET:
        # Saving the session starts its two weeks again. This does so once a day.
        today = date.today().isoformat()
        if request.session.get("wall_shown_on") != today:
            request.session["wall_shown_on"] = today
    context = _live_part(request, BoardFilter(request.GET, Event.objects.all()))
    if context["digest"] == request.headers.get("X-Board-Shown"):
        return HttpResponse(status=204)
    return render(request, "dispatch/_board_update.html", context)


@require_POST
@require_role(Role.DISPATCHER)
def step(request: HttpRequest) -> HttpResponse:
    form = BoardWorkflowForm(request.POST)
    if not form.is_valid():
        return HttpResponse(form.errors.as_text(), status=400, content_type="text/plain")
    asked = form.cleaned_data
    for event in asked["event"]:
        # Where a colleague was quicker, their step stands, and the fresh board shows it.
        with suppress(InputError):
            set_workflow(event, asked["workflow"], user_of(request), expected=asked["expected"])
    return HttpResponse(status=204, headers={"HX-Trigger": "event-worked"})
