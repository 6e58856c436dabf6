"""Each event's lesson, what a line has learnt from them all, and what engineers have decided about that."""

from django.db import models
from django.urls import reverse

from faultweb.events.models import Event
from faultweb.network.models import Line, Terminal

REASON_LENGTH = 200


class Snapshot(models.Model):
    """A `locator.Learnt`, under its id. It never changes, so an analysis that names it can be repeated."""

    id = models.CharField(max_length=32, primary_key=True)
    document = models.JSONField()

    def __str__(self) -> str:
        return f"Learnt priors {self.pk}"


class LineLearning(models.Model):
    """Workers and people write different columns at once, so always save with `update_fields`."""

    line = models.OneToOneField(Line, primary_key=True, on_delete=models.CASCADE, related_name="+")
    enabled = models.BooleanField(default=True)
    claimed_until = models.DateTimeField(null=True, help_text="A worker is learning the line.")

    snapshot = models.ForeignKey(Snapshot, null=True, on_delete=models.PROTECT, related_name="+")
    newest_at = models.DateTimeField(null=True, help_text="When the last event that it rests on occurred.")
    learnt_at = models.DateTimeField(null=True)
    events = models.PositiveIntegerField(default=0, help_text="How many taught something.")
    concerns = models.JSONField(default=dict, help_text="What the fleet's list says of this line.")
    has_concerns = models.BooleanField(default=False, db_index=True)

    class Meta:
        ordering = ("-line_id",)

    def __str__(self) -> str:
        return f"Learning of {self.line}"

    def get_absolute_url(self) -> str:
        return reverse("learning:line", args=[self.pk])


class Lesson(models.Model):
    """What one event teaches, and how well the events before it would have placed it."""

    event = models.OneToOneField(Event, primary_key=True, on_delete=models.CASCADE, related_name="+")
    line = models.ForeignKey(Line, on_delete=models.CASCADE, related_name="+", db_index=False)
    occurred_at = models.DateTimeField()
    document = models.JSONField(help_text="A `locator.learning.Lesson`.")
    place = models.JSONField(null=True, help_text="Section and distance, where a crew or the waves gave one.")
    trials = models.JSONField(null=True, help_text="Null until it is located again from earlier events.")

    class Meta:
        indexes = (models.Index(fields=["line", "occurred_at"], name="lesson_by_time"),)

    def __str__(self) -> str:
        return f"Lesson of event {self.pk}"


class Omission(models.Model):
    """An event that an engineer has left out."""

    event = models.OneToOneField(Event, primary_key=True, on_delete=models.CASCADE, related_name="+")

    def __str__(self) -> str:
        return f"Event {self.pk}, left out"


class FreshStart(models.Model):
    """From this time on, the line or a terminal's CTs or VTs are not those of before."""

    class What(models.TextChoices):
        LINE = "line", "The line was rebuilt"
        CT = "ct", "CTs were replaced"
        VT = "vt", "VTs were replaced"

    line = models.ForeignKey(Line, on_delete=models.CASCADE, related_name="+")
    when = models.DateTimeField()
    what = models.CharField(max_length=4, choices=What)
    terminal = models.ForeignKey(Terminal, null=True, on_delete=models.CASCADE, related_name="+")
    note = models.CharField(max_length=REASON_LENGTH, blank=True)

    class Meta:
        ordering = ("when", "id")

    def __str__(self) -> str:
        return f"{self.get_what_display()}{f' at {self.terminal.name}' if self.terminal else ''}"


class Request(models.Model):
    """Work that is due on a line. The rows are the truth, and the queue only wakes a worker."""

    class Step(models.IntegerChoices):
        """In the order of work. Each but the last asks for the next."""

        READ_ALL = 1
        READ = 2
        POOL = 3
        TRY = 4

    line = models.ForeignKey(Line, on_delete=models.CASCADE, related_name="+")
    step = models.PositiveSmallIntegerField(choices=Step)
    event = models.ForeignKey(Event, null=True, on_delete=models.CASCADE, related_name="+")
    since = models.DateTimeField(null=True, help_text="Only later events can be affected. Null: any.")
    revise = models.BooleanField(default=True, help_text="Whether open events are then analysed again.")
    attempts = models.PositiveSmallIntegerField(default=0)

    def __str__(self) -> str:
        return f"{self.get_step_display()} of line {self.line_id}"
