"""Who is told, what they were last told, and each message."""

import secrets
import uuid

from django.core.validators import MinLengthValidator
from django.db import models
from django.db.models import Q
from django.utils import timezone

from faultweb.accounts.zones import validate_zone
from faultweb.events.models import Event
from faultweb.network.models import Line


class Recipient(models.Model):
    lines = models.ManyToManyField(Line, blank=True, related_name="+", help_text="None means every line.")
    active = models.BooleanField(default=True, help_text="While it is off, nothing is sent.")
    created_at = models.DateTimeField(default=timezone.now, editable=False)

    class Meta:
        abstract = True


class Subscription(Recipient):
    """A mail address."""

    address = models.EmailField(unique=True)
    time_zone = models.CharField(
        max_length=64,
        blank=True,
        validators=[validate_zone],
        help_text="Times in the mail are in it. Empty means the server's zone.",
    )

    class Meta:
        ordering = ("address",)

    def __str__(self) -> str:
        return self.address


def new_secret() -> str:
    return secrets.token_hex(32)


class Webhook(Recipient):
    name = models.CharField(max_length=100, blank=True)
    url = models.CharField("URL", max_length=2000)
    secret = models.CharField(max_length=200, default=new_secret, validators=[MinLengthValidator(16)])
    wants_verdicts = models.BooleanField(
        "also send verdicts",
        default=False,
        help_text="A message of its own when the protection may have gone wrong, and when that changes.",
    )

    class Meta:
        ordering = ("name", "id")

    def __str__(self) -> str:
        # Never the URL, whose path is often a credential.
        return self.name or f"Webhook {self.pk}"


class AllowedNetwork(models.Model):
    """Private addresses that an administrator lets webhooks reach."""

    network = models.CharField(max_length=64, help_text="An address, or a range such as 10.20.0.0/16.")
    note = models.CharField(max_length=200, blank=True)

    class Meta:
        ordering = ("network",)

    def __str__(self) -> str:
        return self.network


class Announcement(models.Model):
    """The answer that people were last told for an event."""

    event = models.OneToOneField(Event, on_delete=models.CASCADE, related_name="announcement")
    revision = models.PositiveIntegerField(default=0)
    answer = models.JSONField(default=dict)
    is_unseen = models.BooleanField(
        default=False, help_text="It came after a dispatcher had acted, and none has acted since."
    )
    merged = models.JSONField(
        default=list, help_text="Announced events that have since become part of this one, by id."
    )
    misoperations = models.JSONField(default=list, help_text="As webhooks were last told: [id, verdict].")
    held_since = models.DateTimeField(
        null=True, db_index=True, help_text="News waits here while the same disturbance is being analysed."
    )

    def __str__(self) -> str:
        return f"Announcement {self.revision} of event {self.event_id}"


class Delivery(models.Model):
    """One message to one recipient. The row is the queue's truth, and then its log."""

    class Channel(models.TextChoices):
        MAIL = "mail"
        WEBHOOK = "webhook"

    class Outcome(models.TextChoices):
        WAITING = "waiting"
        SENT = "sent"
        FAILED = "failed"
        DROPPED = "dropped"

    VERDICTS = "event.verdicts"

    message_id = models.UUIDField(default=uuid.uuid4, help_text="The same on every attempt.")
    channel = models.CharField(max_length=8, choices=Channel)
    subscription = models.ForeignKey(Subscription, null=True, on_delete=models.SET_NULL, related_name="+")
    webhook = models.ForeignKey(Webhook, null=True, on_delete=models.SET_NULL, related_name="+")
    recipient = models.CharField(max_length=254)
    event = models.ForeignKey(Event, null=True, on_delete=models.SET_NULL, related_name="deliveries")
    topic = models.CharField(max_length=32)
    content = models.JSONField(help_text="A mail's subject and body, or a webhook's JSON.")
    created_at = models.DateTimeField(default=timezone.now)

    outcome = models.CharField(max_length=8, choices=Outcome, default=Outcome.WAITING)
    attempts = models.PositiveSmallIntegerField(default=0)
    next_attempt_at = models.DateTimeField(null=True, default=timezone.now)
    log = models.JSONField(default=list, help_text="For each attempt, `at` and `result`.")

    class Meta:
        ordering = ("-id",)
        verbose_name_plural = "deliveries"
        indexes = (
            models.Index(fields=["next_attempt_at"], name="delivery_due", condition=Q(outcome="waiting")),
            models.Index(fields=["outcome", "created_at"], name="delivery_by_outcome"),
        )

    def __str__(self) -> str:
        return f"Message {self.pk} to {self.recipient}"

    @property
    def last_result(self) -> str:
        return str(self.log[-1]["result"]) if self.log else ""
