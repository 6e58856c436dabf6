"""One change at a time to a line's placements, so that two ends at the same instant make one event."""

from collections.abc import Iterable

from django.db.models import F, QuerySet

from faultweb.events.models import PairingTurn
from faultweb.prepared import insert, prepared


@prepared
def _turn(line_id: int, number: int | None = None) -> QuerySet[PairingTurn]:
    turn = PairingTurn.objects.filter(line_id=line_id)
    return turn if number is None else turn.filter(number=number)


def current_version(line_id: int) -> int:
    while not (turn := _turn.first(line_id)):
        if insert(PairingTurn(line_id=line_id), if_absent=True):
            return 0
    return turn.number


def lock_if_unchanged(line_id: int, version: int) -> bool:
    """Lock the line until the transaction ends, unless its placements have changed since `version`."""
    return bool(_turn.update(line_id, version, number=version + 1))


def lock_lines(ids: Iterable[int]) -> None:
    """Until the transaction ends. Always in one order, so that no two wait for each other."""
    for line_id in sorted(set(ids)):
        while not _turn.update(line_id, number=F("number") + 1):
            current_version(line_id)
