"""A disturbance, and the events of the lines that saw it. A line that meets no other has no incidents."""

from __future__ import annotations

from typing import ClassVar

from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils import timezone

from faultweb.events.models import Analysis, Event
from faultweb.network.models import NAME_LENGTH, Line


class StandingIncidents(models.Manager["Incident"]):
    """Hides incidents that became part of another, which stay so that links to them lead somewhere."""

    def get_queryset(self) -> models.QuerySet[Incident]:
        return super().get_queryset().filter(merged_into__isnull=True)


class Incident(models.Model):
    class Status(models.TextChoices):
        LOCATED = "located"
        BUS = "bus"
        EXTERNAL = "external"
        NO_FAULT = "no_fault", "No fault"
        UNDETERMINED = "undetermined"

    occurred_at = models.DateTimeField()
    updated_at = models.DateTimeField(default=timezone.now)
    merged_into = models.ForeignKey(
        "self", null=True, blank=True, on_delete=models.PROTECT, related_name="+", db_index=False
    )

    # The request for an analysis, and the worker's claim on it, as on an event.
    state = models.CharField(max_length=8, choices=Event.State, default=Event.State.PENDING)
    error = models.TextField(blank=True, help_text="Why the last analysis failed.")
    revision = models.PositiveIntegerField(default=0, help_text="Counts the requests.")
    requested_at = models.DateTimeField(default=timezone.now)
    bulk = models.BooleanField(default=False, help_text="The request waits behind new faults.")
    attempts = models.PositiveSmallIntegerField(default=0)
    claimed_until = models.DateTimeField(null=True, blank=True)

    # The current answer, and its headline, so that lists load no JSON.
    result = models.JSONField(null=True, blank=True)
    neighbourhood = models.JSONField(default=dict, blank=True, help_text="The stations and lines to draw.")
    status = models.CharField(max_length=16, choices=Status, blank=True)
    fault_type = models.CharField(max_length=4, blank=True)
    summary = models.TextField(blank=True, help_text="The answer in one sentence.")
    line = models.ForeignKey(Line, null=True, blank=True, on_delete=models.SET_NULL, related_name="incidents")
    station = models.CharField(max_length=NAME_LENGTH, blank=True, help_text="Whose bus faulted.")
    lead = models.ForeignKey(
        Event,
        null=True,
        blank=True,
        on_delete=models.SET_NULL,
        related_name="+",
        help_text="The event that people work on: the faulted line's, or else the nearest to the fault.",
    )
    other_ends = models.PositiveSmallIntegerField(default=0, help_text="Recorded ends besides the lead's.")

    objects: ClassVar[StandingIncidents] = StandingIncidents()
    with_merged: ClassVar[models.Manager[Incident]] = models.Manager()

    class Meta:
        ordering = ("-occurred_at", "-id")
        indexes = (
            models.Index(
                fields=["-occurred_at", "-id"], name="incident_newest", condition=Q(merged_into=None)
            ),
            models.Index(
                fields=["bulk", "attempts", "requested_at"],
                name="incident_queue",
                condition=Q(state="pending"),
            ),
        )

    def __str__(self) -> str:
        return f"Incident {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("incidents:incident", args=[self.pk])

    @property
    def events(self) -> models.QuerySet[Event]:
        return Event.objects.filter(membership__incident=self)


class Member(models.Model):
    """An event's part in its incident."""

    event = models.OneToOneField(Event, primary_key=True, on_delete=models.CASCADE, related_name="membership")
    incident = models.ForeignKey(Incident, on_delete=models.PROTECT, related_name="members")
    is_witness = models.BooleanField(default=False, help_text="It saw a fault for which the lead stands.")
    stands_in = models.BooleanField(default=False, help_text="It was made for a faulted line with no record.")
    by_hand = models.BooleanField(default=False, help_text="A person put it here, so it stays.")

    # What gathering needs to know without reading the files again.
    is_gathered = models.BooleanField(
        default=False, help_text="False from a change until it is placed again."
    )
    occurred_at = models.DateTimeField(db_index=True)
    signature = models.JSONField(null=True, blank=True)
    own_analysis = models.ForeignKey(
        Analysis,
        null=True,
        blank=True,
        on_delete=models.SET_NULL,
        related_name="+",
        help_text="The latest from the line's records alone.",
    )

    class Meta:
        indexes = (
            models.Index(fields=["occurred_at"], name="member_ungathered", condition=Q(is_gathered=False)),
        )

    def __str__(self) -> str:
        return f"Event {self.event_id} in incident {self.incident_id}"


class GatheringTurn(models.Model):
    """The version of all memberships. Its one row is also the lock that each change of them holds."""

    number = models.BigIntegerField(default=0)

    def __str__(self) -> str:
        return f"Version {self.number}"
