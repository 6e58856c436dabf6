"""When people are told: once when an event is located, and again only if the answer really changes."""

from collections.abc import Mapping
from typing import Any, TypeVar

from django.db.models import Q, QuerySet

from faultweb.accounts.audit import log_change
from faultweb.dispatch.models import Announcement, Delivery, Recipient, Subscription, Webhook
from faultweb.dispatch.notifications.messages import Notification, mail_for, payload_for
from faultweb.dispatch.notifications.outbox import queue_message
from faultweb.events.models import Analysis, Event
from locator.line import METRES_PER_UNIT

# A move of less than a span, or of a small part of the stretch being patrolled, sends no crew elsewhere.
SMALLEST_MOVE_M = 200.0
SMALLEST_MOVE_SHARE = 0.25

Answer = Mapping[str, Any]
R = TypeVar("R", bound=Recipient)


def differs_enough(told: Answer, now: Answer) -> bool:
    """`told` is the last answer announced, not the last one computed, so small steps add up."""
    old, new = told.get("location"), now.get("location")
    if not (old and new):
        return told.get("status") != now["status"]
    if told["fault_type"] != now["fault_type"] or (now["branch"] and _on_other_branches(old, new)):
        return True
    if now["caution"] and not told["caution"]:
        return True
    old_m, new_m = (
        [place[key] * METRES_PER_UNIT[place["unit"]] for key in ("low", "distance", "high")]
        for place in (old, new)
    )
    allowed_m = max(SMALLEST_MOVE_M, SMALLEST_MOVE_SHARE * (old_m[2] - old_m[0]))
    return any(abs(after - before) > allowed_m for before, after in zip(old_m, new_m, strict=True))


def _on_other_branches(old: Answer, new: Answer) -> bool:
    """Stepping over the joint into the next section is a move like any other."""
    (old_start, old_end), (new_start, new_end) = old["section"], new["section"]
    return old_end not in (new_end, new_start) and old_start != new_end


def subscribed(recipients: QuerySet[R], line_id: int) -> QuerySet[R]:
    return recipients.filter(Q(lines=line_id) | Q(lines=None), active=True)


def announce(event: Event, analysis: Analysis) -> None:
    """Runs while the event is locked. It only writes rows, so no mail server can hold the analysis up."""
    if analysis.is_trial:
        return
    answer = {key: analysis.result.get(key) for key in ("status", "fault_type", "location")}
    answer |= {"branch": event.branch, "caution": event.caution}
    told = Announcement.objects.filter(event=event).first()
    if not (differs_enough(told.answer, answer) if told else answer["location"]):
        return
    notification = Notification(
        event, analysis, previous=told.answer if told else None, revision=told.revision + 1 if told else 1
    )
    told = told or Announcement(event=event)
    # New line constants rerun years of closed events. Systems want those answers; sleeping people don't.
    is_history = analysis.bulk and event.workflow == Event.Workflow.CLOSED
    told.answer, told.revision = answer, notification.revision
    told.is_unseen = event.workflow != Event.Workflow.NEW and not is_history
    told.save()
    if notification.previous is not None:
        log_change(None, event, "announced a changed answer", notification.previous, answer)
    for webhook in subscribed(Webhook.objects.all(), event.line_id):
        queue_message(webhook, notification.topic, payload_for(notification), event)
    if not is_history:
        for subscription in subscribed(Subscription.objects.all(), event.line_id):
            queue_message(
                subscription, notification.topic, mail_for(notification, subscription.time_zone), event
            )


def merge_announcements(source: Event, target: Event) -> None:
    """The merged event is not notification again, unless people were told two different things."""
    Delivery.objects.filter(event=source).update(event=target)
    of_source, of_target = (Announcement.objects.filter(event=event).first() for event in (source, target))
    if of_source and not of_target:
        of_source.event = target
        of_source.save()
    elif of_source and of_target and differs_enough(of_source.answer, of_target.answer):
        of_target.answer = {}
        of_target.save()
