"""What a sender says of its files, and what it is told in return."""

from collections import defaultdict
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from django.db.models import QuerySet

from faultweb.accounts.models import User
from faultweb.events.models import Event, InboxItem, Placement, Record
from faultweb.network.models import Line
from faultweb.prepared import prepared


@dataclass(frozen=True)
class Delivery:
    """Whatever is left out of `line`, `terminal` and `parallel` is found from the record."""

    user: User | None = None
    origin: str = Record.Origin.API
    line: Line | None = None
    terminal: str = ""
    parallel: bool | None = None
    """Whether the record is of the coupled circuit."""
    folder: str = ""
    """Where the files lay within a watched folder."""
    hold_s: float = 0
    """How long the analyses may wait for files that the sender has still to send."""
    in_rush: bool = False
    """Whether several other uploads are under way, any of which may bring the fault's other end."""

    @property
    def destination(self) -> dict[str, Any]:
        """What an inbox item keeps, so that the record can be tried again."""
        line = self.line and self.line.pk
        told = {"line": line, "terminal": self.terminal, "parallel": self.parallel, "folder": self.folder}
        return {name: value for name, value in told.items() if value not in (None, "")}

    @classmethod
    def of(cls, item: InboxItem) -> "Delivery":
        return cls(item.created_by, item.origin).with_destination(item.destination)

    def with_destination(self, told: dict[str, Any]) -> "Delivery":
        line = Line.objects.active().filter(pk=told["line"]).first() if "line" in told else None
        terminal, folder = told.get("terminal", ""), told.get("folder", "")
        return replace(self, line=line, terminal=terminal, parallel=told.get("parallel"), folder=folder)


@dataclass(frozen=True)
class Refusal:
    """Files that gave no record. With an `item`, they are kept in the inbox."""

    files: tuple[str, ...]
    cause: str
    item: InboxItem | None = None

    @property
    def is_waiting(self) -> bool:
        return self.item is not None and self.item.kind == InboxItem.Kind.INCOMPLETE


@dataclass
class Receipt:
    records: list[Record] = field(default_factory=list)
    news: set[int] = field(default_factory=set)
    """The ids of the records that were not stored before, or not on this line."""
    remarks: dict[int, str] = field(default_factory=dict)
    """What the sender should know of a record beyond its own warnings, by its id."""
    failures: list[Refusal] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)
    """Files in archives that are no records."""
    is_held: bool = False
    """Whether the analyses waited until all of the records were stored."""
    settled: list[Placement] | None = None
    """The placements of a lone record that raised no question, which need not be read back."""

    def where(self, record: Record) -> str:
        """Where the record went, in words."""
        places = [
            f"{'the parallel circuit at ' * p.recorder_input.is_parallel}{p.terminal}, on {p.line}"
            for p in self.placements.get(record.pk, ())
        ]
        return f"Placed at {' and at '.join(places)}." if places else "It waits in the inbox."

    @cached_property
    def placements(self) -> dict[int, list[Placement]]:
        """By the id of their record."""
        found = defaultdict(list)
        for placement in self.settled or _placements([record.pk for record in self.records]):
            found[placement.record_id].append(placement)
        return found

    def warnings_for(self, record: Record) -> list[str]:
        remarks = [
            self.remarks.get(record.pk),
            *(p.station_warning for p in self.placements.get(record.pk, ())),
        ]
        return [*record.warnings, *filter(None, remarks)]

    @property
    def events(self) -> list[Event]:
        return list(Event.objects.filter(placements__record__in=self.records).distinct())

    @property
    def items(self) -> list[InboxItem]:
        """The open questions about these records."""
        return [] if self.settled else _questions([record.pk for record in self.records])


@prepared
def _placements(records: list[int]) -> QuerySet[Placement]:
    rows = Placement.objects.filter(record__id__in=records).order_by("pk").defer("survey", "verdicts")
    return rows.select_related("line", "terminal", "recorder_input__recorder")


@prepared
def _questions(records: list[int]) -> QuerySet[InboxItem]:
    return InboxItem.objects.open().filter(record__id__in=records)
