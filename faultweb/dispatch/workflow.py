"""Working an event: its state and its notes."""

from django.db import transaction
from django.utils import timezone

from faultweb.accounts.audit import log_change
from faultweb.accounts.models import User
from faultweb.dispatch.feed import add_to_feed
from faultweb.dispatch.models import Announcement, Note
from faultweb.events.models import Event
from faultweb.events.signals import event_changed
from locator import InputError

Workflow = Event.Workflow


def lock(event: Event) -> Event:
    """The event as it is now, held until the transaction ends."""
    locked = Event.objects.select_for_update(no_key=True).filter(pk=event.pk).first()
    if locked is None:
        raise InputError(f"event {event.pk} was merged into another")
    return locked


@transaction.atomic
def set_workflow(event: Event, state: str, user: User | None, *, expected: str = "", note: str = "") -> Event:
    """Any state may follow any other: a fault that reclosed needs no crew, and a closed event can reopen.

    `expected` is the state that the user saw, so that a click on a stale page can't undo a colleague's work.
    """
    event = lock(event)
    if expected and event.workflow not in (expected, state):
        raise InputError(f"Someone has meanwhile set this event to “{event.get_workflow_display()}”.")
    if user:
        Announcement.objects.filter(event=event, is_unseen=True).update(is_unseen=False)
    if state != event.workflow:
        action = "set to " + Workflow(state).label.lower()
        log_change(user, event, action, {"workflow": event.workflow}, {"workflow": state})
        event.workflow, event.updated_at = state, timezone.now()
        event.save(update_fields=["workflow", "updated_at"])
        event_changed.send(Event, event=event)
    if note:
        add_note(event, note, user)
    return event


@transaction.atomic
def add_note(event: Event, text: str, user: User | None) -> Note:
    note = Note.objects.create(event=lock(event), text=text, author=user.username if user else "")
    log_change(user, event, "added a note", None, {"note": text})
    add_to_feed(note)
    return note
