"""The panel of an event's records, and what can be done from it."""

from collections.abc import Callable, Iterable
from datetime import timedelta

from django import forms
from django.contrib import messages
from django.db import transaction
from django.db.models import Q
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST, require_safe

from faultweb.accounts.conflicts import conflict_of, guard
from faultweb.accounts.roles import Role, require_role, user_of
from faultweb.events import intake
from faultweb.events.models import Event, InboxItem, Placement
from faultweb.events.pairing import by_hand
from faultweb.events.pairing.locks import lock_lines
from faultweb.events.services import standing_event
from faultweb.events.views.common import ids_in, telling_why_not
from faultweb.events.views.inbox import questions_context
from locator import InputError

NEIGHBOURS = 4


@require_safe
def panel(request: HttpRequest, pk: int) -> HttpResponse:
    event = standing_event(pk)
    placements = list(
        event.placements.select_related("record__recorder", "terminal", "recorder_input__recorder")
    )
    recorded = {
        placement.terminal
        for placement in placements
        if not (placement.recorder_input.is_parallel or placement.record.is_reading)
    }
    doubts = InboxItem.objects.open().filter(Q(event=event) | Q(other_event=event)).with_relations()
    context = {
        "event": event,
        "placements": placements,
        "has_shots": any(placement.shot > 1 for placement in placements),
        "missing": [terminal for terminal in event.line.terminals.all() if terminal not in recorded],
        "neighbours": _neighbours(event),
        "seen": _guard(event, placements)["seen"].as_hidden(attrs={"id": False}),
    }
    return render(
        request,
        "events/_records_panel.html",
        context | questions_context(list(doubts), event.get_absolute_url()),
    )


def _guard(event: Event, placements: Iterable[Placement], sent: QueryDict | None = None) -> forms.Form:
    return guard(forms.Form(sent), event, {"records": sorted(map(str, placements))})


def _on_event(act: Callable[[HttpRequest, Event], InboxItem | None]) -> Callable[..., HttpResponse]:
    """A view that regroups an event's records, unless they have changed since the panel was drawn."""

    @require_role(Role.DISPATCHER)
    @require_POST
    def view(request: HttpRequest, pk: int) -> HttpResponse:
        event = standing_event(pk)
        with telling_why_not(request), transaction.atomic():
            lock_lines([event.line_id])
            placements = event.placements.select_related("record", "terminal")
            if notice := conflict_of(_guard(event, placements, request.POST)):
                messages.error(request, notice)
            elif item := act(request, event):
                return redirect(item)
        return redirect(standing_event(pk))

    return view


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


@_on_event
def merge(request: HttpRequest, event: Event) -> None:
    chosen = ids_in(request.POST.getlist("event"))
    other = Event.with_merged.filter(pk__in=chosen).first()
    if other is None:
        raise InputError("choose the event to merge with")
    by_hand.merge(other, event, user_of(request))
    messages.success(request, f"Event {other.pk} is merged into this one.")


@_on_event
def split(request: HttpRequest, event: Event) -> None:
    new = by_hand.split(event, ids_in(request.POST.getlist("record")), user_of(request))
    messages.success(request, f"The chosen records are now event {new.pk}.")


@_on_event
def withdraw(request: HttpRequest, event: Event) -> InboxItem | None:
    placement = event.placements.filter(record__in=ids_in(request.POST.getlist("record")[:1])).first()
    if placement is None:
        raise InputError("that record is no longer in this event")
    item = intake.withdraw(placement, user_of(request))
    messages.success(request, f"{placement.record} is taken off {event.line}.")
    return item
