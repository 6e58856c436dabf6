"""What a sender says of its files, and what it is told in return."""

from dataclasses import dataclass, field
from typing import Any

from faultweb.accounts.models import User
from faultweb.events.models import Event, InboxItem, Record
from faultweb.network.models import Line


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

    @property
    def destination(self) -> dict[str, Any]:
        """What an inbox item keeps, so that the record can be tried again."""
        line = self.line and self.line.pk
        told = {"line": line, "terminal": self.terminal, "parallel": self.parallel, "folder": self.folder}
        return {name: value for name, value in told.items() if value not in (None, "")}

    @classmethod
    def of(cls, item: InboxItem) -> "Delivery":
        told = item.destination
        line = Line.objects.active().filter(pk=told["line"]).first() if "line" in told else None
        terminal, folder = told.get("terminal", ""), told.get("folder", "")
        return cls(item.created_by, item.origin, line, terminal, told.get("parallel"), folder)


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

    def warnings_for(self, record: Record) -> list[str]:
        return [*record.warnings, *([self.remarks[record.pk]] if record.pk in self.remarks else [])]

    @property
    def events(self) -> list[Event]:
        return list(Event.objects.filter(placements__record__in=self.records).distinct())

    @property
    def items(self) -> list[InboxItem]:
        """The open questions about these records."""
        return list(InboxItem.objects.open().filter(record__in=self.records))
