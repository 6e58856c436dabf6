"""An archive on its way in. What is left to do is in these rows, so a load outlasts any process."""

from __future__ import annotations

from django.conf import settings
from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils import timezone

from faultweb.events.models import Event, InboxItem, Record

PATH_LENGTH = 1024


class Load(models.Model):
    name = models.CharField(max_length=200)
    folder = models.CharField(
        max_length=PATH_LENGTH, blank=True, help_text="What `faultweb import` was given."
    )
    is_stopped = models.BooleanField(default=False)
    created_at = models.DateTimeField(auto_now_add=True)
    created_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, null=True, blank=True, on_delete=models.SET_NULL, related_name="+"
    )
    worked_at = models.DateTimeField(default=timezone.now, help_text="When it last gained or read a file.")

    class Meta:
        ordering = ("-id",)

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("history:load", args=[self.pk])

    def events(self) -> models.QuerySet[Event]:
        return Event.objects.filter(pk__in=self.records.values("record__placements__event"))

    def questions(self) -> models.QuerySet[InboxItem]:
        return InboxItem.objects.asked().filter(record__in=self.records.values("record"))


class Entry(models.Model):
    """Files that are read together: a COMTRADE record's, or any other file alone."""

    class State(models.TextChoices):
        WAITING = "waiting"
        READ = "read"
        FAILED = "failed"

    load = models.ForeignKey(Load, on_delete=models.CASCADE, related_name="entries", db_index=False)
    digest = models.CharField(
        max_length=64, help_text="Of the names and contents, so that none is added twice."
    )
    folder = models.CharField(max_length=PATH_LENGTH, blank=True, help_text="Within the archive.")
    files = models.JSONField(help_text="By name: each one's hash in the file store, or its quoted path.")
    is_on_disk = models.BooleanField(
        default=False, help_text="The files are still where the import found them."
    )
    state = models.CharField(max_length=8, choices=State, default=State.WAITING)
    cause = models.TextField(blank=True, help_text="Why it failed.")
    unpacked = models.PositiveIntegerField(
        default=0, help_text="Of a large ZIP: the entries made from it so far."
    )
    attempts = models.PositiveSmallIntegerField(default=0)
    claimed_until = models.DateTimeField(null=True, blank=True)

    class Meta:
        ordering = ("id",)
        verbose_name_plural = "entries"
        constraints = (models.UniqueConstraint(fields=["load", "digest"], name="one_entry_for_files"),)
        indexes = (models.Index(fields=["load", "id"], name="entry_waiting", condition=Q(state="waiting")),)

    def __str__(self) -> str:
        return ", ".join(f"{self.folder}/{name}".lstrip("/") for name in self.files)


class LoadedRecord(models.Model):
    load = models.ForeignKey(Load, on_delete=models.CASCADE, related_name="records", db_index=False)
    record = models.ForeignKey(Record, on_delete=models.CASCADE, related_name="+")
    is_new = models.BooleanField(help_text="False if it was stored before this load.")

    class Meta:
        constraints = (
            models.UniqueConstraint(fields=["load", "record"], name="one_row_for_a_loaded_record"),
        )

    def __str__(self) -> str:
        return str(self.record)
