"""Files as they came, and the records that were read from them."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable, Mapping
from functools import cached_property

from django.conf import settings
from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.db import models
from django.db.models import QuerySet
from django.urls import reverse

import locator.records
from faultweb.network.models import Recorder
from faultweb.prepared import insert_all, prepared
from locator import InputError
from locator.records import RELAY_READING, TYPED_PHASORS

FILE_NAME_LENGTH = 255


class StoredFile(models.Model):
    """Uploaded bytes, kept unchanged under their hash and never deleted."""

    sha256 = models.CharField(primary_key=True, max_length=64)
    size = models.BigIntegerField()

    def __str__(self) -> str:
        return self.sha256

    @classmethod
    def write(cls, content: bytes) -> StoredFile:
        """Put the bytes in storage, and return the row, still unsaved, so that no row lacks its file."""
        stored = cls(sha256=hashlib.sha256(content).hexdigest(), size=len(content))
        if not default_storage.exists(stored.path):
            default_storage.save(stored.path, ContentFile(content))
        return stored

    @staticmethod
    def save_all(files: Iterable[StoredFile]) -> None:
        """In one order, so that two uploads of the same files can't each wait for the other."""
        insert_all(sorted(set(files), key=str), if_absent=True)

    @property
    def path(self) -> str:
        return f"records/{self.sha256[:2]}/{self.sha256}"

    def read(self) -> bytes:
        with default_storage.open(self.path) as file:
            return file.read()


class Record(models.Model):
    """One recording. The same content is one record, under any file name or wrapping."""

    class Origin(models.TextChoices):
        BROWSER = "browser"
        API = "api", "API"
        FOLDER = "folder", "Watched folder"
        EXAMPLE = "example"
        HISTORY = "history", "Loaded as history"

    fingerprint = models.CharField(max_length=128, unique=True)
    key = models.TextField(blank=True, help_text="Tells it from other records in the same files.")
    name = models.CharField(max_length=FILE_NAME_LENGTH)
    format = models.CharField(max_length=64)
    recorder = models.ForeignKey(Recorder, on_delete=models.PROTECT, related_name="records")
    clock_time = models.CharField(
        max_length=32, blank=True, help_text="The first sample's time as written. Blank: no usable date."
    )
    utc_offset_s = models.IntegerField(null=True, help_text="The clock's offset from UTC, if the file says.")
    occurred_at = models.DateTimeField(help_text="The trigger. With no usable date, the time of receipt.")
    trigger_s = models.FloatField(default=0, help_text="From the first sample to `occurred_at`.")
    duration_s = models.FloatField(default=0)
    samples = models.BigIntegerField(default=0)
    is_wave = models.BooleanField(default=False, help_text="Sampled fast enough to show travelling waves.")
    relay = models.JSONField(null=True, help_text="The relay's own summary and settings.")
    warnings = models.JSONField(default=list)
    origin = models.CharField(max_length=16, choices=Origin, default=Origin.API)
    received_at = models.DateTimeField(auto_now_add=True, db_index=True)
    received_from = models.ForeignKey(
        settings.AUTH_USER_MODEL, null=True, on_delete=models.SET_NULL, related_name="+"
    )

    class Meta:
        ordering = ("-id",)

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("event_page:record", args=[self.pk])

    @property
    def is_reading(self) -> bool:
        return self.format == RELAY_READING

    @property
    def is_typed(self) -> bool:
        return self.format in (RELAY_READING, TYPED_PHASORS)

    @property
    def assumed_zone(self) -> str:
        """The zone that its clock was read in, where neither the file nor a person named one."""
        is_known = self.recorder.time_zone or self.utc_offset_s is not None
        return settings.TIME_ZONE if self.clock_time and not is_known else ""

    @cached_property
    def channel_names(self) -> list[str]:
        """Of the analog channels. Empty if the files can't be read."""
        try:
            return [channel.name for channel in self.load().analog]
        except (InputError, OSError):
            return []

    def contents(self) -> dict[str, bytes]:
        """The files as they came, by name."""
        return contents_of([self.pk])[self.pk]

    def load(self, contents: Mapping[str, bytes] | None = None) -> locator.records.Record:
        """Read the samples from storage, or from its `contents`. No recorder's setup is applied."""
        outcome = locator.records.read_records(contents or self.contents(), only=self.key)
        for record in outcome.records:
            if record.key == self.key:
                return record
        if outcome.failures:
            raise outcome.failures[0].error
        raise InputError("the stored files no longer hold this record", file=self.name)


class RecordFile(models.Model):
    """One of a record's files, under the name that it came with."""

    record = models.ForeignKey(Record, on_delete=models.CASCADE, related_name="files", db_index=False)
    stored = models.ForeignKey(StoredFile, on_delete=models.PROTECT, related_name="+")
    name = models.CharField(max_length=FILE_NAME_LENGTH)

    class Meta:
        ordering = ("id",)
        constraints = (models.UniqueConstraint(fields=["record", "name"], name="one_file_for_a_name"),)

    def __str__(self) -> str:
        return self.name


@prepared
def _files_of(records: list[int]) -> QuerySet[RecordFile, tuple[int, str, str]]:
    return RecordFile.objects.filter(record__id__in=records).values_list("record", "name", "stored_id")


def contents_of(records: list[int]) -> dict[int, dict[str, bytes]]:
    """Each record's files by name. An archive that several share is read once."""
    files = _files_of(records)
    stored = {sha256: StoredFile(sha256=sha256).read() for sha256 in {sha256 for *_, sha256 in files}}
    return {pk: {name: stored[sha256] for record, name, sha256 in files if record == pk} for pk in records}
