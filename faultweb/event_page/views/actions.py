"""What an engineer does on the event page. Each ends in a new analysis."""

from django.contrib import messages
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.http import urlencode
from django.views.decorators.http import require_POST

from faultweb.accounts.conflicts import lock_row
from faultweb.accounts.roles import Role, require_role, user_of
from faultweb.event_page.corrections import save_correction
from faultweb.event_page.evidence import Evidence
from faultweb.event_page.forms.rerun import Rerun
from faultweb.event_page.reinstating import reinstate_analysis
from faultweb.event_page.views.common import of_event, required
from faultweb.event_page.views.event import render_event
from faultweb.events.models import Event
from faultweb.events.services import request_analysis
from faultweb.network.models import Line


@require_role(Role.ENGINEER)
@require_POST
@of_event
def adjust(request: HttpRequest, event: Event, evidence: Evidence | None) -> HttpResponse:
    with transaction.atomic():
        # Corrections belong to the line, so two of its events must not save them at once.
        lock_row(Line, event.line_id)
        event.refresh_from_db()
        rerun = Rerun(event, evidence, request.POST)
        is_requested = rerun.submit(user_of(request))
    if not is_requested:
        return render_event(request, event, evidence, refused=rerun)
    return _back_to(event, request)


@require_role(Role.ENGINEER)
@require_POST
@of_event
def run_again(request: HttpRequest, event: Event, evidence: Evidence | None) -> HttpResponse:
    """With the stored line and setups. `automatic` also drops the event's overrides."""
    request_analysis(event, user=user_of(request), overrides={} if "automatic" in request.POST else None)
    return _back_to(event, request)


@require_role(Role.ENGINEER)
@require_POST
@of_event
def correct(request: HttpRequest, event: Event, evidence: Evidence | None, warning: int) -> HttpResponse:
    recorder_input = save_correction(event, required(evidence), warning, user_of(request))
    messages.success(
        request, f"Saved for {recorder_input}. Its open events and all new records use the correction."
    )
    return _back_to(event, request)


@require_role(Role.ENGINEER)
@require_POST
@of_event
def reinstate(request: HttpRequest, event: Event, evidence: Evidence | None) -> HttpResponse:
    analysis = required(evidence).analysis
    reinstate_analysis(event, analysis, user_of(request))
    messages.success(request, f"Running again with the choices, constants and corrections of {analysis}.")
    return _back_to(event, request)


def _back_to(event: Event, request: HttpRequest) -> HttpResponse:
    ruler = urlencode({name: request.GET[name] for name in ("unit", "from") if name in request.GET})
    # With no fragment of its own, the browser would keep the form's, far below the new answer.
    return redirect(event.get_absolute_url() + (f"?{ruler}" if ruler else "") + "#top")
