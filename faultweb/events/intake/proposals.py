"""Reports that belong to no stored line may carry all the settings that it takes to make one."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import timedelta
from typing import Any

from django.db import transaction
from django.db.models import Q

from faultweb.accounts.models import User
from faultweb.events.intake.corrections import assign
from faultweb.events.intake.inbox import retry_alike
from faultweb.events.lines import parsed
from faultweb.events.models import Event, InboxItem, Record
from faultweb.network.models import Line, Terminal
from faultweb.network.services import create_line, edit_line, without_markers
from locator import InputError
from locator.line import FAR_END, LineDraft, line_from_records, setting_differences, station_in
from locator.pairing import DOUBTFUL_DRIFT_S, is_one_relay
from locator.records import RelaySettings

MOST_PROPOSALS = 5
# Two relays of one line are set from one study, and differ by little more than rounding.
SAME_SETTINGS = 0.05


@dataclass(frozen=True)
class LineProposal:
    records: list[Record]
    draft: LineDraft
    far_end: Terminal | None = None
    """Set where the line is stored already, and the records are from this end of it."""

    @property
    def places(self) -> list[tuple[Record, str]]:
        return list(zip(self.records, self.draft.terminals, strict=True))


def proposals_for(items: Iterable[InboxItem]) -> list[LineProposal]:
    """One for each line that the waiting records describe."""
    waiting = [item.record for item in items if item.kind == InboxItem.Kind.TERMINAL and item.record]
    groups: list[list[Record]] = []
    for record in sorted(waiting, key=lambda record: (record.name, record.pk)):
        if _settings(record).describes_line and not record.recorder.inputs.exists():
            alike = next((group for group in groups if _are_alike(group[0], record)), None)
            if alike is None:
                groups.append([record])
            elif _station(record) not in map(_station, alike):
                alike.append(record)
    proposals = []
    for group in groups[:MOST_PROPOSALS]:
        with suppress(InputError, FileNotFoundError):
            proposals.append(_propose(group))
    return proposals


def make_line(records: Sequence[Record], user: User | None = None) -> Line:
    """The line that these records describe, with each at its terminal. The first names the first terminal.

    Where that line was made from its other end, it is completed instead.
    """
    if not records:
        raise InputError("choose the records that describe the line")
    with transaction.atomic():
        waiting = InboxItem.objects.open().filter(record__in=records, kind=InboxItem.Kind.TERMINAL)
        # Whoever presses the button second finds the items taken, and makes no second line.
        if len(waiting.select_for_update()) < len(records):
            raise InputError("not all of these records are still waiting for a line")
        proposal = _propose(records)
        if far_end := proposal.far_end:
            line = _name_far_end(far_end, proposal.draft.terminals[0], user)
        else:
            line = create_line(proposal.draft.line.to_dict(), user)
        for record, name in proposal.places:
            assign(
                record, line.terminals.get(pk=far_end.pk) if far_end else line.terminals.get(name=name), user
            )
    retry_alike(records)
    return line


def _propose(records: Sequence[Record]) -> LineProposal:
    loaded = [record.load() for record in records]
    first = line_from_records([next((each for each in loaded if each.relay), loaded[0])]).line
    system = (first.frequency_hz, first.voltage_kv)
    # One relay may write another station's name in each of its formats.
    for at, record in enumerate(loaded):
        if twin := next((earlier for earlier in loaded[:at] if is_one_relay(earlier, record, *system)), None):
            loaded[at] = replace(record, station=twin.station)
    draft = line_from_records(loaded)
    return LineProposal(
        list(records), draft, _stored_far_end(records[0]) if len(set(draft.terminals)) == 1 else None
    )


def _stored_far_end(record: Record) -> Terminal | None:
    """The end that no recorder reports from, on a line that the relay is set for.

    Like constants could be chance, so the end must still be unnamed, or the line have a fault at this time.
    """
    near = timedelta(seconds=DOUBTFUL_DRIFT_S)
    faulted = Event.objects.filter(occurred_at__range=(record.occurred_at - near, record.occurred_at + near))
    ends = Terminal.objects.filter(
        Q(name=FAR_END) | Q(line__in=faulted.values("line")), inputs=None, line__archived_at=None
    )
    fitting = [end for end in ends.select_related("line") if _is_set_for(record, end)]
    return fitting[0] if len(fitting) == 1 else None


def _is_set_for(record: Record, end: Terminal) -> bool:
    differences = setting_differences(parsed(end.line).model, end.name, _settings(record))
    return all(abs(each.percent or 0) <= 100 * SAME_SETTINGS for each in differences if each.label != "Z0")


def _name_far_end(end: Terminal, station: str, user: User | None) -> Line:
    def rename(document: dict[str, Any]) -> dict[str, Any]:
        kept = without_markers(document) | {"name": document["name"].replace(FAR_END, station)}
        for part in (*kept["terminals"], *kept["sections"]):
            part |= {key: station for key in ("name", "from", "to") if part.get(key) == FAR_END}
        return kept

    return edit_line(end.line, rename, user, renamed={FAR_END: station}) if end.name == FAR_END else end.line


def _station(record: Record) -> str:
    return station_in(record.recorder.station).casefold()


def _settings(record: Record) -> RelaySettings:
    return RelaySettings(**(record.relay or {}).get("settings", {}))


def _are_alike(one: Record, other: Record) -> bool:
    ours, theirs = _settings(one), _settings(other)
    pairs = ((ours.x1 or 0, theirs.x1 or 0), (ours.length or 0, theirs.length or 0))
    return all(abs(a - b) <= SAME_SETTINGS * abs(a) for a, b in pairs)
