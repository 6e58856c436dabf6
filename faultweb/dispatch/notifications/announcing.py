"""When people are told: once when an event is located, and again only if the answer really changes."""

from collections.abc import Mapping
from datetime import datetime, timedelta
from typing import Any, TypeVar

from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone

from faultweb.accounts.audit import log_change
from faultweb.dispatch.models import Announcement, Delivery, Recipient, Subscription, Webhook
from faultweb.dispatch.notifications.messages import Notification, mail_for, payload_for, verdicts_payload
from faultweb.dispatch.notifications.outbox import queue_message
from faultweb.dispatch.patrol import separate_faults
from faultweb.dispatch.wording import came_late
from faultweb.events.lines import line_of
from faultweb.events.models import Analysis, Event
from faultweb.incidents.models import Member
from faultweb.incidents.services import is_in_a_grid, is_proven
from faultweb.prepared import insert, prepared, save_fields
from faultweb.protection.models import Verdict
from faultweb.queue import Priority, enqueue
from locator.line import METRES_PER_UNIT, remeasured

# A move of less than a span, or of a small part of the stretch being patrolled, sends no crew elsewhere.
SMALLEST_MOVE_M = 200.0
SMALLEST_MOVE_SHARE = 0.25
# Warnings that change what a crew must do, so that gaining one is news.
ALARMS = {"shots_disagree", "doubtful_constants", "ends_swapped", "open_conductor"}
SAME_DISTURBANCE = timedelta(minutes=1)
HOLD_FOR_NEIGHBOURS = timedelta(seconds=20)
# Longer, since the grid may put the fault on another line.
HOLD_FOR_INCIDENT = timedelta(seconds=60)

Answer = Mapping[str, Any]
R = TypeVar("R", bound=Recipient)


def differs_enough(told: Answer, now: Answer) -> bool:
    """`told` is the last answer announced, not the last one computed, so small steps add up."""
    # What an earlier version announced has neither `reclose` nor `alarms`.
    if now.get("reclose") and now["reclose"] != told.get("reclose", now["reclose"]):
        return True
    if now.get("bus") != told.get("bus") or set(now.get("alarms", ())) - set(told.get("alarms", ())):
        return True
    old, new = told.get("location"), now.get("location")
    if not (old and new):
        return told.get("status") != now.get("status")
    if told["fault_type"] != now["fault_type"] or (now["branch"] and _on_other_branches(old, new)):
        return True
    if now["caution"] and not told["caution"]:
        return True
    last_shots = told.get("last_shot"), now.get("last_shot")
    return _has_moved(old, new) or (all(last_shots) and _has_moved(*last_shots))


def _has_moved(old: Any, new: Any) -> bool:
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


@prepared
def _webhooks(line_id: int) -> QuerySet[Webhook]:
    return subscribed(Webhook.objects.all(), line_id)


@prepared
def _readers(line_id: int) -> QuerySet[Subscription]:
    return subscribed(Subscription.objects.all(), line_id)


@prepared
def _told(event: int) -> QuerySet[Announcement]:
    return Announcement.objects.filter(event=event)


@prepared
def _any_held() -> QuerySet[Announcement, int]:
    return Announcement.objects.filter(held_since__isnull=False).values_list("pk", flat=True)[:1]


@prepared
def _member(event: int) -> QuerySet[Member]:
    members = Member.objects.filter(event=event).select_related("incident")
    return members.defer("signature", "incident__result", "incident__neighbourhood")


@prepared
def _pending(start: datetime, end: datetime, line_id: int | None) -> QuerySet[Event, int]:
    near = Event.objects.new_faults_waiting().filter(occurred_at__gte=start, occurred_at__lte=end)
    return (near if line_id is None else near.filter(line=line_id)).values_list("pk", flat=True)[:1]


def _answer(notification: Notification) -> dict[str, Any]:
    event, result = notification.event, notification.analysis.result
    codes = {warning["code"] for warning in result["warnings"]} | {event.disturbance}
    answer = {key: result.get(key) for key in ("status", "fault_type", "location")}
    answer |= {"branch": event.branch, "caution": event.caution, "reclose": event.reclose or None}
    if notification.bus:
        answer["bus"] = notification.bus
    if faults := separate_faults(result):
        answer["last_shot"] = faults[0]["location"]
    return answer | {"alarms": sorted(codes & ALARMS)}


def _needs_telling(answer: Answer) -> bool:
    """A line that is locked out, or may lie live on the ground, is news even with no place."""
    is_out = answer["reclose"] == "failed" and answer["status"] == "undetermined"
    return bool(answer["location"] or answer.get("bus") or is_out or "open_conductor" in answer["alarms"])


def _more_is_coming(event: Event, held_since: datetime) -> bool:
    """Whether records of the same disturbance are still being analysed, and may change the answer."""
    near = (event.occurred_at - SAME_DISTURBANCE, event.occurred_at + SAME_DISTURBANCE)
    # Other lines' records matter only in a grid. A storm always has some pending, which must delay no news.
    may_move = not is_proven(event) and is_in_a_grid(event.line_id)
    waited = timezone.now() - held_since
    if (
        waited < HOLD_FOR_NEIGHBOURS
        and not event.bulk
        and _pending(*near, None if may_move else event.line_id)
    ):
        return True
    member = _member.first(event.pk) if may_move and waited < HOLD_FOR_INCIDENT else None
    return member is not None and member.incident.state == Event.State.PENDING


def announce(event: Event, analysis: Analysis) -> None:
    """Runs while the event is locked. It only writes rows, so no mail server can hold the analysis up."""
    if event.is_history:
        return
    told = _told.first(event.pk) or Announcement(event=event)
    if not told.revision and came_late(event):
        return
    member = _member.first(event.pk)
    notification = Notification(event, analysis, told, member.incident if member else None)
    answer = _answer(notification)
    # Measuring the line from another terminal moves no fault.
    was, now = told.answer.get("location"), answer["location"]
    if was and now and was["from"] != now["from"]:
        told.answer = told.answer | {"location": remeasured(line_of(event), was)}
    is_news = _needs_telling(answer) and not (member and member.is_witness)
    has_changed = differs_enough(told.answer, answer) if told.revision else is_news
    held_since = told.held_since or timezone.now()
    told.held_since = None
    if not analysis.is_trial and (has_changed or told.merged):
        if _more_is_coming(event, held_since):
            told.held_since = held_since
        else:
            _tell(told, notification, answer, has_changed)
    if told.pk:
        save_fields(told, ("revision", "answer", "is_unseen", "merged", "held_since"))
    elif told.revision or told.held_since:
        insert(told)
    if _any_held():
        enqueue("faultweb.dispatch.tasks.release_news", priority=Priority.URGENT, may_merge=True)


def release_held() -> None:
    """Send what no longer has to wait. Each event is locked alone, so that no two workers deadlock."""
    held = Announcement.objects.filter(held_since__isnull=False)
    for told in list(
        held.select_related("event__current_analysis").defer("event__current_analysis__evidence")
    ):
        if _more_is_coming(told.event, told.held_since or timezone.now()):
            continue
        with transaction.atomic():
            event = Event.objects.select_for_update(no_key=True).filter(pk=told.event_id).first()
            if event and event.current_analysis and held.filter(event=event).exists():
                announce(event, event.current_analysis)


def _tell(told: Announcement, notification: Notification, answer: Answer, has_changed: bool) -> None:
    event = notification.event
    # New line constants rerun years of closed events. Systems want those answers; sleeping people don't.
    is_quiet = notification.analysis.bulk and event.workflow == Event.Workflow.CLOSED
    for webhook in _webhooks(event.line_id):
        queue_message(webhook, notification.topic, payload_for(notification), event)
    for reader in () if is_quiet else _readers(event.line_id):
        queue_message(reader, notification.topic, mail_for(notification, reader.time_zone), event)
    if has_changed:
        told.is_unseen = event.workflow != Event.Workflow.NEW and not is_quiet
        if told.revision:
            log_change(None, event, "announced a changed answer", told.answer, answer)
    told.answer, told.revision, told.merged = answer, told.revision + 1, []


def announce_verdicts(event: Event) -> None:
    """To the webhooks that ask, when a misoperation is found, changed or withdrawn."""
    webhooks = [webhook for webhook in _webhooks(event.line_id) if webhook.wants_verdicts]
    if event.is_history or came_late(event) or not webhooks:
        return
    wrong = Verdict.objects.filter(event=event).misoperations().values_list("pk", "verdict")
    told = _told.first(event.pk) or Announcement(event=event)
    if (misoperations := [list(end) for end in wrong]) == told.misoperations:
        return
    Announcement.objects.update_or_create(event=event, defaults={"misoperations": misoperations})
    for webhook in webhooks:
        queue_message(webhook, Delivery.VERDICTS, verdicts_payload(event), event)


def merge_announcements(source: Event, target: Event) -> None:
    """Whoever was told of the source is told, after the next analysis, which event it has become."""
    Delivery.objects.filter(event=source).update(event=target)
    of_source = Announcement.objects.filter(event=source, revision__gt=0).first()
    Announcement.objects.filter(event=source).delete()
    if of_source is None:
        return
    told, _ = Announcement.objects.get_or_create(event=target)
    if not told.revision:
        told.answer = of_source.answer
    elif differs_enough(of_source.answer, told.answer):
        told.answer = {}
    told.revision = max(told.revision, of_source.revision)
    told.is_unseen |= of_source.is_unseen
    told.merged = [*told.merged, *of_source.merged, source.pk]
    told.save()
