"""Which terminal a record is from. A wrong guess gives a wrong location, so in doubt a person is asked."""

from collections.abc import Iterable
from dataclasses import dataclass

from django.db.models import QuerySet

from faultweb.events.intake.delivery import Delivery
from faultweb.events.intake.identity import RecordIdentity
from faultweb.events.intake.storing import Arrival
from faultweb.events.models import Placement
from faultweb.events.pairing.neighbourhood import facts_of
from faultweb.network.models import RecorderInput, Terminal
from locator import InputError
from locator.line import heading_keys, mentions, station_key
from locator.pairing import is_same_moment

MOST_CANDIDATES = 50
# Filtering trims a peak by less than this.
SAME_PEAK_RATIO = 1.1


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


def check_destination(delivery: Delivery) -> None:
    if delivery.line and delivery.line.archived_at:
        raise InputError(f"{delivery.line.name} is archived, and takes no records", place="line")
    if delivery.terminal and not _in_scope(delivery).exists():
        if delivery.line is None:
            raise InputError(f"no line has a terminal {delivery.terminal!r}", place="terminal")
        known = ", ".join(terminal.name for terminal in delivery.line.terminals.all())
        cause = f"{delivery.line.name} has no terminal {delivery.terminal!r}; it has {known}"
        raise InputError(cause, place="terminal")


def _in_scope(delivery: Delivery) -> QuerySet[Terminal]:
    terminals = Terminal.objects.filter(line__archived_at=None).select_related("line")
    if delivery.line:
        terminals = terminals.filter(line=delivery.line)
    return terminals.filter(name__iexact=delivery.terminal) if delivery.terminal else terminals


def find_targets(arrival: Arrival, delivery: Delivery) -> list[Target] | Unplaced:
    """What the sender said, else what was remembered for the recorder, else the station's name."""
    recorder, known, identity = (
        arrival.row.recorder,
        _known(arrival, delivery),
        RecordIdentity(arrival, delivery),
    )
    if delivery.line and delivery.terminal and known:
        return [min(known, key=lambda target: target.is_parallel)]
    if not (delivery.line or delivery.terminal) and _is_of_another_line(known, identity):
        known = []
    if known and recorder.station:
        return _from_inputs(known, identity)
    scope, is_parallel = _in_scope(delivery), bool(delivery.parallel)
    if delivery.terminal or delivery.line:
        given = list(scope)
        exact = [terminal for terminal in given if terminal.name == delivery.terminal]
        if len(only := exact or given) == 1:
            return [Target(only[0], is_parallel)]
    found = _by_name(scope, identity)
    return found if isinstance(found, Unplaced) else [Target(found, is_parallel)]


def _known(arrival: Arrival, delivery: Delivery) -> list[Target]:
    told = {
        "terminal__line": delivery.line,
        "terminal__name__iexact": delivery.terminal or None,
        "is_parallel": delivery.parallel,
    }
    inputs = RecorderInput.objects.active().filter(
        recorder=arrival.row.recorder, **{field: value for field, value in told.items() if value is not None}
    )
    return [Target(f.terminal, f.is_parallel, f) for f in inputs.select_related("terminal__line", "recorder")]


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


def namesake(placement: Placement, others: Iterable[Placement]) -> Placement | None:
    """Relays left with their factory name look like one recorder, until both report the same fault."""
    row, own = placement.record, facts_of(placement)
    for other in others:
        its, its_row = facts_of(other), other.record
        if (
            its.recorder != own.recorder
            or not is_same_moment(own, its)
            or its_row.fingerprint == row.fingerprint
        ):
            continue
        was_cut_off = its_row.clock_time == row.clock_time and its_row.samples < row.samples
        ratio = own.peak_current_a / its.peak_current_a if own.peak_current_a and its.peak_current_a else 0
        if its_row.format == row.format and not (
            was_cut_off or 1 / SAME_PEAK_RATIO < ratio < SAME_PEAK_RATIO
        ):
            return other
    return None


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
            return Unplaced(reason, tuple((fitting or [t.terminal for t in own])[:MOST_CANDIDATES]))
        own, parallel = [target for target in own if target.terminal == fitting[0]], []
    by_line = {target.terminal.line_id: target for target in parallel + own}
    return list(by_line.values())


def _channels(target: Target) -> list[str]:
    named = target.recorder_input.setup.get("channels", {}) if target.recorder_input else {}
    return sorted(name for names in named.values() for name in names)


def _by_name(scope: QuerySet[Terminal], identity: RecordIdentity) -> Terminal | Unplaced:
    station = identity.row.recorder.station
    names = list(scope.values_list("pk", "name"))
    keys = heading_keys(station) if station else identity.file_keys
    named = [pk for pk, name in names if station_key(name) in keys or identity.delivery.terminal]
    if not named and identity.delivery.line:
        named = [pk for pk, name in names if station_key(name) in identity.file_keys]
    if not named:
        hinted = [pk for pk, name in names if identity.delivery.line or mentions(identity.text, name)]
        reason = f"No terminal is named {station}." if station else "The file names no station."
        return Unplaced(reason, tuple(scope.filter(pk__in=hinted[:MOST_CANDIDATES])))
    terminals = list(scope.filter(pk__in=named))
    if identity.delivery.line and len(terminals) == 1:
        return terminals[0]
    fitting = identity.narrow([terminal for terminal in terminals if identity.may_use(terminal)])
    if len(fitting) == 1:
        return fitting[0]
    if fitting:
        return Unplaced(f"{len(fitting)} lines end at {terminals[0]}.", tuple(fitting[:MOST_CANDIDATES]))
    reason = f"The record's voltage, frequency or relay settings fit no line that ends at {terminals[0]}."
    return Unplaced(reason, tuple(terminals[:MOST_CANDIDATES]))
