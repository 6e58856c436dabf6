"""Turns stored rows into the library's arguments."""

from collections.abc import Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from django.db.models import QuerySet

from faultweb.events.lines import parsed
from faultweb.events.models import Analysis, Event, Placement, Record
from faultweb.events.models.records import contents_of
from faultweb.events.signals import learnt_wanted
from faultweb.prepared import prepared
from locator import Learnt, Overrides
from locator.line import Line
from locator.records import Record as LocatorRecord
from locator.records import RecorderSetup
from locator.waves import is_wave_record

Document = dict[str, Any]


@dataclass(frozen=True)
class LocatorInputs:
    """The fields are what an analysis stores. Files are read when first asked for."""

    line_document: Document
    overrides_document: Document
    setups: dict[str, Document]
    entries: list[Document]
    rows: Mapping[int, Record] = field(default_factory=dict, compare=False)
    """The records' rows, where they are at hand."""
    readings: Sequence[Placement] = field(default=(), compare=False)
    """Relays' readings. They have no waveforms, so they are no entries; the result lists them."""
    past: Mapping[str, Any] = field(default_factory=dict, compare=False)
    """What `learnt_wanted` is asked, if anything."""

    @cached_property
    def learnt(self) -> Learnt | None:
        """What the line's earlier events have taught. A result names it under `learning`."""
        answers: list[tuple[Any, Any]] = learnt_wanted.send(Event, **self.past) if self.past else []
        return next((learnt for _, learnt in answers), None)

    @cached_property
    def line(self) -> Line:
        return Line.from_dict(self.line_document)

    @cached_property
    def overrides(self) -> Overrides:
        return Overrides.from_dict(self.overrides_document)

    @cached_property
    def loaded(self) -> dict[int, LocatorRecord]:
        """Every record with its setup applied, by the id of its row."""
        rows = self.rows or Record.objects.in_bulk([entry["record"] for entry in self.entries])
        setups = {entry["record"]: self._setup(entry) for entry in self.entries}
        files = contents_of(list(setups))
        return {pk: with_setup(rows[pk].load(files.pop(pk)), setup) for pk, setup in setups.items()}

    @property
    def records(self) -> dict[str, list[LocatorRecord]]:
        """The line's own records of every shot, by terminal, as `locator.locate` takes them."""
        return self._by_terminal(is_parallel=False)

    @property
    def parallel(self) -> dict[str, list[LocatorRecord]]:
        return self._by_terminal(is_parallel=True)

    def _by_terminal(self, *, is_parallel: bool) -> dict[str, list[LocatorRecord]]:
        records: dict[str, list[LocatorRecord]] = {}
        for entry in self.entries:
            if entry["is_parallel"] == is_parallel:
                records.setdefault(entry["terminal"], []).append(self.loaded[entry["record"]])
        return records

    def _setup(self, entry: Document) -> RecorderSetup:
        return RecorderSetup.model_validate(self.setups[str(entry["feed"])])


def with_setup(record: LocatorRecord, setup: RecorderSetup) -> LocatorRecord:
    """A relay's wave record goes by the relay's name, but lacks the channels chosen in its other records."""
    if setup.channels and is_wave_record(record):
        chosen = {name.removeprefix("-") for names in setup.channels.values() for name in names}
        if not chosen <= {channel.name for channel in record.analog}:
            setup = setup.model_copy(update={"channels": {}})
    return record.with_setup(setup)


@prepared
def _placements_of(event: int) -> QuerySet[Placement]:
    """Ordered by content, so that the answer does not depend on which file came first."""
    present = Placement.objects.filter(event=event, terminal__removed_at=None)
    return present.select_related("record", "terminal", "recorder_input__recorder").order_by(
        "shot", "terminal__position", "record__name", "record__fingerprint"
    )


def inputs_of_event(event: Event, trial: Mapping[str, Any] | None = None) -> LocatorInputs:
    """`trial` may hold a `line_document`, and `setups` by recorder input, in place of the stored ones."""
    trial = trial or {}
    every = _placements_of(event.pk)
    placements = [placement for placement in every if not placement.record.is_reading]
    readings = [placement for placement in every if placement.record.is_reading]
    setups = {
        str(placement.recorder_input_id): placement.recorder_input.recorder_setup().model_dump(
            mode="json", exclude_defaults=True
        )
        for placement in placements
    }
    entries = [
        {
            "record": placement.record_id,
            "name": placement.record.name,
            "fingerprint": placement.record.fingerprint,
            "feed": placement.recorder_input_id,
            "terminal": placement.terminal.name,
            "is_parallel": placement.recorder_input.is_parallel,
            "shot": placement.shot,
            "basis": placement.basis,
        }
        for placement in placements
    ]
    for recorder_input, setup in trial.get("setups", {}).items():
        if recorder_input in setups:
            setups[recorder_input] = setups[recorder_input] | setup
    line_document = trial.get("line_document") or deepcopy(parsed(event.line).document)
    rows = {placement.record_id: placement.record for placement in placements}
    return LocatorInputs(
        line_document, event.overrides, setups, entries, rows=rows, readings=readings, past={"event": event}
    )


def inputs_of_analysis(analysis: Analysis) -> LocatorInputs:
    past = {"id": used["id"]} if (used := analysis.result.get("learning")) else {}
    return LocatorInputs(
        analysis.line_document, analysis.overrides, analysis.setups, analysis.records, past=past
    )
