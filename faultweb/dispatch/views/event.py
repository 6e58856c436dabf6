"""The dispatcher's part of the event page, and the patrol sheet."""

from typing import Any

from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import render
from django.utils import timezone
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST, require_safe

from faultweb.accounts.audit import changes_to
from faultweb.accounts.conflicts import conflict_of, guard, locks
from faultweb.accounts.models import User
from faultweb.accounts.roles import Role, require_role, user_of
from faultweb.dispatch.findings import cause_words, delete_finding, save_cause, save_finding
from faultweb.dispatch.forms import FindingForm, NoteForm, WorkflowForm
from faultweb.dispatch.lightning.matching import match_event
from faultweb.dispatch.models import Announcement, Cause, Finding
from faultweb.dispatch.patrol import places_to_go, towers_for_paper
from faultweb.dispatch.workflow import Workflow, add_note, set_workflow
from faultweb.events.lines import line_of
from faultweb.events.models import Event
from faultweb.events.services import standing_event
from faultweb.ui.templatetags.ui import as_sentence
from locator import InputError
from locator.line import Line as LocatorLine
from locator.scorecard import location_error

HISTORY_SHOWN = 30
NOTES_ON_PAPER = 2


def _finding_of(event: Event) -> Finding | None:
    return Finding.objects.filter(event=event).first()


def _directions_part(event: Event, line: LocatorLine) -> dict[str, Any]:
    return {
        "event": event,
        "line": line,
        "places": places_to_go(line, event.result),
        "lightning": match_event(event, line),
    }


def _workflow_part(event: Event) -> dict[str, Any]:
    return {"event": event, "states": Workflow.choices}


def _finding_part(event: Event, line: LocatorLine, data: QueryDict | None = None) -> dict[str, Any]:
    finding, cause = _finding_of(event), Cause.objects.filter(event=event).first()
    form = FindingForm(data, line, finding, cause)
    return {
        "event": event,
        "line": line,
        "finding": finding,
        "cause": cause,
        "miss": finding and location_error(line, finding.answer, finding.location),
        "finding_form": guard(form, event, together=form.PLACE),
    }


def _notes_part(event: Event, form: NoteForm | None = None) -> dict[str, Any]:
    return {"event": event, "notes": event.notes.all(), "note_form": form or NoteForm(auto_id="note-%s")}


def _redraw(request: HttpRequest, part: str, context: dict[str, Any]) -> HttpResponse:
    """Only the part that was used is drawn again, so that text typed into the others stays."""
    response = render(request, f"dispatch/_{part}.html", context)
    response["HX-Trigger"] = "event-worked"
    return response


def _stamp(event: Event) -> str:
    """It differs once anything that the Response card shows has changed."""
    unseen = Announcement.objects.filter(event=event, is_unseen=True).exists()
    return f"{changes_to(event).values_list('pk', flat=True).first()}.{event.notes.count()}.{unseen:d}"


def _response_card(event: Event, line: LocatorLine) -> dict[str, Any]:
    log = {"stamp": _stamp(event), "history": changes_to(event)[:HISTORY_SHOWN]}
    return log | _workflow_part(event) | _finding_part(event, line) | _notes_part(event)


@require_safe
def panel(request: HttpRequest, pk: int) -> HttpResponse:
    event = standing_event(pk)
    line = line_of(event)
    context = _directions_part(event, line) | _response_card(event, line)
    return render(request, "dispatch/_event_panel.html", context)


@never_cache
@require_safe
def history(request: HttpRequest, pk: int) -> HttpResponse:
    """An open page asks every few seconds, and gets state, finding, notes and log if any has changed."""
    event = standing_event(pk)
    if request.GET.get("shown") == _stamp(event):
        return HttpResponse(status=204)
    context = _response_card(event, line_of(event))
    return render(request, "dispatch/_event_update.html", context | {"is_update": True})


@require_POST
@require_role(Role.DISPATCHER)
def workflow(request: HttpRequest, pk: int) -> HttpResponse:
    form, refusal = WorkflowForm(request.POST), "Choose one of the states."
    if form.is_valid():
        asked, refusal = form.cleaned_data, ""
        try:
            set_workflow(standing_event(pk), asked["workflow"], user_of(request), expected=asked["expected"])
        except InputError as error:
            refusal = str(error)
    return _redraw(request, "workflow", _workflow_part(standing_event(pk)) | {"refusal": refusal})


@require_POST
@require_role(Role.DISPATCHER)
def note(request: HttpRequest, pk: int) -> HttpResponse:
    event, form = standing_event(pk), NoteForm(request.POST, auto_id="note-%s")
    if not form.is_valid():
        return _redraw(request, "notes", _notes_part(event, form))
    add_note(event, form.cleaned_data["text"], user_of(request))
    return _redraw(request, "notes", _notes_part(event))


@require_POST
@require_role(Role.DISPATCHER)
@locks(Event)
def finding(request: HttpRequest, pk: int) -> HttpResponse:
    event = standing_event(pk)
    line = line_of(event)
    context = _finding_part(event, line, request.POST)
    if (form := context["finding_form"]).is_valid():
        try:
            _save_report(event, user_of(request), form)
        except InputError as error:
            form.add_error(error.place if error.place in form.fields else None, as_sentence(error.cause))
    return _redraw(request, "finding", context if form.errors else _finding_part(event, line))


def _save_report(event: Event, user: User, form: FindingForm) -> None:
    code, details = form.cleaned_data["cause"], form.cleaned_data["details"]
    if place := form.place():
        save_finding(event, user, cause=cause_words(event, code), cause_code=code, details=details, **place)
    else:
        delete_finding(event, user, keep_cause=True)
        save_cause(event, user, code, details)


@require_POST
@require_role(Role.DISPATCHER)
@locks(Event)
def remove_finding(request: HttpRequest, pk: int) -> HttpResponse:
    event = standing_event(pk)
    line = line_of(event)
    context = _finding_part(event, line, request.POST)
    if not conflict_of(context["finding_form"]):
        delete_finding(event, user_of(request))
        context = _finding_part(event, line)
    return _redraw(request, "finding", context)


@require_safe
def patrol_sheet(request: HttpRequest, pk: int) -> HttpResponse:
    event = standing_event(pk)
    context = _directions_part(event, line_of(event))
    context |= {
        "towers": towers_for_paper(context["places"][0]) if context["places"] else None,
        "other_locations": [place["location"] for place in context["places"][1:]],
        "notes": event.notes.all()[:NOTES_ON_PAPER],
        "finding": _finding_of(event),
        "cause": Cause.objects.filter(event=event).first(),
        "printed_at": timezone.now(),
    }
    return render(request, "dispatch/patrol_sheet.html", context)
