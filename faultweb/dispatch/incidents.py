"""An incident at the desk: people work on its lead event, and its witnesses follow."""

from django.utils import timezone

from faultweb.accounts.audit import changes_to, log_change
from faultweb.dispatch.feed import add_to_feed
from faultweb.events.models import Event
from faultweb.incidents.models import Incident, Member

Workflow = Event.Workflow
CLOSED_WITH_LEAD = "closed with its incident"


def led_by(event: Event) -> Incident | None:
    """The incident that this event stands for. It reads `event.membership.incident`."""
    member: Member | None = getattr(event, "membership", None)
    return member.incident if member and member.incident.lead_id == event.pk else None


def close_witnesses(lead: Event) -> None:
    """They have no card, so nobody would close them. One that a worker holds is left, so that none waits."""
    witnesses = Member.objects.filter(incident__members=lead.pk, incident__lead=lead, is_witness=True)
    untouched = Event.objects.filter(pk__in=witnesses.values("event"), workflow=Workflow.NEW)
    for event in untouched.select_for_update(no_key=True, skip_locked=True):
        _set(event, Workflow.CLOSED, CLOSED_WITH_LEAD)


def reopen_if_parted(event: Event) -> None:
    """A witness that turns out to be a fault of its own was closed by nobody, and must be seen."""
    steps = changes_to(event).filter(after__has_key="workflow").values_list("action", flat=True)
    if steps.first() == CLOSED_WITH_LEAD and not Member.objects.filter(event=event, is_witness=True).exists():
        _set(event, Workflow.NEW, "opened again, as it is no longer only a witness")


def _set(event: Event, state: str, action: str) -> None:
    log_change(None, event, action, {"workflow": event.workflow}, {"workflow": state})
    event.workflow, event.updated_at = state, timezone.now()
    event.save(update_fields=["workflow", "updated_at"])
    add_to_feed(event)
