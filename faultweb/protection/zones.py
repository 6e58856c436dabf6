"""Each terminal's distance zones: typed in, or else read from the settings in its records."""

from collections.abc import Iterable, Sequence

from django.db import transaction

from faultweb.accounts.audit import log_change
from faultweb.accounts.models import User
from faultweb.events.models import Record
from faultweb.network.models import Terminal
from faultweb.protection.models import RelayZones
from locator import InputError
from locator.protection import Zone, zones_of

MOST_ZONES = 20


def typed_zones(terminal: Terminal) -> list[Zone]:
    row = RelayZones.objects.filter(terminal=terminal).first()
    return [Zone.model_validate(each) for each in row.zones] if row else []


def recorded_zones(records: Iterable[Record]) -> tuple[list[Zone], Record | None]:
    """Those of the first record whose settings have any, and that record."""
    return next(((zones, record) for record in records if (zones := zones_of(record.relay))), ([], None))


@transaction.atomic
def save_zones(terminal: Terminal, zones: Sequence[Zone], user: User) -> None:
    """With none, the records' own settings count again."""
    if len(zones) > MOST_ZONES:
        raise InputError(f"a relay may have at most {MOST_ZONES} zones", place="zones")
    before, after = ([zone.model_dump() for zone in each] for each in (typed_zones(terminal), zones))
    if before != after:
        RelayZones.objects.update_or_create(terminal=terminal, defaults={"zones": after})
        log_change(user, terminal.line, f"changed the zones at {terminal}", before, after)
