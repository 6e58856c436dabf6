"""The wave panel of the event page, and its two forms."""

from typing import Any

from django.contrib import messages
from django.db import transaction
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST, require_safe
from django_htmx.http import HttpResponseClientRefresh

from faultweb.accounts.conflicts import FIELD, guard, lock_row
from faultweb.accounts.roles import Role, require_role, user_of
from faultweb.event_page.evidence import Evidence, NoEvidenceError
from faultweb.event_page.views.common import of_event, page_context, required
from faultweb.event_page.waves import figures, wording
from faultweb.event_page.waves.forms import PicksForm, TravelTimeForm
from faultweb.event_page.waves.services import save_picks, save_travel_time
from faultweb.event_page.waves.tables import WavesTable, waves_table
from faultweb.events.models import Event
from faultweb.events.services import request_analysis
from faultweb.network.models import Line
from locator import InputError


@require_safe
@of_event
def panel(request: HttpRequest, event: Event, evidence: Evidence | None) -> HttpResponse:
    if evidence is None or not evidence.result.wave:
        return HttpResponse()
    return _render(request, event, evidence, waves_table(evidence))


@require_role(Role.ENGINEER)
@require_POST
@of_event
def picks(request: HttpRequest, event: Event, evidence: Evidence | None) -> HttpResponse:
    evidence = required(evidence)
    table = _table(evidence)
    sent = {FIELD: request.POST.get(FIELD, "")} if "automatic" in request.POST else request.POST
    try:
        with transaction.atomic():
            lock_row(Event, event.pk)
            event.refresh_from_db()
            if (form := _picks_form(sent, event, table, evidence)).is_valid():
                save_picks(event, form.picks_s, user_of(request))
                return _done(request, event)
    except InputError as error:
        form.refuse(error, form.places)
    return _render(request, event, evidence, table, picks_form=form)


@require_role(Role.ENGINEER)
@require_POST
@of_event
def travel_time(request: HttpRequest, event: Event, evidence: Evidence | None) -> HttpResponse:
    evidence = required(evidence)
    table, user = _table(evidence), user_of(request)
    try:
        with transaction.atomic():
            lock_row(Line, event.line_id)
            if (form := _travel_form(request.POST, event, table)).is_valid():
                save_travel_time(event.line, user, cable_delays_us=form.cable_delays_us)
                for (start, end), time_us in form.travel_times_us.items():
                    save_travel_time(event.line, user, start=start, end=end, travel_time_us=time_us)
                if event.workflow == Event.Workflow.CLOSED:
                    request_analysis(event, user=user)
                messages.success(request, f"Saved with {event.line}. Its open events are analysed again.")
                return _done(request, event)
    except InputError as error:
        form.refuse(error, {"travel_time_us": "travel_0"} if len(form.routes) == 1 else {})
    return _render(request, event, evidence, table, travel_form=form)


def _picks_form(data: Any, event: Event, table: WavesTable, evidence: Evidence) -> PicksForm:
    return guard(PicksForm(data, table, evidence), event, {"picks_s": event.overrides.get("wave_picks_s")})


def _travel_form(data: Any, event: Event, table: WavesTable) -> TravelTimeForm:
    line = event.line.to_locator()
    stored = {
        "travel_time_us": {" to ".join(section.key): section.travel_time_us for section in line.sections},
        "cable_delay_us": {terminal.name: terminal.cable_delay_us for terminal in line.terminals},
    }
    return guard(TravelTimeForm(data, table, line), event.line, stored)


def _table(evidence: Evidence) -> WavesTable:
    try:
        return waves_table(evidence)
    except NoEvidenceError as error:
        raise Http404(str(error)) from None


def _done(request: HttpRequest, event: Event) -> HttpResponse:
    return HttpResponseClientRefresh() if request.headers.get("HX-Request") else redirect(event)


def _render(
    request: HttpRequest,
    event: Event,
    evidence: Evidence,
    table: WavesTable,
    picks_form: PicksForm | None = None,
    travel_form: TravelTimeForm | None = None,
) -> HttpResponse:
    """A refused form comes back in its panel, with status 200 so that the page swaps it in."""
    printed = "print" in request.GET
    is_current = evidence.analysis.pk == event.current_analysis_id
    if is_current and not printed and user_of(request).has_role(Role.ENGINEER):
        picks_form = picks_form or _picks_form(None, event, table, evidence)
        travel_form = travel_form or _travel_form(None, event, table)
    context = {
        "table": table,
        "printed": printed,
        "outcome": wording.OUTCOMES[table.outcome],
        "facts": wording.facts(table, evidence),
        "measured": [wording.measured_words(each) for each in table.measurements],
        "reasons": _reasons(table, evidence),
        "ends": [
            (
                end,
                figures.front_figure(end),
                figures.reflections_figure(end),
                picks_form and picks_form.fields_of(end.terminal),
            )
            for end in table.ends
        ],
        "lattices": [figures.lattice_figure(each, table.unit) for each in table.lattices],
        "picks_form": picks_form,
        "travel_form": travel_form,
        "has_picks": bool(evidence.analysis.overrides.get("wave_picks_s")),
    }
    return render(request, "event_page/waves/_panel.html", page_context(event, evidence) | context)


def _reasons(table: WavesTable, evidence: Evidence) -> list[str]:
    """Why the waves give no place, where they don't."""
    methods = () if table.place else evidence.result.methods
    return list(dict.fromkeys(m.reason for m in methods if m.method.startswith("wave_") and m.reason))
