"""Reports that belong to no stored line may carry all the settings that it takes to make one."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from django.db import transaction

from faultweb.accounts.models import User
from faultweb.events.intake.inbox import retry_alike
from faultweb.events.intake.placing import assign
from faultweb.events.models import InboxItem, Record
from faultweb.network.models import Line
from faultweb.network.services import create_line
from locator import InputError
from locator.line import LineDraft, line_from_records, station_in
from locator.records import RelaySettings

MOST_PROPOSALS = 5
# Two relays of one line are set from one study, and differ by little more than rounding.
SAME_SETTINGS = 0.05


@dataclass(frozen=True)
class LineProposal:
    records: list[Record]
    draft: LineDraft


def proposals_for(items: Iterable[InboxItem]) -> list[LineProposal]:
    """One for each line that the waiting records describe."""
    waiting = [item.record for item in items if item.kind == InboxItem.Kind.TERMINAL and item.record]
    groups: list[list[Record]] = []
    for record in sorted(waiting, key=lambda record: (record.name, record.pk)):
        if _settings(record).describes_line:
            alike = next((group for group in groups if _are_alike(group[0], record)), None)
            if alike is None:
                groups.append([record])
            elif _station(record) not in map(_station, alike):
                alike.append(record)
    proposals = []
    for group in groups[:MOST_PROPOSALS]:
        try:
            proposals.append(LineProposal(group, _draft(group)))
        except (InputError, FileNotFoundError):
            continue
    return proposals


def make_line(records: Sequence[Record], user: User | None = None) -> Line:
    """The line that these records describe, with each at its terminal. The first names the first terminal."""
    draft = _draft(records)
    with transaction.atomic():
        waiting = InboxItem.objects.open().filter(record__in=records, kind=InboxItem.Kind.TERMINAL)
        # Whoever presses the button second finds the items taken, and makes no second line.
        if len(waiting.select_for_update()) < len(records):
            raise InputError("not all of these records are still waiting for a line")
        line = create_line(draft.line.to_dict(), user)
        for record, name in zip(records, draft.terminals, strict=True):
            assign(record, line.terminals.get(name=name), user)
    retry_alike(records)
    return line


def _draft(records: Sequence[Record]) -> LineDraft:
    return line_from_records([record.load() for record in records])


def _station(record: Record) -> str:
    return station_in(record.recorder.station).casefold()


def _settings(record: Record) -> RelaySettings:
    return RelaySettings(**(record.relay or {}).get("settings", {}))


def _are_alike(one: Record, other: Record) -> bool:
    ours, theirs = _settings(one), _settings(other)
    pairs = ((ours.x1 or 0, theirs.x1 or 0), (ours.length or 0, theirs.length or 0))
    return all(abs(a - b) <= SAME_SETTINGS * abs(a) for a, b in pairs)
