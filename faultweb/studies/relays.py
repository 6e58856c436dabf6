"""The relay at a terminal: its settings from the best source there is, and its outside study."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Literal

from django.db import transaction

from faultweb.accounts.audit import log_change
from faultweb.accounts.models import User
from faultweb.events.models import Placement, Record
from faultweb.network.models import Line, Terminal
from faultweb.studies.models import Relay
from locator import InputError
from locator.line import METRES_PER_UNIT, checked
from locator.line import Line as LocatorLine
from locator.studies import PlainRelay, StudyPoint

RECORDS_SEARCHED = 20


@dataclass(frozen=True)
class RelayInUse:
    terminal: str
    settings: PlainRelay
    origin: Literal["saved", "record", "line"]
    record: Record | None
    points: tuple[StudyPoint, ...]

    def to_dict(self) -> dict[str, Any]:
        return {
            "terminal": self.terminal,
            "settings": self.settings.model_dump(),
            "origin": self.origin,
            "record": self.record and self.record.pk,
            "points": [point.model_dump(mode="json", exclude_none=True) for point in self.points],
        }


def relay_at(line: Line, model: LocatorLine, name: str) -> RelayInUse:
    """A relay keeps its settings when the line's constants change, so its own records go before the line."""
    terminal, as_the_line = _terminal(line, model, name), PlainRelay.set_for(model, name)
    saved = Relay.objects.filter(terminal=terminal).first()
    points = tuple(_points_of(saved, model)) if saved else ()
    if saved and saved.settings:
        return RelayInUse(name, PlainRelay(**saved.settings), "saved", None, points)
    placements = Placement.objects.filter(
        line=line, terminal=terminal, recorder_input__is_parallel=False, record__relay__isnull=False
    )
    for placement in placements.select_related("record").order_by("-occurred_at")[:RECORDS_SEARCHED]:
        with suppress(InputError):
            return RelayInUse(
                name, _as_recorded(placement.record, as_the_line), "record", placement.record, points
            )
    return RelayInUse(name, as_the_line, "line", None, points)


def relays_of(line: Line, model: LocatorLine) -> dict[str, PlainRelay]:
    return {name: relay_at(line, model, name).settings for name in model.terminal_names}


def _terminal(line: Line, model: LocatorLine, name: str) -> Terminal:
    return line.terminals.get(name=model.terminal(name).name)


def _points_of(saved: Relay, model: LocatorLine) -> list[StudyPoint]:
    scale = METRES_PER_UNIT[saved.unit] / model.metres_per_unit
    return [StudyPoint(**point | {"distance": point["distance"] * scale}) for point in saved.points]


def _as_recorded(record: Record, as_the_line: PlainRelay) -> PlainRelay:
    settings = (record.relay or {}).get("settings") or {}
    values = {name: settings.get(name) for name in ("r1", "x1", "r0", "x0", "length")}
    relay = checked(PlainRelay, values | {"unit": as_the_line.unit})
    metres = as_the_line.length * METRES_PER_UNIT[as_the_line.unit]
    lengths = {unit: metres / size for unit, size in METRES_PER_UNIT.items()} | {"%": 100.0}
    # Most relays do not say their unit, but their length gives it away.
    unit = settings.get("length_unit")
    if unit not in lengths:
        unit = min(
            lengths, key=lambda each: (round(abs(relay.length / lengths[each] - 1), 6), each != relay.unit)
        )
    return relay.model_copy(update={"unit": unit})


@transaction.atomic
def save_relay(
    line: Line, name: str, user: User | None, settings: PlainRelay | None, points: Sequence[StudyPoint]
) -> None:
    if line.archived_at:
        raise InputError(f"{line.name} is archived; restore it before changing it")
    terminal = _terminal(line, line.to_locator(route=False), name)
    saved, _ = Relay.objects.get_or_create(terminal=terminal, defaults={"unit": line.length_unit})
    before = {"settings": saved.settings, "points": saved.points}
    saved.settings, saved.unit = settings and settings.model_dump(), line.length_unit
    saved.points = [point.model_dump(mode="json", exclude_none=True) for point in points]
    saved.save()
    after = {"settings": saved.settings, "points": saved.points}
    if after != before:
        log_change(user, line, "described a relay", {str(saved): before}, {str(saved): after})
