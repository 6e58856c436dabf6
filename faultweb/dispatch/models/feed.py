"""The feed of changes. `faultweb.dispatch.feed` explains how it misses nothing."""

from django.db import models
from django.db.models import Q
from django.utils import timezone


class FeedEntry(models.Model):
    class Kind(models.TextChoices):
        EVENT = "event"
        LINE = "line"
        FINDING = "finding"
        NOTE = "note"
        CAUSE = "cause"

    kind = models.CharField(max_length=16, choices=Kind)
    object_id = models.BigIntegerField()
    at = models.DateTimeField(default=timezone.now)
    position = models.BigIntegerField(null=True, unique=True, help_text="Given once it has been committed.")

    class Meta:
        indexes = (models.Index(fields=["id"], name="feed_unnumbered", condition=Q(position__isnull=True)),)

    def __str__(self) -> str:
        return f"{self.kind} {self.object_id}"


class FeedCounter(models.Model):
    """One row, which holds the last position given and is locked while more are."""

    position = models.BigIntegerField(default=0)

    def __str__(self) -> str:
        return str(self.position)
