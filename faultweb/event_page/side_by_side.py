"""The methods as the page lays them out: a row for each, and a column for each end."""

from collections.abc import Sequence
from itertools import zip_longest
from typing import NamedTuple

from faultweb.event_page.evidence import Evidence
from faultweb.event_page.tables.methods import MethodRow, MethodsTable, RelayRow, by_name

RELAY_HELP = "What the relay worked out by itself, from its own end and settings."


class Row(NamedTuple):
    label: str
    help: str
    cells: Sequence[MethodRow | RelayRow | None]
    notes: list[str]


class SideBySide(NamedTuple):
    terminals: list[str]
    together: list[Row]
    alone: list[Row]


def side_by_side(evidence: Evidence, table: MethodsTable) -> SideBySide:
    used = {row.terminal for row in table.located} | {relay.terminal for relay in table.relays}
    terminals = [name for name in evidence.line.terminal_names if name in used]
    named = by_name(table.located)
    alone = dict.fromkeys((label, number) for label, terminal, number in named if terminal)
    return SideBySide(
        terminals or [evidence.line.root],
        together=[_method_row([row]) for row in table.located if row.terminal is None],
        alone=[
            *(
                _method_row([named.get((label, name, number)) for name in terminals])
                for label, number in alone
            ),
            *_relay_rows(table.relays, terminals),
        ],
    )


def _method_row(cells: list[MethodRow | None]) -> Row:
    given = [cell for cell in cells if cell]
    notes = {cell.terminal: note for cell in given if (note := _note(cell))}
    is_common = len(notes) == len(given) and len(set(notes.values())) == 1
    shown = [_note(given[0])] if is_common else [f"{name}: {note}" for name, note in notes.items()]
    return Row(given[0].label.replace(" two-ended,", ","), given[0].help, cells, shown)


def _note(row: MethodRow) -> str:
    branch = f"On another branch, {' to '.join(row.section or ())}." if row.on_other_branch else ""
    return " ".join(filter(None, (branch, row.note)))


def _relay_rows(relays: list[RelayRow], terminals: list[str]) -> list[Row]:
    """A second relay at one end takes a second row."""
    columns = [[relay for relay in relays if relay.terminal == name] for name in terminals]
    return [
        Row("The relay's own", RELAY_HELP, cells, [_relay_note(cell) for cell in cells if cell])
        for cells in zip_longest(*columns)
    ]


def _relay_note(relay: RelayRow) -> str:
    place = (
        "no location" if relay.reading is None else f"{relay.reading:g} {relay.reading_unit or ''}".strip()
    )
    origin = "" if relay.reading is None else f" from {relay.terminal}"
    settings = " Its settings match the line." if relay.has_settings and not relay.differences else ""
    return f"{relay.record} says {', '.join(filter(None, (relay.fault_type, place)))}{origin}.{settings}"
