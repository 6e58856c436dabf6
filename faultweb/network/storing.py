"""Writing a checked line file into rows. Parts that stay keep their ids."""

from collections.abc import Mapping
from typing import Any

from django.contrib.auth.models import AnonymousUser
from django.utils import timezone

from faultweb.accounts.models import User
from faultweb.network.models import Indicator, Line, RecorderInput, Section, Switch, Terminal, Tower
from faultweb.network.standing import drop_if_bare, station_for

Document = dict[str, Any]
Author = User | AnonymousUser | None

MARKER_MODELS: dict[str, Any] = {"towers": Tower, "switches": Switch, "indicators": Indicator}
_LINE_COLUMNS = ("name", "frequency_hz", "voltage_kv", "length_unit")


def store(line: Line, document: Document, renamed: Mapping[str, str]) -> None:
    """`renamed` gives the new name of each terminal that changes its name."""
    for column in _LINE_COLUMNS:
        setattr(line, column, document.get(column))
    line.options = _without(document, *_LINE_COLUMNS, "terminals", "sections", *MARKER_MODELS)
    line.total_length = sum(section["length"] for section in document["sections"])
    line.save()
    _store_terminals(line, document["terminals"], renamed)
    Section.objects.filter(line=line).delete()
    Section.objects.bulk_create(
        Section(
            line=line,
            position=position,
            start=section["from"],
            end=section["to"],
            length=section["length"],
            constants=_without(section, "from", "to", "length"),
        )
        for position, section in enumerate(document["sections"])
    )
    for key, model in MARKER_MODELS.items():
        _store_markers(line, model, document.get(key, []))


def _without(document: Document, *keys: str) -> Document:
    return {key: value for key, value in document.items() if key not in keys}


def _store_terminals(line: Line, terminals: list[Document], renamed: Mapping[str, str]) -> None:
    stored = list(Terminal.objects.filter(line=line))
    by_name = {row.name: row for row in stored if row.name not in renamed}
    by_name |= {renamed[row.name]: row for row in stored if row.name in renamed}
    kept, stations_before = set(), {row.station_id for row in stored}
    for position, terminal in enumerate(terminals):
        row = by_name.get(terminal["name"]) or Terminal(line=line)
        row.name, row.position, row.constants = terminal["name"], position, _without(terminal, "name")
        row.station = station_for(row, line.voltage_kv)
        row.save()
        kept.add(row.pk)
    if removed := [row.pk for row in stored if row.pk not in kept]:
        now = timezone.now()
        RecorderInput.objects.filter(terminal__in=removed).update(removed_at=now)
        Terminal.objects.filter(pk__in=removed).update(removed_at=now, station=None)
    drop_if_bare(stations_before)


def _store_markers(line: Line, model: Any, markers: list[Document]) -> None:
    """A name stands once in a checked line."""
    by_name = {row.name: row for row in model.objects.filter(line=line)}
    rows = []
    for marker in markers:
        old, (start, end) = by_name.pop(marker["name"], None), marker["section"]
        if old is None or old.to_file() != marker:
            columns = _without(marker, "section")
            rows.append(model(pk=old and old.pk, line=line, section_from=start, section_to=end, **columns))
    model.objects.filter(pk__in=[row.pk for row in by_name.values()]).delete()
    # A corrected length moves every tower, and an upsert does that far faster than `bulk_update`.
    fields = [field.name for field in model._meta.concrete_fields if not field.primary_key]
    model.objects.bulk_create(rows, 500, update_conflicts=True, unique_fields=["id"], update_fields=fields)
