"""An engineer's choice of the channels that give a recorder's trip and its breaker's position."""

from collections.abc import Mapping, Sequence

from django.db import transaction

from faultweb.accounts.models import User
from faultweb.events.models import Event, Record
from faultweb.events.services import request_analysis
from faultweb.network.models import RecorderInput
from faultweb.network.services import save_setup
from faultweb.protection.models import Verdict
from locator.protection import function_of


def channels_to_offer(row: Verdict) -> dict[RecorderInput, dict[str, bool]]:
    """For each recorder of this end, its likely channels by name, with whether each changed in this event.

    Of a relay's thousand, only one that changed, or that is named like a trip or a breaker, can serve.
    """
    placements = row.event.placements.filter(terminal=row.terminal, recorder_input__is_parallel=False)
    offered: dict[RecorderInput, dict[str, bool]] = {}
    for placement in placements.select_related("record", "recorder_input__recorder").filter(
        record__is_wave=False
    ):
        names = offered.setdefault(placement.recorder_input, {})
        for name, changed in _digitals_of(placement.record):
            if changed or function_of(name) in ("trip", "breaker"):
                names[name] = changed or names.get(name, False)
    return {recorder_input: names for recorder_input, names in offered.items() if names}


def _digitals_of(record: Record) -> list[tuple[str, bool]]:
    try:
        return [(each.name, bool(each.values.min() != each.values.max())) for each in record.load().digital]
    except OSError:
        return []


@transaction.atomic
def save_digitals(
    event: Event, chosen: Mapping[RecorderInput, Mapping[str, Sequence[str]]], user: User
) -> None:
    """The line's open events are analysed again with them, and so is this one, open or not."""
    for recorder_input, digitals in chosen.items():
        save_setup(recorder_input, recorder_input.setup | {"digitals": digitals}, user)
    if event.workflow == Event.Workflow.CLOSED:
        request_analysis(event, user=user)
