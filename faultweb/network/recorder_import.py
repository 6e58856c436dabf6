"""Importing a sheet of recorders: what it would do, and doing it, all or nothing."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from django.db import transaction

from faultweb.accounts.audit import Difference, differences
from faultweb.accounts.zones import zone_names
from faultweb.network import services
from faultweb.network.models import NAME_LENGTH, Line, Recorder, RecorderInput, Terminal
from faultweb.network.storing import Author, Document
from locator import InputError, Problem
from locator.line import heading_keys, station_key
from locator.line.sheets import RecorderRow


@dataclass(frozen=True)
class RecorderStep:
    row: RecorderRow
    terminal: Terminal | None
    setup: Document
    action: str
    changes: list[Difference]

    @property
    def place(self) -> str:
        return self.row.place

    @property
    def name(self) -> str:
        return str(Recorder(station=self.row.station, device=self.row.device))


def plan_recorders(rows: Sequence[RecorderRow], file: str | None = None) -> list[RecorderStep]:
    """A blank cell leaves what is stored. Nothing is removed."""
    lines = defaultdict(set)
    for line in Line.objects.active().prefetch_related("terminals__station"):
        for key in (line.name, line.asset_id):
            lines[key.casefold()].add(line)
    zones = {(each.station, each.device): each.time_zone for each in Recorder.objects.all()}
    setups = {
        (each.recorder.station, each.recorder.device, each.terminal, each.is_parallel): each.setup
        for each in RecorderInput.objects.active().select_related("recorder", "terminal")
    }
    steps, problems, said = [], list[Problem](), dict[object, RecorderRow]()
    for row in rows:
        try:
            terminal, name = _terminal(row, lines), (row.station, row.device)
            _check(row, said, terminal)
            stored = setups.get((*name, terminal, row.is_parallel)) if terminal else {}
            setup = services.check_setup(_with_cells(stored or {}, row.setup))
        except InputError as error:
            problems += [Problem(f"{row.place}, {each.place}", each.cause) for each in error.problems]
            continue
        before = {"time_zone": zones.get(name) or None, **(stored or {})}
        changes = list(differences(before, {"time_zone": row.time_zone or before["time_zone"], **setup}))
        action = "create" if name not in zones or stored is None else "update" if changes else "unchanged"
        steps.append(RecorderStep(row, terminal, setup, action, changes))
    if problems:
        raise InputError.many(problems, file=file)
    return steps


def _terminal(row: RecorderRow, lines: Mapping[str, set[Line]]) -> Terminal | None:
    """With no terminal given, the one that is named like the recorder's station."""
    if not row.line:
        if row.terminal or row.setup or row.is_parallel:
            raise InputError("is required with a terminal or channels", place="line")
        return None
    found = lines.get(row.line.casefold(), set())
    if len(found) != 1:
        raise InputError(f"{len(found) or 'no'} lines have the name or asset ID {row.line!r}", place="line")
    terminals = list(next(iter(found)).terminals.all())
    keys = {station_key(row.terminal)} if row.terminal else heading_keys(row.station)
    fitting = [each for each in terminals if each.name == row.terminal] or [
        each for each in terminals if keys & {station_key(each.name), station_key(str(each.station))}
    ]
    if len(fitting) != 1:
        raise InputError(f"must be one of {', '.join(map(str, terminals))}", place="terminal")
    return fitting[0]


def _check(row: RecorderRow, said: dict[object, RecorderRow], terminal: Terminal | None) -> None:
    name = (row.station, row.device)
    if max(map(len, name)) > NAME_LENGTH or not "".join(name).isprintable():
        raise InputError(f"must be plain text of at most {NAME_LENGTH} characters", place="device")
    if (first := said.setdefault((name, terminal, row.is_parallel), row)) is not row:
        raise InputError(f"this recorder is at this terminal in {first.place} already", place="device")
    if row.time_zone and row.time_zone not in zone_names():
        raise InputError(f"{row.time_zone!r} is not a name such as America/Chicago", place="time zone")
    if row.time_zone and (first := said.setdefault(name, row)).time_zone != row.time_zone:
        raise InputError(f"differs from this recorder's in {first.place}", place="time zone")


def _with_cells(stored: Document, given: Document) -> Document:
    corrections = dict(stored.get("corrections", {}))
    for role, correction in given.get("corrections", {}).items():
        corrections[role] = corrections.get(role, {}) | correction
    return stored | {
        "channels": stored.get("channels", {}) | given.get("channels", {}),
        "corrections": corrections,
    }


@transaction.atomic
def import_recorders(steps: Sequence[RecorderStep], user: Author = None) -> None:
    for step in steps:
        if step.action != "unchanged":
            recorder = services.add_recorder(step.row.station, step.row.device, user)
            services.set_time_zone(recorder, step.row.time_zone or recorder.time_zone, user)
            if step.terminal:
                is_parallel = step.row.is_parallel
                added = services.add_input(
                    recorder, step.terminal, user, setup=step.setup, is_parallel=is_parallel
                )
                services.save_setup(added, step.setup, user)
