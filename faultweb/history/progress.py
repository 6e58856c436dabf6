"""How far a load has come, and what it brought."""

from dataclasses import dataclass

from django.db.models import Count, Max, Min, Q

from faultweb.events.models import Event
from faultweb.history.models import Entry, Load


@dataclass(frozen=True)
class Progress:
    is_stopped: bool
    entries: int
    waiting: int
    failed: int
    records: int
    known_records: int
    """Those that were stored before."""
    unplaced_records: int
    events: int
    pending_events: int
    located_events: int
    failed_events: int
    questions: int
    first_year: int | None
    last_year: int | None

    @classmethod
    def of(cls, load: Load) -> "Progress":
        entries = load.entries.aggregate(
            entries=Count("pk"),
            waiting=Count("pk", Q(state=Entry.State.WAITING)),
            failed=Count("pk", Q(state=Entry.State.FAILED)),
        )
        records = load.records.aggregate(records=Count("pk"), known_records=Count("pk", Q(is_new=False)))
        events = load.events().aggregate(
            events=Count("pk"),
            pending_events=Count("pk", Q(state=Event.State.PENDING)),
            located_events=Count("pk", Q(status=Event.Status.LOCATED)),
            failed_events=Count("pk", Q(state=Event.State.FAILED)),
            first_year=Min("occurred_at"),
            last_year=Max("occurred_at"),
        )
        events |= {name: events[name] and events[name].year for name in ("first_year", "last_year")}
        unplaced = load.records.filter(record__placements=None).count()
        asked = load.questions().count()
        return cls(
            load.is_stopped, **entries, **records, **events, unplaced_records=unplaced, questions=asked
        )

    @property
    def state(self) -> str:
        if self.waiting:
            return "stopped" if self.is_stopped else "reading"
        return "analysing" if self.pending_events else "done" if self.entries else "empty"

    @property
    def share_done(self) -> float:
        """Reading and analysing count half each."""
        read = 1 - self.waiting / self.entries if self.entries else 0
        return read * (1 - self.pending_events / self.events / 2 if self.events else 1)

    def sentences(self) -> list[str]:
        years = " to ".join(map(str, dict.fromkeys((self.first_year, self.last_year))))
        counted = [
            (self.records, "record", "read"),
            (self.known_records, "record", "among them stored before"),
            (self.events, "event", f"from {years}, of which {self.located_events:,} located"),
            (self.pending_events, "event", "still to be analysed"),
            (self.failed_events, "event", "whose analysis failed"),
            (self.unplaced_records, "record", "on no line yet"),
            (self.questions, "question", "in the inbox"),
            (self.failed, "file", "not read"),
            (self.waiting, "file", "still to be read"),
        ]
        return [f"{count:,} {noun}{'s' * (count != 1)} {rest}." for count, noun, rest in counted if count]
