"""What people add to an event."""

from typing import Any

from django.db import models
from django.utils import timezone

from faultweb.events.models import Event
from faultweb.network.models import NAME_LENGTH

TEXT_LENGTH = 4000
CAUSE_LENGTH = 100


class Note(models.Model):
    """Notes are a log: they are added, never edited."""

    event = models.ForeignKey(Event, on_delete=models.PROTECT, related_name="notes")
    text = models.TextField(max_length=TEXT_LENGTH)
    author = models.CharField(max_length=150, blank=True, editable=False)
    created_at = models.DateTimeField(default=timezone.now, editable=False)

    class Meta:
        ordering = ("-id",)

    def __str__(self) -> str:
        return f"Note {self.pk}"


class Finding(models.Model):
    """Where the crew found the fault, and what caused it."""

    event = models.OneToOneField(Event, on_delete=models.PROTECT, related_name="finding")
    origin = models.CharField(max_length=NAME_LENGTH, help_text="The line's first terminal.")
    section_from = models.CharField(max_length=NAME_LENGTH)
    section_to = models.CharField(max_length=NAME_LENGTH)
    distance = models.FloatField(help_text="Along the line from its first terminal.")
    unit = models.CharField(max_length=2)
    tower = models.CharField(max_length=NAME_LENGTH, blank=True, help_text="The tower's name.")
    cause = models.CharField(max_length=CAUSE_LENGTH)
    details = models.TextField(max_length=TEXT_LENGTH, blank=True)
    answer = models.JSONField(
        null=True,
        editable=False,
        help_text="The event's location when the finding was first recorded. Later analyses may have learnt "
        "from the finding, so only this one is a fair test.",
    )
    recorded_by = models.CharField(max_length=150, blank=True, editable=False)
    recorded_at = models.DateTimeField(default=timezone.now, editable=False)

    class Meta:
        ordering = ("-id",)

    def __str__(self) -> str:
        return f"{self.cause} at {self.place}"

    @property
    def place(self) -> str:
        distance = f"{self.distance:.2f} {self.unit} from {self.origin}"
        return f"tower {self.tower}, {distance}" if self.tower else distance

    @property
    def cause_code(self) -> str:
        return self.event.cause.code

    @property
    def section(self) -> list[str]:
        return [self.section_from, self.section_to]

    @property
    def location(self) -> dict[str, Any]:
        """In the shape of a result's `location`."""
        return {"from": self.origin, "section": self.section, "unit": self.unit, "distance": self.distance}
