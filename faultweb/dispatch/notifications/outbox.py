"""Putting messages in the outbox."""

import uuid
from collections.abc import Mapping
from typing import Any

from django.utils import timezone

from faultweb.dispatch.models import Delivery, Subscription, Webhook
from faultweb.dispatch.notifications.messages import TEST_MAIL, TEST_PAYLOAD
from faultweb.events.models import Event
from faultweb.prepared import insert
from faultweb.queue import Priority, enqueue
from locator import InputError

PAYLOAD_VERSION = 1
# By name, since the tasks call this module.
DELIVER = "faultweb.dispatch.tasks.deliver"


def queue_message(
    recipient: Subscription | Webhook, topic: str, content: Mapping[str, Any], event: Event | None = None
) -> Delivery:
    delivery = Delivery(message_id=uuid.uuid4(), recipient=str(recipient), event=event, topic=topic)
    if isinstance(recipient, Webhook):
        delivery.channel, delivery.webhook = Delivery.Channel.WEBHOOK, recipient
        delivery.content = {
            "version": PAYLOAD_VERSION,
            "id": str(delivery.message_id),
            "type": topic,
            **content,
        }
    else:
        delivery.channel, delivery.subscription = Delivery.Channel.MAIL, recipient
        delivery.content = content
    insert(delivery)
    enqueue(DELIVER, delivery.pk, priority=Priority.URGENT)
    return delivery


def queue_test(recipient: Subscription | Webhook) -> Delivery:
    return queue_message(recipient, "test", TEST_PAYLOAD if isinstance(recipient, Webhook) else TEST_MAIL)


def send_again(delivery: Delivery) -> None:
    """Give a failed message a fresh round of attempts."""
    failed = Delivery.objects.filter(pk=delivery.pk, outcome=Delivery.Outcome.FAILED)
    if not failed.update(outcome=Delivery.Outcome.WAITING, attempts=0, next_attempt_at=timezone.now()):
        raise InputError("Only a message that has failed can be sent again.")
    enqueue(DELIVER, delivery.pk)
    delivery.refresh_from_db()
