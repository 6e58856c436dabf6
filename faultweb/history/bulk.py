"""One action on many events."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime

from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone

from faultweb.accounts.audit import log_change
from faultweb.accounts.models import User
from faultweb.dispatch.findings import save_cause
from faultweb.dispatch.models import CauseCode
from faultweb.dispatch.workflow import Workflow, set_workflow
from faultweb.events.models import Event
from faultweb.events.services import request_analysis
from faultweb.events.signals import event_changed
from locator import InputError

MOST_AT_ONCE = 1000
ACTIONS = {
    "acknowledge": "Acknowledge",
    "close": "Close",
    "reopen": "Reopen",
    "history": "Close as history",
    "cause": "Give them the cause",
    "analyse": "Analyse again",
}
NEED_AN_ENGINEER = ("analyse",)


@dataclass(frozen=True)
class Outcome:
    done: int
    changed: int
    """Left alone, since they changed after the caller saw them."""
    remaining: int
    """Past MOST_AT_ONCE. The same call again takes them."""


def act_on_events(
    events: QuerySet[Event],
    action: str,
    user: User | None,
    *,
    cause: str = "",
    seen_at: datetime | None = None,
) -> Outcome:
    """Events that the action would not change are passed over, and so are those that have a cause already."""
    if action == "cause" and cause not in CauseCode.values:
        raise InputError("choose one of the listed causes", place="cause")
    closed = Q(workflow=Workflow.CLOSED)
    acts: dict[str, tuple[Q, Callable[[Event], object]]] = {
        "acknowledge": (
            Q(workflow=Workflow.NEW),
            lambda event: set_workflow(event, Workflow.ACKNOWLEDGED, user),
        ),
        "close": (~closed, lambda event: set_workflow(event, Workflow.CLOSED, user)),
        "reopen": (closed, lambda event: _set_history(event, False, user)),
        "history": (Q(is_history=False), lambda event: _set_history(event, True, user)),
        "cause": (Q(cause=None), lambda event: save_cause(event, user, cause)),
        "analyse": (
            ~Q(state=Event.State.PENDING),
            lambda event: request_analysis(event, user=user, bulk=True),
        ),
    }
    if action not in acts:
        raise InputError(f"choose one of {', '.join(ACTIONS)}", place="action")
    wanting, act = acts[action]
    as_seen = Event.objects.filter(wanting, updated_at__lte=seen_at or timezone.now())
    chosen = events.filter(wanting).order_by("pk").values_list("pk", flat=True)
    ids, total, done = list(chosen.filter(pk__in=as_seen.values("pk"))), chosen.count(), 0
    for pk in ids[:MOST_AT_ONCE]:
        with transaction.atomic():
            if event := as_seen.select_for_update(no_key=True, of=["self"]).filter(pk=pk).first():
                act(event)
                done += 1
    remaining = len(ids[MOST_AT_ONCE:])
    return Outcome(done, total - done - remaining, remaining)


def _set_history(event: Event, is_history: bool, user: User | None) -> None:
    if event.is_history != is_history:
        event.is_history, event.updated_at = is_history, timezone.now()
        event.save(update_fields=["is_history", "updated_at"])
        log_change(user, event, "put into history" if is_history else "took out of history")
        event_changed.send(Event, event=event)
    set_workflow(event, Workflow.CLOSED if is_history else Workflow.ACKNOWLEDGED, user)
