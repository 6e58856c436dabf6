"""The event page, and what it fetches."""

import zlib
from typing import Any

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from faultweb.accounts.roles import Role, user_of
from faultweb.event_page.answer import answer_context, outcome_words, ruled_place
from faultweb.event_page.evidence import Evidence, NoEvidenceError
from faultweb.event_page.forms.rerun import Rerun
from faultweb.event_page.panels import PANELS, overview, panels_for
from faultweb.event_page.tables.comparison import earlier_analysis, on_same_ruler
from faultweb.event_page.views.common import of_event, page_context, required
from faultweb.events.models import Event
from faultweb.events.services import standing_event
from faultweb.incidents.models import Member

ANALYSES_LISTED = 50


@require_safe
@of_event
def event_page(request: HttpRequest, event: Event, evidence: Evidence | None) -> HttpResponse:
    return render_event(request, event, evidence)


def render_event(
    request: HttpRequest, event: Event, evidence: Evidence | None, refused: Rerun | None = None
) -> HttpResponse:
    context = page_context(event, evidence) | answer_context(event, evidence)
    tabs = _tabs(evidence, is_judged="verdicts" in context) if evidence else {}
    context |= {"stamp": _stamp(event), "refused": refused is not None}
    if evidence:
        context |= overview(evidence) | _since_earlier(evidence)
    context["may_reinstate"] = user_of(request).has_role(Role.ENGINEER)
    if _may_adjust(request, event, evidence):
        context["rerun"] = refused or Rerun(event, evidence)
        tabs["adjust"] = "Adjust and run again"
    context |= {"tabs": tabs, "first_tab": "adjust" if refused else next(iter(tabs), None)}
    context["fetched"] = (*PANELS, "travelling-waves", "analyses")
    return render(request, "event_page/event.html", context, status=400 if refused else 200)


def _tabs(evidence: Evidence, *, is_judged: bool) -> dict[str, str]:
    """Each tab that has something to show, by its id, in the order in which an engineer reads them."""
    result, panels = evidence.result, {panel.name: panel.title for panel in panels_for(evidence)}
    tabs = {
        "waveforms": panels.get("waveforms"),
        "travelling-waves": result.wave and "Travelling waves",
        "protection": is_judged and "Protection",
        **panels,
        "methods": (result.likelihood or result.methods or result.relays or result.advice)
        and "Methods and accuracy",
        "analyses": "Analyses",
    }
    return {name: title for name, title in tabs.items() if isinstance(title, str)}


def _may_adjust(request: HttpRequest, event: Event, evidence: Evidence | None) -> bool:
    is_current = evidence is None or evidence.analysis.pk == event.current_analysis_id
    return is_current and user_of(request).has_role(Role.ENGINEER)


def _since_earlier(evidence: Evidence) -> dict[str, Any]:
    earlier = earlier_analysis(evidence.analysis)
    if earlier is None:
        return {}
    before = on_same_ruler(earlier, evidence)
    return {"earlier": earlier, "earlier_place": ruled_place(before, before.location)}


def _stamp(event: Event) -> str:
    """Differs whenever the page would show another answer or another state."""
    verdicts = event.verdicts.values_list("verdict", "reason", "reviewed_at", "incident_number")
    incident = Member.objects.filter(event=event).values_list("incident", "is_witness", "incident__summary")
    judged = zlib.crc32(repr([*verdicts, *incident]).encode())
    return f"{event.pk}.{event.state}.{event.current_analysis_id}.{event.revision}.{judged}"


@require_safe
def event_status(request: HttpRequest, pk: int) -> HttpResponse:
    """What an open page polls. It tells the page to fetch itself again once it is out of date."""
    is_stale = request.GET.get("seen") != _stamp(standing_event(pk))
    return HttpResponse(status=204, headers={"HX-Trigger": "event-stale"} if is_stale else {})


@require_safe
@of_event
def panel(request: HttpRequest, event: Event, evidence: Evidence | None, name: str) -> HttpResponse:
    if name not in PANELS:
        raise Http404("There is no such evidence.")
    evidence = required(evidence)
    context = page_context(event, evidence) | PANELS[name].context(evidence, request.GET)
    try:
        controls = PANELS[name].controls(evidence)
    except NoEvidenceError:
        controls = []
    context["controls"] = [(control, request.GET.get(control.name, "")) for control in controls]
    return render(request, "event_page/_panel.html", context)


@require_safe
@of_event
def history(request: HttpRequest, event: Event, evidence: Evidence | None) -> HttpResponse:
    evidence = required(evidence)
    analyses = event.analyses.select_related("requested_by").defer("evidence")[:ANALYSES_LISTED]
    listed = [on_same_ruler(analysis, evidence) for analysis in analyses]
    rows = [(each.analysis, outcome_words(each, each.answer)) for each in listed]
    context = {"rows": rows, "total": event.analyses.count()}
    return render(request, "event_page/_history.html", page_context(event, evidence) | context)
