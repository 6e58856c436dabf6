"""Counts that are kept ready, so that the fleet's page costs the same however many events there are.

All of it is worked out from other tables, by `faultweb.fleet.counting`.
"""

from django.db import models

from faultweb.events.models import Event
from faultweb.network.models import NAME_LENGTH, Line


class Measure(models.TextChoices):
    """What an event is counted under. Each has its own kind of key."""

    LINE = "line"
    CAUSE = "cause"
    TIME = "time", "Month and hour, in UTC"
    RECLOSE = "reclose"
    CLEARING = "clearing"
    VERDICT = "verdict"
    MISS = "miss"
    INTERVAL = "interval"


class Mark(models.Model):
    """One event's part in one count."""

    event = models.ForeignKey(Event, on_delete=models.CASCADE, related_name="+")
    day = models.DateField(help_text="In UTC.")
    measure = models.CharField(max_length=8, choices=Measure)
    key = models.CharField(max_length=20)

    class Meta:
        indexes = (models.Index(fields=["measure", "key", "day", "event"], name="mark_by_key"),)

    def __str__(self) -> str:
        return f"{self.measure} {self.key}"


class Tally(models.Model):
    """The marks of one day, month or year."""

    span = models.CharField(max_length=5)
    start = models.DateField()
    measure = models.CharField(max_length=8, choices=Measure)
    key = models.CharField(max_length=20)
    count = models.IntegerField()

    class Meta:
        constraints = (models.UniqueConstraint(fields=["span", "start", "measure", "key"], name="one_tally"),)
        verbose_name_plural = "tallies"

    def __str__(self) -> str:
        return f"{self.measure} {self.key}: {self.count}"


class Fault(models.Model):
    """An event that was a fault on its own line, with its place: the crew's if there is one."""

    event = models.OneToOneField(Event, primary_key=True, on_delete=models.CASCADE, related_name="+")
    line = models.ForeignKey(Line, on_delete=models.CASCADE, related_name="+", db_index=False)
    occurred_at = models.DateTimeField(db_index=True)
    section_from = models.CharField(max_length=NAME_LENGTH, blank=True)
    section_to = models.CharField(max_length=NAME_LENGTH, blank=True)
    share = models.FloatField(null=True, blank=True, help_text="Of the way along the section.")
    latitude = models.FloatField(null=True, blank=True, help_text="Between the towers on either side.")
    longitude = models.FloatField(null=True, blank=True)
    finding_number = models.BigIntegerField(null=True, blank=True, db_index=True)
    cause_number = models.BigIntegerField(null=True, blank=True, db_index=True)

    class Meta:
        indexes = (models.Index(fields=["line", "occurred_at"], name="fault_by_line"),)

    def __str__(self) -> str:
        return f"Fault of event {self.pk}"


class Concern(models.Model):
    """Something on a line that needs work."""

    class Kind(models.TextChoices):
        REPEATS = "repeats", "Places where faults repeat"
        BREAKER = "breaker", "Breakers that are getting slower"
        DUTY = "duty", "Breakers with the most interrupted duty"
        MISSED = "missed", "Recorders that missed a fault"
        CLOCK = "clock", "Clocks that drift, or are apart"

    kind = models.CharField(max_length=8, choices=Kind)
    line = models.ForeignKey(Line, on_delete=models.CASCADE, related_name="+")
    weight = models.FloatField(help_text="Ranks those of one kind.")
    subject = models.TextField()
    text = models.TextField()
    figures = models.JSONField(default=dict)
    events = models.JSONField(default=list, help_text="The ids of the latest that show it.")
    first_at = models.DateTimeField()
    last_at = models.DateTimeField()

    class Meta:
        ordering = ("-weight", "-last_at", "id")
        indexes = (models.Index(fields=["kind", "-weight"], name="concern_by_weight"),)

    def __str__(self) -> str:
        return self.subject


class Uncounted(models.Model):
    """An event that waits to be counted again."""

    event_number = models.BigIntegerField(primary_key=True)

    def __str__(self) -> str:
        return f"Event {self.pk}"


class Unreviewed(models.Model):
    """A line whose concerns wait to be worked out again."""

    line_number = models.BigIntegerField(primary_key=True)

    def __str__(self) -> str:
        return f"Line {self.pk}"


class Progress(models.Model):
    """One row: how far the counting has come. Each step locks it, and checks that `step` has not moved."""

    step = models.BigIntegerField(default=0)
    feed_position = models.BigIntegerField(default=0)
    highest_event = models.BigIntegerField(default=0)

    class Meta:
        verbose_name_plural = "progress"

    def __str__(self) -> str:
        return f"Step {self.step}"
