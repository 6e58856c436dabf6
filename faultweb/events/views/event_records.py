"""The panel of an event's records, and what can be done from it."""

from datetime import timedelta

from django.contrib import messages
from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST, require_safe

from faultweb.accounts.roles import Role, require_role, user_of
from faultweb.events import intake
from faultweb.events.models import Event, InboxItem
from faultweb.events.pairing import by_hand
from faultweb.events.services import standing_event
from faultweb.events.views.common import ids_in, telling_why_not
from faultweb.events.views.inbox import questions_context
from locator import InputError

NEIGHBOURS = 4


@require_safe
def panel(request: HttpRequest, pk: int) -> HttpResponse:
    event = standing_event(pk)
    placements = list(event.placements.select_related("record__recorder", "terminal", "recorder_input"))
    recorded = {placement.terminal for placement in placements if not placement.recorder_input.is_parallel}
    doubts = InboxItem.objects.open().filter(Q(event=event) | Q(other_event=event)).with_relations()
    context = {
        "event": event,
        "placements": placements,
        "has_shots": any(placement.shot > 1 for placement in placements),
        "missing": [terminal for terminal in event.line.terminals.all() if terminal not in recorded],
        "neighbours": _neighbours(event),
    }
    return render(
        request,
        "events/_records_panel.html",
        context | questions_context(list(doubts), event.get_absolute_url()),
    )


def _neighbours(event: Event) -> list[Event]:
    """Near in time, or in arrival, which finds one whose clock is wildly wrong."""
    others = Event.objects.filter(line=event.line).exclude(pk=event.pk)
    before = others.filter(occurred_at__lte=event.occurred_at)[:NEIGHBOURS]
    after = others.filter(occurred_at__gt=event.occurred_at).reverse()[:NEIGHBOURS]
    hour = timedelta(hours=1)
    came_with = others.filter(created_at__range=(event.created_at - hour, event.created_at + hour))[
        :NEIGHBOURS
    ]
    return sorted({*before, *after, *came_with}, key=lambda other: abs(other.occurred_at - event.occurred_at))


@require_role(Role.DISPATCHER)
@require_POST
def merge(request: HttpRequest, pk: int) -> HttpResponse:
    event = standing_event(pk)
    with telling_why_not(request):
        other = Event.objects.filter(pk__in=ids_in(request.POST.getlist("event"))).first()
        if other is None:
            raise InputError("choose the event to merge with")
        by_hand.merge(other, event, user_of(request))
        messages.success(request, f"Event {other.pk} is merged into this one.")
    return redirect(event)


@require_role(Role.DISPATCHER)
@require_POST
def split(request: HttpRequest, pk: int) -> HttpResponse:
    event = standing_event(pk)
    with telling_why_not(request):
        new = by_hand.split(event, ids_in(request.POST.getlist("record")), user_of(request))
        messages.success(request, f"The chosen records are now event {new.pk}.")
    return redirect(event)


@require_role(Role.DISPATCHER)
@require_POST
def withdraw(request: HttpRequest, pk: int) -> HttpResponse:
    event = standing_event(pk)
    placement = get_object_or_404(event.placements, record__in=ids_in(request.POST.getlist("record")[:1]))
    item = intake.withdraw(placement, user_of(request))
    messages.success(request, f"{placement.record} is taken off {event.line}.")
    return redirect(item or event)
