"""A record's rows. Its bytes are in storage before any row speaks of them."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from django.db import transaction
from django.db.models import OuterRef, QuerySet, Subquery
from django.utils import timezone

import locator.records
from faultweb.events import clocks
from faultweb.events.intake.delivery import Delivery
from faultweb.events.models import Placement, Record, RecordFile, StoredFile
from faultweb.network.models import NAME_LENGTH, Recorder, RecorderInput
from faultweb.prepared import insert, insert_all, prepared
from locator import plain, printable
from locator.waves import is_wave_record

LONGEST_RECORD_S = 30 * 86_400.0


@dataclass
class Arrival:
    """A record on its way to a line. `row` is unsaved if the record is new."""

    row: Record
    files: dict[str, StoredFile] = field(default_factory=dict)
    as_read: locator.records.Record | None = None
    doubt: str = ""
    """Why a person must look at it before it is placed."""
    settled: list[Placement] | None = None
    """Its placements, once a new record is stored with no question about it."""

    @classmethod
    def of(cls, record: locator.records.Record, files: dict[str, StoredFile], delivery: Delivery) -> Arrival:
        if known := _stored(record.fingerprint):
            return cls(known[0], files, record)
        station, device = (printable(name, NAME_LENGTH) for name in (record.station, record.device))
        inputs = _inputs(station, device)
        recorder = inputs[0].recorder if inputs else _recorder(station, device)
        arrival = cls(_new_row(record, recorder, delivery), files, record)
        arrival.inputs = inputs
        return arrival

    @cached_property
    def inputs(self) -> list[RecorderInput]:
        """Where its recorder is remembered, each with the `last_survey` of a record placed there."""
        return _inputs(self.row.recorder.station, self.row.recorder.device)

    @cached_property
    def samples(self) -> locator.records.Record:
        return self.as_read or self.row.load()

    def save(self) -> bool:
        """Call it in a transaction. False if the record was stored before, if only by an instant."""
        if self.row.pk:
            return False
        StoredFile.save_all(self.files.values())
        if not insert(self.row, if_absent=True):
            (self.row,) = _stored(self.row.fingerprint)
            return False
        self._save_files(self.files)
        return True

    def add_late_files(self) -> bool:
        """Whether a stored record has come again with more parts, such as its .hdr, which it now has."""
        if not self.row.pk or len(self.files) < 3:
            return False
        had = dict(self.row.files.values_list("name", "stored_id"))
        if not had.items() < {name: file.sha256 for name, file in self.files.items()}.items():
            return False
        with transaction.atomic():
            StoredFile.save_all(self.files.values())
            self._save_files({name: file for name, file in self.files.items() if name not in had})
            self.row.relay = _relay(self.samples)
            self.row.save(update_fields=["relay"])
        return True

    def _save_files(self, files: dict[str, StoredFile]) -> None:
        rows = [RecordFile(record=self.row, stored=file, name=name) for name, file in files.items()]
        insert_all(rows, if_absent=True)


@prepared
def _stored(fingerprint: str) -> QuerySet[Record]:
    return Record.objects.select_related("recorder").filter(fingerprint=fingerprint)


@prepared
def _inputs(station: str, device: str) -> QuerySet[RecorderInput]:
    named = RecorderInput.objects.active().filter(recorder__station=station, recorder__device=device)
    surveyed = Placement.objects.filter(recorder_input=OuterRef("pk"), survey__has_key="current_channels")
    last = surveyed.order_by("-pk").values("survey")[:1]
    found: QuerySet[RecorderInput] = named.annotate(last_survey=Subquery(last))
    return found.select_related("terminal__line", "recorder")


@prepared
def _recorders_named(station: str, device: str) -> QuerySet[Recorder]:
    return Recorder.objects.filter(station=station, device=device)


def _recorder(station: str, device: str) -> Recorder:
    while not (found := _recorders_named.first(station, device)):
        if insert(made := Recorder(station=station, device=device), if_absent=True):
            return made
    return found


def _new_row(record: locator.records.Record, recorder: Recorder, delivery: Delivery) -> Record:
    duration_s = min(max(record.duration_s, 0.0), LONGEST_RECORD_S)
    row = Record(
        fingerprint=record.fingerprint,
        key=record.key,
        name=record.name,
        format=record.format[:64],
        recorder=recorder,
        clock_time=record.start.isoformat(timespec="microseconds") if record.date_known else "",
        utc_offset_s=record.utc_offset_s,
        occurred_at=timezone.now(),
        trigger_s=min(max(record.trigger_s, 0.0), duration_s),
        duration_s=duration_s,
        samples=len(record.time),
        is_wave=is_wave_record(record),
        relay=_relay(record),
        warnings=_storable(record.warnings),
        origin=delivery.origin,
        received_from=delivery.user,
    )
    row.occurred_at = clocks.trigger_time(row)
    return row


def _relay(record: locator.records.Record) -> Any:
    return record.relay and _storable(plain(record.relay.to_dict()))


def _storable(value: Any) -> Any:
    """PostgreSQL's JSON takes no NUL, which a damaged report may hold."""
    if isinstance(value, dict):
        return {_storable(key): _storable(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_storable(item) for item in value]
    return printable(value, 2000) if isinstance(value, str) else value
