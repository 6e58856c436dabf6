"""The list of incidents, and an incident's page."""

from datetime import timedelta

from django import forms
from django.contrib import messages
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST, require_safe

from faultweb.accounts.audit import changes_to
from faultweb.accounts.conflicts import conflict_of, guard
from faultweb.accounts.roles import Role, require_role, user_of
from faultweb.events.models import Event
from faultweb.events.paging import LatestFaultFirst, page_of
from faultweb.events.views.common import ids_in
from faultweb.incidents import services
from faultweb.incidents.drawing import draw
from faultweb.incidents.filters import IncidentFilter
from faultweb.incidents.models import Incident
from faultweb.ui.notices import INFORMATIVE
from faultweb.ui.templatetags.ui import as_sentence
from locator import InputError

MOST_NEARBY = 4


@require_safe
def incidents(request: HttpRequest) -> HttpResponse:
    chosen = IncidentFilter(
        request.GET, Incident.objects.defer("result", "neighbourhood").select_related("lead")
    )
    context = {
        "fields": [chosen.form[name] for name in ("status", "state", "verdict")],
        "is_filtered": any(request.GET.get(name) for name in chosen.filters),
    }
    rows = chosen.qs if chosen.is_valid() else Incident.objects.none()
    return render(request, "incidents/list.html", context | page_of(rows, request, LatestFaultFirst))


@never_cache
@require_safe
def incident(request: HttpRequest, pk: int) -> HttpResponse:
    found = services.standing_incident(pk)
    return _page(request, found) if found.pk == pk else redirect(found)


@never_cache
@require_safe
def progress(request: HttpRequest, pk: int) -> HttpResponse:
    """Has the page loaded again once a pending analysis has ended."""
    is_pending = Incident.objects.filter(pk=pk, state=Event.State.PENDING).exists()
    return HttpResponse(status=204, headers={} if is_pending else {"HX-Refresh": "true"})


@require_POST
@require_role(Role.DISPATCHER)
@transaction.atomic
def split(request: HttpRequest, pk: int) -> HttpResponse:
    services.take_turn()
    found = services.standing_incident(pk)
    if conflict := conflict_of(_guarded(found, request)):
        return _page(request, found, conflict, 409)
    try:
        if not (events := ids_in(request.POST.getlist("events"))):
            raise InputError("tick the events that are of another disturbance")
        made = services.split(found, events, user_of(request))
    except InputError as error:
        messages.error(request, as_sentence(error))
        return redirect(found)
    messages.success(
        request, f"These events are now an incident of their own, apart from incident {found.pk}."
    )
    return redirect(made)


@require_POST
@require_role(Role.DISPATCHER)
@transaction.atomic
def merge(request: HttpRequest, pk: int) -> HttpResponse:
    services.take_turn()
    found = services.standing_incident(pk)
    if conflict := conflict_of(_guarded(found, request)):
        return _page(request, found, conflict, 409)
    try:
        source = Incident.objects.filter(pk__in=ids_in(request.POST.getlist("incident"))).first()
        if source is None:
            raise InputError("there is no such incident, or it has become part of another")
        services.merge(source, found, user_of(request))
        messages.success(request, f"Incident {source.pk} is now part of this one.")
    except InputError as error:
        messages.error(request, as_sentence(error))
    return redirect(found)


@require_POST
@require_role(Role.ENGINEER)
def analyse(request: HttpRequest, pk: int) -> HttpResponse:
    return redirect(services.analyse_again(services.standing_incident(pk), user_of(request)))


def _guarded(found: Incident, request: HttpRequest | None = None) -> forms.Form:
    lines = {f"event {pk}": line for pk, line in found.events.values_list("pk", "line__name")}
    return guard(forms.Form(request.POST if request else None), found, lines)


def _page(request: HttpRequest, found: Incident, conflict: str = "", status: int = 200) -> HttpResponse:
    result = found.result or {}
    events = list(
        found.events.select_related("line", "membership").order_by("membership__is_witness", "line__name")
    )
    context = {
        "incident": found,
        "result": result,
        "drawing": draw(found.neighbourhood, result) if found.neighbourhood.get("stations") else None,
        "warnings": [
            each for each in result.get("warnings", ()) if each["code"] not in {*INFORMATIVE, "several_lines"}
        ],
        "is_fitted": any(end["used"] for end in result.get("ends", ())),
        "events": events,
        "can_split": sum(not event.membership.stands_in for event in events) > 1,
        "nearby": _nearby(found),
        "guard": _guarded(found),
        "conflict": conflict,
        "changes": changes_to(found)[:10],
    }
    return render(request, "incidents/incident.html", context, status=status)


def _nearby(found: Incident) -> list[Incident]:
    """The nearest in time, before and after."""
    others = Incident.objects.exclude(pk=found.pk).defer("result", "neighbourhood")
    reach, at = services.FURTHEST_APART, found.occurred_at
    earlier = others.filter(occurred_at__range=(at - reach, at))[:MOST_NEARBY]
    later = others.filter(occurred_at__range=(at + timedelta.resolution, at + reach)).reverse()[:MOST_NEARBY]
    return sorted([*earlier, *later], key=lambda other: abs(other.occurred_at - at))[:MOST_NEARBY]
