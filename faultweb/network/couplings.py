"""Changes to couplings: checked against their lines, stored, logged and announced."""

from collections.abc import Iterable, Mapping

from django.db import transaction

from faultweb.accounts.audit import log_change
from faultweb.network.models import Coupling, Line, Terminal
from faultweb.network.signals import grid_changed
from faultweb.network.storing import Author, Document
from locator import InputError, Problem
from locator.grid import Grid, carry_coupling
from locator.line import MARKER_KEYS
from locator.line import Line as LocatorLine


def check_coupling(first: Document, second: Document, constants: Document) -> Document:
    """The constants as the grid file has them, for a coupling between two line files."""
    names = [first["name"], second["name"] + " (the second)" * (first["name"] == second["name"])]
    lines = [line | {"name": name} for line, name in zip((first, second), names, strict=True)]
    try:
        grid = Grid.from_dict({"lines": lines, "couplings": [constants | {"lines": names}]})
    except InputError as error:
        raise InputError.many(
            Problem((each.place or "").removeprefix("couplings[0]").lstrip(".") or "spans", each.cause)
            for each in error.problems
        ) from None
    return {key: value for key, value in grid.to_dict()["couplings"][0].items() if key != "lines"}


@transaction.atomic
def save_coupling(
    coupling: Coupling, first: Line, second: Line, constants: Document, user: Author = None
) -> Coupling:
    """Makes or replaces a coupling."""
    if first == second:
        raise InputError(f"both are {first}", place="lines")
    constants = check_coupling(first.to_file(route=False), second.to_file(route=False), constants)
    same_pair = Coupling.objects.of(first).of(second).exclude(pk=coupling.pk)
    if any(other.constants == constants for other in same_pair):
        raise InputError("these lines have this coupling already", place="lines")
    before, lines = (_facts(coupling), [coupling.first, coupling.second]) if coupling.pk else (None, [])
    coupling.first, coupling.second, coupling.constants = first, second, constants
    if _facts(coupling) != before:
        coupling.save()
        action = "edited a coupling" if before else "added a coupling"
        _announce({first, second, *lines}, user, action, before, _facts(coupling))
    return coupling


@transaction.atomic
def remove_coupling(coupling: Coupling, user: Author = None) -> None:
    before = _facts(coupling)
    coupling.delete()
    _announce([coupling.first, coupling.second], user, "removed a coupling", before, None)


def _facts(coupling: Coupling) -> Document:
    return {str(coupling): coupling.constants}


def _announce(
    lines: Iterable[Line], user: Author, action: str, before: Document | None, after: Document | None
) -> None:
    for line in lines:
        log_change(user, line, action, before, after)
    stations = Terminal.objects.filter(line__in=lines).values_list("station_id", flat=True)
    grid_changed.send(Coupling, stations=sorted(set(stations)), user=user)


def carry_couplings(line: Line, before: Document, after: Document, renames: Mapping[str, str]) -> None:
    """Keeps a line's couplings on their stretches through an edit. Raises InputError if one can't stay."""
    if (before["sections"], before["terminals"][0]) == (after["sections"], after["terminals"][0]):
        return
    for coupling in Coupling.objects.of(line).select_related("first", "second"):
        side = int(coupling.second_id == line.pk)
        other = (coupling.second, coupling.first)[side]
        old, new = ([other.to_file(route=False)] * 2 for _ in range(2))
        old[side], new[side] = before, after
        try:
            was, now = ([_bare(each) for each in pair] for pair in (old, new))
            carried = carry_coupling(coupling.constants, was, now, [renames, {}][:: 1 - 2 * side])
            coupling.constants = check_coupling(new[0], new[1], carried)
        except InputError as error:
            cause = f"the coupling with {other} would not fit: {error.cause}. Change or remove it first"
            raise InputError(cause, place="sections") from None
        coupling.save()


def _bare(document: Document) -> LocatorLine:
    return LocatorLine.from_dict({key: value for key, value in document.items() if key not in MARKER_KEYS})
