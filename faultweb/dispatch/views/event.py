"""The dispatcher's part of the event page, and the patrol sheet."""

from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils import timezone
from django.views.decorators.http import require_POST, require_safe

from faultweb.accounts.audit import changes_to
from faultweb.accounts.roles import Role, require_role, user_of
from faultweb.dispatch.findings import USUAL_CAUSES, delete_finding, save_finding
from faultweb.dispatch.forms import FindingForm, NoteForm, WorkflowForm
from faultweb.dispatch.lightning.matching import match_event
from faultweb.dispatch.models import Finding
from faultweb.dispatch.patrol import places_to_go, towers_for_paper
from faultweb.dispatch.workflow import Workflow, add_note, set_workflow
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
    return {"event": event, "states": Workflow.choices, "history": changes_to(event)[:HISTORY_SHOWN]}


def _finding_part(event: Event, line: LocatorLine, form: FindingForm | None = None) -> dict[str, Any]:
    finding = _finding_of(event)
    return {
        "event": event,
        "line": line,
        "finding": finding,
        "miss": finding and location_error(line, finding.answer, finding.location),
        "finding_form": form or FindingForm(None, line, finding),
        "causes": USUAL_CAUSES,
    }


def _notes_part(event: Event, form: NoteForm | None = None) -> dict[str, Any]:
    return {"event": event, "notes": event.notes.all(), "note_form": form or NoteForm(auto_id="note-%s")}


def _redraw(request: HttpRequest, part: str, context: dict[str, Any]) -> HttpResponse:
    """Only the part that was used is drawn again, so that text typed into the others stays."""
    response = render(request, f"dispatch/_{part}.html", context)
    response["HX-Trigger"] = "event-worked"
    return response


@require_safe
def panel(request: HttpRequest, pk: int) -> HttpResponse:
    event = standing_event(pk)
    line = event.line.to_locator()
    context = (
        _directions_part(event, line)
        | _workflow_part(event)
        | _finding_part(event, line)
        | _notes_part(event)
    )
    return render(request, "dispatch/_event_panel.html", context)


@require_safe
def history(request: HttpRequest, pk: int) -> HttpResponse:
    return render(
        request, "accounts/_history.html", {"changes": changes_to(standing_event(pk))[:HISTORY_SHOWN]}
    )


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
def finding(request: HttpRequest, pk: int) -> HttpResponse:
    event = standing_event(pk)
    line = event.line.to_locator()
    form = FindingForm(request.POST, line, None)
    if form.is_valid():
        try:
            save_finding(event, user_of(request), **form.cleaned_data)
        except InputError as error:
            form.add_error(error.place if error.place in form.fields else None, as_sentence(error.cause))
    return _redraw(request, "finding", _finding_part(event, line, form if form.errors else None))


@require_POST
@require_role(Role.DISPATCHER)
def remove_finding(request: HttpRequest, pk: int) -> HttpResponse:
    event = standing_event(pk)
    delete_finding(get_object_or_404(Finding, event=event), user_of(request))
    return _redraw(request, "finding", _finding_part(event, event.line.to_locator()))


@require_safe
def patrol_sheet(request: HttpRequest, pk: int) -> HttpResponse:
    event = standing_event(pk)
    context = _directions_part(event, event.line.to_locator())
    context |= {
        "towers": towers_for_paper(context["places"][0]) if context["places"] else None,
        "notes": event.notes.all()[:NOTES_ON_PAPER],
        "finding": _finding_of(event),
        "printed_at": timezone.now(),
    }
    return render(request, "dispatch/patrol_sheet.html", context)
