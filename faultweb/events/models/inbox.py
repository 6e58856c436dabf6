"""What intake could not settle by itself, and what the folder watcher has already seen."""

from __future__ import annotations

import hashlib

from django.conf import settings
from django.db import models
from django.db.models import Exists, OuterRef, Q
from django.urls import reverse
from django.utils import timezone

from faultweb.accounts.models import User
from faultweb.events.models.events import Event
from faultweb.events.models.records import FILE_NAME_LENGTH, Record
from faultweb.network.models import Terminal
from locator import InputError

# The `resolution` of an open item whose group has been answered, until a worker has placed its record.
ANSWERED = "answered"


def group_of(*facts: object) -> str:
    """The `group` of the items that share these facts."""
    return hashlib.sha256(repr(facts).encode()).hexdigest()


class InboxQuerySet(models.QuerySet["InboxItem"]):
    def open(self) -> InboxQuerySet:
        return self.filter(resolved_at__isnull=True)

    def unplaced(self) -> InboxQuerySet:
        """Those about a record that was read, and lacks a terminal or a choice of circuit."""
        return self.filter(kind__in=(InboxItem.Kind.TERMINAL, InboxItem.Kind.CIRCUIT))

    def asked(self) -> InboxQuerySet:
        """The open items, with the first of each group standing for the others, until that is answered."""
        earlier = InboxItem.objects.open().filter(group=OuterRef("group"), pk__lt=OuterRef("pk"))
        return self.open().filter(Q(group="") | ~Exists(earlier), resolution="")

    def with_relations(self) -> InboxQuerySet:
        return self.select_related("record__recorder", "terminal__line", "resolved_by")

    def resolve(self, resolution: str, user: User | None = None) -> int:
        return self.open().update(resolved_at=timezone.now(), resolved_by=user, resolution=resolution)


class InboxItem(models.Model):
    """A question for a person."""

    class Kind(models.TextChoices):
        UNREADABLE = "unreadable", "Can't be read"
        INCOMPLETE = "incomplete", "Waits for its other file"
        TERMINAL = "terminal", "Which terminal?"
        CIRCUIT = "circuit", "Which circuit?"
        PAIRING = "pairing", "The same fault?"

    kind = models.CharField(max_length=16, choices=Kind)
    name = models.CharField(max_length=FILE_NAME_LENGTH)
    reason = models.TextField()
    files = models.JSONField(default=dict, blank=True, help_text="The hash of each file that was not read.")
    record = models.ForeignKey(
        Record, null=True, blank=True, on_delete=models.CASCADE, related_name="questions"
    )
    terminal = models.ForeignKey(Terminal, null=True, blank=True, on_delete=models.SET_NULL, related_name="+")
    candidates = models.JSONField(
        default=list, blank=True, help_text="Ids of the terminals that could be meant."
    )
    destination = models.JSONField(default=dict, blank=True, help_text="Where the sender said it belongs.")
    event = models.ForeignKey(Event, null=True, blank=True, on_delete=models.CASCADE, related_name="+")
    other_event = models.ForeignKey(Event, null=True, blank=True, on_delete=models.CASCADE, related_name="+")
    doubt = models.JSONField(default=dict, blank=True, help_text="Its cause, and the ids of two placements.")
    topic = models.CharField(
        max_length=FILE_NAME_LENGTH,
        blank=True,
        db_index=True,
        help_text="Finds the item again: it stands for the files' name, or for the doubt.",
    )
    group = models.CharField(
        max_length=64, blank=True, db_index=True, help_text="Shared by items that one answer settles."
    )
    origin = models.CharField(max_length=16, choices=Record.Origin, default=Record.Origin.API)
    created_at = models.DateTimeField(auto_now_add=True)
    created_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, null=True, blank=True, on_delete=models.SET_NULL, related_name="+"
    )
    resolved_at = models.DateTimeField(null=True, blank=True)
    resolved_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, null=True, blank=True, on_delete=models.SET_NULL, related_name="+"
    )
    resolution = models.CharField(max_length=32, blank=True)

    objects = InboxQuerySet.as_manager()

    class Meta:
        ordering = ("-id",)
        indexes = (models.Index(fields=["kind", "-id"], name="inbox_open", condition=Q(resolved_at=None)),)

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("events:inbox_item", args=[self.pk])

    def already_settled(self) -> InputError:
        """For whoever answers second, from a page that was drawn before."""
        self.refresh_from_db()
        return InputError(
            f"this item is already settled, by {self.resolved_by or 'Faultweb'}: {self.resolution}"
        )

    def others_in_group(self) -> InboxQuerySet:
        others = InboxItem.objects.open().filter(group=self.group).exclude(pk=self.pk)
        return others if self.group else others.none()


class WatchedFile(models.Model):
    """A file in a watched folder that was taken in. Sources are never touched, so this is the only mark."""

    folder = models.CharField(max_length=1024)
    path = models.TextField(help_text="Within the folder.")
    size = models.BigIntegerField()
    modified_ns = models.BigIntegerField()

    class Meta:
        constraints = (models.UniqueConstraint(fields=["folder", "path"], name="one_mark_for_a_file"),)

    def __str__(self) -> str:
        return self.path
