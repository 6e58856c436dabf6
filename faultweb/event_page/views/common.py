"""What the pages share: finding the event and the analysis that the address asks for."""

from collections.abc import Callable
from functools import wraps
from typing import Any
from urllib.parse import urlencode

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from faultweb.event_page.choices import chosen_evidence
from faultweb.event_page.evidence import Evidence
from faultweb.events.models import Event
from faultweb.events.services import standing_event
from locator import UNITS, InputError

EventView = Callable[..., HttpResponse]


def of_event(view: EventView) -> EventView:
    """Call the view with the event and its chosen evidence. A choice that can't be is answered with 400."""

    @wraps(view)
    def with_event(request: HttpRequest, pk: int, **path: Any) -> HttpResponse:
        event = standing_event(pk)
        if event.pk != pk and request.resolver_match and request.method == "GET":
            return redirect(request.resolver_match.view_name, pk=event.pk, **path)
        try:
            return view(request, event, chosen_evidence(event, request.GET), **path)
        except InputError as error:
            return render(request, "event_page/refused.html", {"event": event, "error": error}, status=400)

    return with_event


def required(evidence: Evidence | None) -> Evidence:
    if evidence is None:
        raise Http404("The event has no analysis yet.")
    return evidence


def page_context(event: Event, evidence: Evidence | None) -> dict[str, Any]:
    """`ruler_query` carries the reader's unit and origin on to other addresses; `query` adds the analysis."""
    if evidence is None:
        return {"event": event}
    ruler = evidence.ruler.to_dict()
    return {
        "event": event,
        "evidence": evidence,
        "analysis": evidence.analysis,
        "result": evidence.analysis.result,
        "ruler": evidence.ruler,
        "units": UNITS,
        "ruler_query": urlencode(ruler),
        "query": urlencode({"analysis": evidence.analysis.pk} | ruler),
    }
