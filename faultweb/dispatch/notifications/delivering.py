"""The worker's side: claiming a message, sending it, and noting how that went.

No transaction is open while it waits on the network. A message arrives at least once: if the worker dies
after sending, the claim runs out and the message goes again under the same id.
"""

import json
import logging
from datetime import timedelta

from django.db.models import Exists, F, OuterRef, QuerySet
from django.utils import timezone

from faultweb.dispatch.models import Delivery
from faultweb.dispatch.notifications import mail, webhook
from faultweb.dispatch.notifications.errors import DeliveryError
from faultweb.dispatch.notifications.recipients import listed_networks

logger = logging.getLogger(__name__)

RETRY_AFTER_S = (15, 60, 300, 900, 3600, 3 * 3600, 6 * 3600, 12 * 3600)
CLAIM_S = 120
RECENT = timedelta(days=1)
Outcome = Delivery.Outcome


def due() -> QuerySet[Delivery]:
    return Delivery.objects.filter(outcome=Outcome.WAITING, next_attempt_at__lte=timezone.now())


def undelivered() -> QuerySet[Delivery]:
    """Recent messages about events that someone is counting on and has not got."""
    newer = Delivery.objects.filter(
        event=OuterRef("event"), recipient=OuterRef("recipient"), pk__gt=OuterRef("pk")
    )
    return Delivery.objects.filter(
        ~Exists(newer),
        outcome__in=(Outcome.WAITING, Outcome.FAILED),
        created_at__gte=timezone.now() - RECENT,
        event__isnull=False,
    ).exclude(log=[])


def attempt(delivery_id: int) -> None:
    """Does nothing unless the message is due, so a task may run twice."""
    claimed_until = timezone.now() + timedelta(seconds=CLAIM_S)
    if not due().filter(pk=delivery_id).update(next_attempt_at=claimed_until, attempts=F("attempts") + 1):
        return
    delivery = Delivery.objects.select_related("subscription", "webhook").get(pk=delivery_id)
    if reason := _reason_to_drop(delivery):
        _note(delivery, Outcome.DROPPED, reason)
    elif delivery.attempts > len(RETRY_AFTER_S) + 1:
        _note(delivery, Outcome.FAILED, "The worker stopped during the last attempt.")
    else:
        _send_and_note(delivery)


def _to_same_recipient(delivery: Delivery) -> QuerySet[Delivery]:
    return Delivery.objects.filter(subscription=delivery.subscription, webhook=delivery.webhook)


def _reason_to_drop(delivery: Delivery) -> str:
    recipient = delivery.subscription or delivery.webhook
    if recipient is None or not (recipient.active or delivery.event_id is None):
        return "The recipient was removed or switched off."
    # A retry that arrived after its own correction would send the crew to the old place.
    newer = _to_same_recipient(delivery).filter(event=delivery.event_id, pk__gt=delivery.pk)
    alike = newer.filter if delivery.topic == Delivery.VERDICTS else newer.exclude
    if delivery.event_id and alike(topic=Delivery.VERDICTS):
        return "A newer answer has replaced it."
    return ""


def _send_and_note(delivery: Delivery) -> None:
    try:
        result = _send(delivery)
    except DeliveryError as error:
        logger.warning("%s was not delivered: %s", delivery, error)
        exhausted = error.final or delivery.attempts > len(RETRY_AFTER_S)
        _note(delivery, Outcome.FAILED if exhausted else Outcome.WAITING, str(error))
        if not error.final:
            _back_off(delivery)
    else:
        _note(delivery, Outcome.SENT, result)


def _send(delivery: Delivery) -> str:
    message_id = str(delivery.message_id)
    if hook := delivery.webhook:
        body = json.dumps(delivery.content).encode()
        return webhook.post(hook.url, hook.secret, message_id, body, listed_networks())
    assert delivery.subscription is not None
    return mail.send(delivery.subscription.address, message_id, **delivery.content)


def _note(delivery: Delivery, outcome: str, result: str) -> None:
    now = timezone.now()
    delivery.outcome, delivery.next_attempt_at = outcome, None
    if outcome == Outcome.WAITING:
        delivery.next_attempt_at = now + timedelta(seconds=RETRY_AFTER_S[delivery.attempts - 1])
    printable = "".join(letter if letter.isprintable() else " " for letter in result[:300])
    delivery.log.append({"at": now.isoformat(timespec="seconds"), "result": printable})
    delivery.save(update_fields=["outcome", "next_attempt_at", "log"])


def _back_off(delivery: Delivery) -> None:
    """In a storm, one dead recipient's backlog must not hold every sender while the others wait."""
    later = timezone.now() + timedelta(seconds=RETRY_AFTER_S[0])
    (due() & _to_same_recipient(delivery)).update(next_attempt_at=later)
