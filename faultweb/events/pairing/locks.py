"""One change at a time to a line's placements, so that two ends at the same instant make one event."""

from collections.abc import Iterable

from django.db.models import F, QuerySet

from faultweb.events.models import PairingTurn
from faultweb.prepared import prepared


def current_version(line_id: int) -> int:
    return (_turns(line_id) or PairingTurn.objects.get_or_create(line_id=line_id))[0].number


@prepared
def _turns(line_id: int) -> QuerySet[PairingTurn]:
    return PairingTurn.objects.filter(line_id=line_id)


def lock_if_unchanged(line_id: int, version: int) -> bool:
    """Lock the line until the transaction ends, unless its placements have changed since `version`."""
    return bool(PairingTurn.objects.filter(line_id=line_id, number=version).update(number=version + 1))


def lock_lines(ids: Iterable[int]) -> None:
    """Until the transaction ends. Always in one order, so that no two wait for each other."""
    for line_id in sorted(set(ids)):
        while not PairingTurn.objects.filter(line_id=line_id).update(number=F("number") + 1):
            PairingTurn.objects.get_or_create(line_id=line_id)
