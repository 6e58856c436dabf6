"""An answer from two ends is only as sure as the belief that both saw the same fault."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from faultweb.events.models import Placement
from locator import Notice

_CHECK = "The waveforms could not confirm that it shows the same fault. If it does not, split the event."
_NOTICES: dict[str, tuple[str, str]] = {
    Placement.Basis.ZONE: (
        "time_zone",
        "{name} is a whole time zone away from the other records. Set the recorders' time zones.",
    ),
    Placement.Basis.ZONE_ALONE: (
        "unproven_pairing",
        "{name} is here because its clock is exactly a time zone away. " + _CHECK,
    ),
    Placement.Basis.ARRIVAL: (
        "unproven_pairing",
        "{name} has no usable date, and is here because it came with the others. " + _CHECK,
    ),
}


def pairing_notices(entries: Iterable[Mapping[str, Any]]) -> Iterator[Notice]:
    for entry in entries:
        if entry["basis"] in _NOTICES:
            code, message = _NOTICES[entry["basis"]]
            yield Notice(code, message.format(name=entry["name"]), entry["terminal"])
