"""A line's learning, the fleet's list, and the note on an event's page."""

import json
from datetime import datetime
from typing import Any

from django.contrib import messages
from django.core.paginator import Paginator
from django.db.models import Count, QuerySet, Sum
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_http_methods, require_safe

from faultweb.accounts.conflicts import guard, locks
from faultweb.accounts.roles import Role, check_role, user_of
from faultweb.events.lines import parsed
from faultweb.events.services import standing_event
from faultweb.learning import report
from faultweb.learning.forms import FreshStartForm
from faultweb.learning.models import FreshStart, LineLearning, Request
from faultweb.learning.services import choices_of, decide
from faultweb.network.models import Line
from faultweb.studies.changes import accept_constants
from faultweb.studies.edit_forms import AcceptForm
from faultweb.studies.models import ConstantsChange
from locator import InputError

LINES_A_PAGE = 50
CHANGES_SHOWN = 10


@require_http_methods(["GET", "HEAD", "POST"])
@locks(Line)
def line_page(request: HttpRequest, pk: int) -> HttpResponse:
    line = get_object_or_404(Line, pk=pk)
    if request.method == "POST":
        check_role(request, Role.ENGINEER)
    model, learnt, action = parsed(line).model, report.current(line), request.POST.get("action")
    document = report.report_of(line, learnt)
    start = FreshStartForm(model, request.POST if action == "start" else None)
    start = guard(start, line, {"fresh starts": document["fresh_starts"]})
    offer = learnt.revised_constants(model)
    accept = AcceptForm(model, offer, line.revision, request.POST if action == "accept" else None)
    if start.is_valid():
        with start.refusing():
            decide(line, user_of(request), fresh_starts=[*document["fresh_starts"], start.fresh_start()])
            return redirect(request.path)
    elif accept.is_valid():
        with accept.refusing():
            revision = accept.cleaned_data["revision"]
            return redirect(accept_constants(line, accept.changes(), user_of(request), revision=revision))
    elif request.method == "POST" and action not in ("start", "accept"):
        _press(request, line)
        return redirect(request.path)
    context = {
        "line": line,
        "report": document,
        "starts": [_start_row(each) for each in document["fresh_starts"]],
        "start": start,
        "accept": accept if offer else None,
        "accepted": ConstantsChange.objects.filter(line=line)[:CHANGES_SHOWN],
    }
    return render(request, "learning/line.html", context, status=400 if request.method == "POST" else 200)


def _start_row(start: dict[str, Any]) -> dict[str, Any]:
    shown = {"when": datetime.fromisoformat(start["when"]), "what": FreshStart.What(start["what"]).label}
    return start | shown | {"key": json.dumps(start)}


def _press(request: HttpRequest, line: Line) -> None:
    """Each button names one thing and the state that it should have, so it undoes no colleague's change."""
    now, given = choices_of(line), request.POST
    change: dict[str, Any] = {}
    if given.get("enabled") in ("on", "off"):
        change["enabled"] = given["enabled"] == "on"
    for name, combine in (("leave_out", set.union), ("take_in", set.difference)):
        if (event := given.get(name, "")).isdecimal() and len(event) < 18:
            change["left_out"] = combine(set(now["left_out"]), {int(event)})
    if "remove" in given:
        change["fresh_starts"] = [each for each in now["fresh_starts"] if json.dumps(each) != given["remove"]]
    try:
        decide(line, user_of(request), **change)
    except InputError as error:
        messages.error(request, f"Nothing was changed: {error}.")


@require_safe
def progress(request: HttpRequest, pk: int) -> HttpResponse:
    """Polled while a line is being learnt. It says so when that is done, and disturbs no form."""
    line = get_object_or_404(Line, pk=pk)
    context = {"line": line, "pending": Request.objects.filter(line=line).exists(), "was_pending": True}
    return render(request, "learning/_progress.html", context)


def lines_of_concern() -> QuerySet[LineLearning]:
    return LineLearning.objects.filter(has_concerns=True, line__archived_at=None).select_related("line")


@require_safe
def fleet(request: HttpRequest) -> HttpResponse:
    learnt = LineLearning.objects.filter(events__gt=0, line__archived_at=None)
    page = Paginator(lines_of_concern().order_by("line__name"), LINES_A_PAGE).get_page(
        request.GET.get("page")
    )
    kinds = {kind: [row for row in page if row.concerns[kind]] for kind in ("constants", "instruments")}
    others = [row for row in page if row.concerns["findings"] or row.concerns["changes"]]
    totals = learnt.aggregate(lines=Count("pk"), events=Sum("events"))
    return render(request, "learning/fleet.html", {"page_obj": page, **kinds, "others": others, **totals})


@require_safe
def event_note(request: HttpRequest, pk: int) -> HttpResponse:
    event = standing_event(pk)
    concerns = LineLearning.objects.filter(pk=event.line_id).values_list("concerns", flat=True).first() or {}
    objections = [each["objection"] for each in concerns.get("findings", ()) if each["event"] == event.pk]
    return render(request, "learning/_event_note.html", {"event": event, "objections": objections})
