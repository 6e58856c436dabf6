"""A fault on one line, the records that show it, and each analysis of them."""

from __future__ import annotations

from typing import Any, ClassVar

from django.conf import settings
from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils import timezone

from faultweb.events.models.records import Record
from faultweb.network.models import NAME_LENGTH, Line, RecorderInput, Terminal
from locator.line import heading_keys, station_key


class StandingEvents(models.Manager["Event"]):
    """Hides events that were merged into another, which stay so that links to them lead somewhere."""

    def get_queryset(self) -> models.QuerySet[Event]:
        return super().get_queryset().filter(merged_into__isnull=True)

    def new_faults_waiting(self) -> models.QuerySet[Event]:
        """Those that wait for an answer ahead of all bulk work."""
        return self.filter(state=Event.State.PENDING, bulk=False).order_by()


class LineSnapshot(models.Model):
    """A line as it was before an edit, kept for the events that were closed by then."""

    document = models.JSONField(help_text="The line file, with its towers and switches.")

    def __str__(self) -> str:
        return str(self.document["name"])


class Event(models.Model):
    """Workers and people write different columns at once, so always save with `update_fields`."""

    class State(models.TextChoices):
        PENDING = "pending"
        DONE = "done"
        FAILED = "failed"

    class Workflow(models.TextChoices):
        NEW = "new"
        ACKNOWLEDGED = "acknowledged"
        CREW_SENT = "crew_sent", "Crew sent"
        CLOSED = "closed"

    class Status(models.TextChoices):
        LOCATED = "located"
        EXTERNAL = "external"
        NO_FAULT = "no_fault", "No fault"
        UNDETERMINED = "undetermined"

    line = models.ForeignKey(Line, on_delete=models.PROTECT, related_name="events", db_index=False)
    occurred_at = models.DateTimeField()
    created_at = models.DateTimeField(auto_now_add=True)
    updated_at = models.DateTimeField(default=timezone.now)
    workflow = models.CharField(max_length=16, choices=Workflow, default=Workflow.NEW)
    merged_into = models.ForeignKey(
        "self", null=True, blank=True, on_delete=models.PROTECT, related_name="+", db_index=False
    )
    is_history = models.BooleanField(
        default=False, help_text="It was loaded from an archive, and is no news."
    )
    line_as_closed = models.ForeignKey(
        LineSnapshot, null=True, blank=True, on_delete=models.PROTECT, related_name="+", db_index=False
    )

    state = models.CharField(max_length=8, choices=State, default=State.PENDING)
    error = models.TextField(blank=True, help_text="Why the last analysis failed.")
    current_analysis = models.ForeignKey(
        "Analysis", null=True, blank=True, on_delete=models.SET_NULL, related_name="+"
    )

    # The newest request for an analysis, and the worker's claim on it.
    revision = models.PositiveIntegerField(default=0, help_text="Counts the requests.")
    requested_at = models.DateTimeField(default=timezone.now)
    requested_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, null=True, blank=True, on_delete=models.SET_NULL, related_name="+"
    )
    due_at = models.DateTimeField(default=timezone.now, help_text="The request's place in the queue.")
    bulk = models.BooleanField(default=False, help_text="The request waits behind new faults.")
    overrides = models.JSONField(default=dict, blank=True, help_text="They last until they are replaced.")
    trial = models.JSONField(default=dict, blank=True, help_text="A line file or setups for one analysis.")
    attempts = models.PositiveSmallIntegerField(default=0)
    claimed_until = models.DateTimeField(null=True, blank=True)

    # The current answer's headline, so that lists load no JSON.
    status = models.CharField(max_length=16, choices=Status, blank=True)
    fault_type = models.CharField(max_length=4, blank=True)
    disturbance = models.CharField(
        max_length=24, blank=True, help_text="What else than a short circuit it was, such as open_conductor."
    )
    disturbance_name = models.TextField(blank=True, help_text="Such as: VT failure on phase B at Center.")
    origin = models.CharField(max_length=NAME_LENGTH, blank=True, help_text="Distances run from here.")
    section_from = models.CharField(max_length=NAME_LENGTH, blank=True)
    section_to = models.CharField(max_length=NAME_LENGTH, blank=True)
    branch = models.TextField(blank=True, help_text="On a line that forks, such as: Tap to Cedar.")
    unit = models.CharField(max_length=2, blank=True)
    distance = models.FloatField(null=True, blank=True)
    low = models.FloatField(null=True, blank=True)
    high = models.FloatField(null=True, blank=True)
    far_station = models.CharField(
        max_length=NAME_LENGTH, blank=True, help_text="The terminal past the fault."
    )
    far_distance = models.FloatField(null=True, blank=True, help_text="From `far_station`.")
    beyond = models.CharField(
        max_length=NAME_LENGTH, blank=True, help_text="An external fault lies behind it."
    )
    towers = models.TextField(blank=True, help_text="Such as: towers 212 to 219, start at 215.")
    caution = models.TextField(blank=True, help_text="Why the interval is not the whole story, as sentences.")
    fault_current_a = models.FloatField(null=True, blank=True)
    clearing_time_ms = models.FloatField(null=True, blank=True)
    reclose = models.CharField(max_length=8, blank=True, choices=[("held", "Held"), ("failed", "Failed")])
    shot_count = models.PositiveSmallIntegerField(default=0)
    warning_count = models.PositiveSmallIntegerField(default=0)

    objects: ClassVar[StandingEvents] = StandingEvents()
    with_merged: ClassVar[models.Manager[Event]] = models.Manager()

    class Meta:
        ordering = ("-occurred_at", "-id")
        indexes = (
            models.Index(fields=["-occurred_at", "-id"], name="event_newest"),
            models.Index(fields=["-occurred_at", "-id"], name="event_open", condition=~Q(workflow="closed")),
            models.Index(fields=["line", "-occurred_at", "-id"], name="event_by_line"),
            models.Index(fields=["state", "-occurred_at", "-id"], name="event_by_state"),
            models.Index(fields=["workflow", "-occurred_at", "-id"], name="event_by_workflow"),
            models.Index(fields=["status", "-occurred_at", "-id"], name="event_by_status"),
            models.Index(fields=["disturbance", "-occurred_at", "-id"], name="event_by_disturbance"),
            models.Index(fields=["fault_type", "-occurred_at", "-id"], name="event_by_type"),
            models.Index(fields=["line", "fault_type", "-occurred_at", "-id"], name="event_by_line_and_type"),
            models.Index(fields=["reclose", "workflow"], name="event_by_reclose"),
            models.Index(fields=["state", "bulk", "attempts", "due_at"], name="event_queue"),
            models.Index(fields=["merged_into"], name="event_merged", condition=Q(merged_into__isnull=False)),
        )

    def __str__(self) -> str:
        return f"Event {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("event_page:event", args=[self.pk])

    @property
    def result(self) -> dict[str, Any] | None:
        """The current answer. While a new analysis is pending, or after it failed, that is the one before."""
        return self.current_analysis.result if self.current_analysis else None

    @property
    def location(self) -> dict[str, Any] | None:
        """The answer's `location`, from the headline."""
        if self.distance is None:
            return None
        place = {"from": self.origin, "section": [self.section_from, self.section_to], "unit": self.unit}
        return place | {"distance": self.distance, "low": self.low, "high": self.high}


class Placement(models.Model):
    """A record's part in one line's event. One file that holds several lines has a placement on each."""

    class Basis(models.TextChoices):
        """Why the record is in its event."""

        CLOCK = "clock", "The clocks agree"
        WAVEFORM = "waveform", "The waveforms agree"
        ZONE = "zone", "The waveforms agree, and the clocks are a time zone apart"
        ZONE_ALONE = "zone_alone", "The clocks are exactly a time zone apart"
        ARRIVAL = "arrival", "It has no usable date, and came with the others"
        HAND = "hand", "Put here by hand"

    record = models.ForeignKey(Record, on_delete=models.PROTECT, related_name="placements", db_index=False)
    line = models.ForeignKey(Line, on_delete=models.PROTECT, related_name="placements", db_index=False)
    terminal = models.ForeignKey(Terminal, on_delete=models.PROTECT, related_name="placements")
    recorder_input = models.ForeignKey(
        RecorderInput, db_column="feed_id", on_delete=models.PROTECT, related_name="placements"
    )
    # A parallel circuit's record has no event until one of the line's own records shows the same fault.
    event = models.ForeignKey(
        Event, null=True, blank=True, on_delete=models.PROTECT, related_name="placements"
    )
    shot = models.PositiveSmallIntegerField(default=1, help_text="Above 1 for the record of a reclose.")
    basis = models.CharField(max_length=16, choices=Basis, blank=True)
    is_confirmed = models.BooleanField(
        default=False, help_text="A person chose the terminal for this record."
    )
    placed_at = models.DateTimeField(default=timezone.now)
    paired = models.BooleanField(
        default=True, help_text="False from a change of its time until it is paired again."
    )

    # What pairing needs to know without reading the file again.
    occurred_at = models.DateTimeField()
    survey = models.JSONField(default=dict)
    verdicts = models.JSONField(
        default=dict,
        help_text="Whether the waveforms show the same fault, by the other record's fingerprint.",
    )

    class Meta:
        ordering = ("shot", "terminal__position", "id")
        constraints = (models.UniqueConstraint(fields=["record", "line"], name="one_placement_on_a_line"),)
        indexes = (
            models.Index(fields=["line", "occurred_at"], name="placement_by_time"),
            models.Index(fields=["line", "placed_at"], name="placement_by_arrival"),
            models.Index(fields=["placed_at"], name="placement_unpaired", condition=Q(paired=False)),
        )

    def __str__(self) -> str:
        return f"{self.record} at {self.terminal}"

    @property
    def station_warning(self) -> str:
        """Where the file names another end of the line than the one that its sender gave."""
        keys = heading_keys(self.recorder_input.recorder.station)
        if self.is_confirmed or not keys or station_key(self.terminal.name) in keys:
            return ""
        named = next((end for end in self.line.terminals.all() if station_key(end.name) in keys), None)
        words = f"It was sent for {self.terminal}, but the file says that it is from {named}."
        return f"{words} If the file is right, the distance is wrong: place it anew." if named else ""


class PairingTurn(models.Model):
    """The version of a line's placements. Its row is also the lock that each change holds."""

    line = models.OneToOneField(Line, primary_key=True, on_delete=models.CASCADE, related_name="+")
    number = models.BigIntegerField(default=0)

    def __str__(self) -> str:
        return f"Version {self.number}"


class Analysis(models.Model):
    """One run of the locator, with all that it was given. It never changes; a new one supersedes it."""

    event = models.ForeignKey(Event, on_delete=models.PROTECT, related_name="analyses")
    line_document = models.JSONField(help_text="The line file, without towers and switches.")
    overrides = models.JSONField(default=dict)
    setups = models.JSONField(default=dict, help_text="Each recorder's setup, by the id of its feed.")
    records = models.JSONField(
        default=list,
        help_text="For each: record, name, fingerprint, feed, terminal, is_parallel, shot and basis.",
    )
    shot = models.PositiveSmallIntegerField(
        default=1, help_text="The `shot` of the records that gave the answer."
    )
    is_trial = models.BooleanField(default=False, help_text="The line or setups were not the stored ones.")
    version = models.CharField(max_length=32)
    result = models.JSONField()
    evidence = models.JSONField(default=dict)
    requested_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, null=True, blank=True, on_delete=models.SET_NULL, related_name="+"
    )
    requested_at = models.DateTimeField(default=timezone.now)
    bulk = models.BooleanField(default=False)
    duration_s = models.FloatField(default=0)
    created_at = models.DateTimeField(auto_now_add=True, db_index=True)

    class Meta:
        ordering = ("-id",)
        verbose_name_plural = "analyses"

    def __str__(self) -> str:
        return f"Analysis {self.pk}"

    def save(self, *args: Any, **kwargs: Any) -> None:
        if not self._state.adding:
            raise TypeError("An analysis never changes. Request a new one.")
        super().save(*args, **kwargs)
