"""Which terminal a record is from. A wrong guess gives a wrong location, so in doubt a person is asked."""

from dataclasses import dataclass

from django.db.models import Q, QuerySet

from faultweb.events.intake import conflicts
from faultweb.events.intake.delivery import Delivery
from faultweb.events.intake.identity import RecordIdentity
from faultweb.events.intake.storing import Arrival
from faultweb.network.models import RecorderInput, Terminal
from faultweb.prepared import prepared
from locator import InputError
from locator.line import heading_keys, mentions, station_key

MOST_CANDIDATES = 50


@dataclass(frozen=True)
class Target:
    terminal: Terminal
    is_parallel: bool = False
    recorder_input: RecorderInput | None = None
    """None until the recorder has been seen at this terminal."""


@dataclass(frozen=True)
class Unplaced:
    reason: str
    candidates: tuple[Terminal, ...] = ()
    is_about_recorder: bool = True
    """Whether the answer will hold for the recorder's other records of this kind."""


def check_destination(delivery: Delivery) -> None:
    if delivery.line and delivery.line.archived_at:
        raise InputError(f"{delivery.line.name} is archived, and takes no records", place="line")
    if delivery.terminal and not _names_in_scope(delivery):
        if delivery.line is None:
            raise InputError(f"no line has a terminal {delivery.terminal!r}", place="terminal")
        known = ", ".join(terminal.name for terminal in delivery.line.terminals.all())
        cause = f"{delivery.line.name} has no terminal {delivery.terminal!r}; it has {known}"
        raise InputError(cause, place="terminal")


def _active() -> QuerySet[Terminal]:
    return Terminal.objects.filter(line__archived_at=None).select_related("line")


@prepared
def _terminals(ids: list[int]) -> QuerySet[Terminal]:
    return _active().filter(pk__in=ids)


@prepared
def _names(line: int | None) -> QuerySet[Terminal, tuple[int, str]]:
    return (_active() if line is None else _active().filter(line=line)).values_list("pk", "name")


def _names_in_scope(delivery: Delivery) -> list[tuple[int, str]]:
    """The id and the name of each terminal that the sender may mean."""
    told = delivery.terminal.casefold()
    names = _names(delivery.line.pk if delivery.line else None)
    return [(pk, name) for pk, name in names if name.casefold() == told] if told else names


def find_targets(arrival: Arrival, delivery: Delivery) -> list[Target] | Unplaced:
    """What the sender said, else what is remembered for the recorder, else the station's name.

    Where the file itself speaks against the first two, a person is asked.
    """
    identity = RecordIdentity(arrival, delivery)
    found = _find(identity, delivery)
    if arrival.doubt:
        return Unplaced(
            arrival.doubt,
            tuple(t.terminal for t in found) if isinstance(found, list) else found.candidates,
            is_about_recorder=False,
        )
    for target in found if isinstance(found, list) else ():
        if not target.is_parallel and (
            named := conflicts.terminals_named_instead(target.terminal, target.recorder_input, identity)
        ):
            told = "It was sent for" if delivery.terminal else "Its recorder is remembered at"
            place = f"{target.terminal}, on {target.terminal.line}"
            reason = f"{told} {place}, but the file says that it is from {named[0]}."
            return Unplaced(reason, (*named[:MOST_CANDIDATES], target.terminal))
    return found


def _find(identity: RecordIdentity, delivery: Delivery) -> list[Target] | Unplaced:
    recorder, known = identity.row.recorder, _known(identity.arrival, delivery)
    if delivery.line and delivery.terminal and known:
        return [min(known, key=lambda target: target.is_parallel)]
    if not (delivery.line or delivery.terminal) and _is_of_another_line(known, identity):
        known = []
    if known and recorder.station:
        usual = [
            t
            for t in known
            if not (t.recorder_input and conflicts.has_other_channels(t.recorder_input, identity))
        ]
        return _from_inputs(usual, identity) if usual else _with_other_channels(known[0].terminal, identity)
    names, is_parallel = _names_in_scope(delivery), bool(delivery.parallel)
    if delivery.terminal or delivery.line:
        exact = [pk for pk, name in names if name == delivery.terminal]
        if len(only := exact or [pk for pk, _ in names]) == 1:
            return [Target(terminal, is_parallel) for terminal in _terminals(only)]
    found = _by_name(names, identity)
    return found if isinstance(found, Unplaced) else [Target(found, is_parallel)]


def _known(arrival: Arrival, delivery: Delivery) -> list[Target]:
    return [
        Target(each.terminal, each.is_parallel, each)
        for each in arrival.inputs
        if delivery.line in (None, each.terminal.line)
        and delivery.terminal.casefold() in ("", each.terminal.name.casefold())
        and delivery.parallel in (None, each.is_parallel)
    ]


def _with_other_channels(remembered: Terminal, identity: RecordIdentity) -> Unplaced:
    near = _active().filter(Q(name__iexact=remembered.name) | Q(line=remembered.line))
    reason = (
        f"Its recorder is remembered at {remembered}, on {remembered.line}, but with other current channels "
        f"than {', '.join(identity.current_channels) or 'these'}. It may be from another end or line."
    )
    return Unplaced(reason, tuple(near[:MOST_CANDIDATES]))


def _is_of_another_line(known: list[Target], identity: RecordIdentity) -> bool:
    """A station's relays often go by one name. A misfit is no sign of that if the last record had it too."""
    if (
        len(known) != 1
        or known[0].is_parallel
        or not known[0].recorder_input
        or identity.fits(known[0].terminal)
    ):
        return False
    last = known[0].recorder_input.placements.order_by("-pk").first()
    return last is not None and RecordIdentity(Arrival(last.record), Delivery()).fits(known[0].terminal)


def _from_inputs(known: list[Target], identity: RecordIdentity) -> list[Target] | Unplaced:
    """Inputs that name different channels share a file. Else several mean recorders of the same name."""
    own = [target for target in known if not target.is_parallel]
    parallel = [target for target in known if target.is_parallel]
    if len(own) > 1:
        own = [target for target in own if identity.has_channels(_channels(target))] or own
    choices = {repr(_channels(target)) for target in own}
    lines = {target.terminal.line_id for target in own}
    if len(own) > 1 and not (all(map(_channels, own)) and len(choices) == len(lines) == len(own)):
        fitting = identity.narrow([target.terminal for target in own])
        if len(fitting) != 1:
            reason = f"Recorders named {identity.row.recorder} are at {len(own)} terminals."
            return Unplaced(
                reason,
                tuple((fitting or [t.terminal for t in own])[:MOST_CANDIDATES]),
                is_about_recorder=False,
            )
        own, parallel = [target for target in own if target.terminal == fitting[0]], []
    by_line = {target.terminal.line_id: target for target in parallel + own}
    return list(by_line.values())


def _channels(target: Target) -> list[str]:
    named = target.recorder_input.setup.get("channels", {}) if target.recorder_input else {}
    return sorted(name for names in named.values() for name in names)


def _by_name(names: list[tuple[int, str]], identity: RecordIdentity) -> Terminal | Unplaced:
    station = identity.row.recorder.station
    keys = heading_keys(station) if station else identity.file_keys
    named = [pk for pk, name in names if station_key(name) in keys or identity.delivery.terminal]
    if not named and identity.delivery.line:
        named = [pk for pk, name in names if station_key(name) in identity.file_keys]
    if not named:
        hinted = [pk for pk, name in names if identity.delivery.line or mentions(identity.text, name)]
        reason = f"No terminal is named {station}." if station else "The file names no station."
        return Unplaced(reason, tuple(_terminals(hinted[:MOST_CANDIDATES])))
    terminals = _terminals(named)
    if identity.delivery.line and len(terminals) == 1:
        return terminals[0]
    fitting = identity.narrow([terminal for terminal in terminals if identity.may_use(terminal)])
    if len(fitting) == 1:
        return fitting[0]
    if fitting:
        return Unplaced(f"{len(fitting)} lines end at {terminals[0]}.", tuple(fitting[:MOST_CANDIDATES]))
    reason = f"The record's voltage, frequency or relay settings fit no line that ends at {terminals[0]}."
    return Unplaced(reason, tuple(terminals[:MOST_CANDIDATES]))
