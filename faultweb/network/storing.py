"""Writing a checked line file into rows. Parts that stay keep their ids."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from django.utils import timezone

from faultweb.network.models import Indicator, Line, RecorderInput, Section, Switch, Terminal, Tower

Document = dict[str, Any]

MARKER_MODELS: dict[str, Any] = {"towers": Tower, "switches": Switch, "indicators": Indicator}
_LINE_COLUMNS = ("name", "frequency_hz", "voltage_kv", "length_unit")


def store(line: Line, document: Document, renamed: Mapping[str, str]) -> None:
    """`renamed` gives the new name of each terminal that changes its name."""
    is_new = line.pk is None
    for column in _LINE_COLUMNS:
        setattr(line, column, document.get(column))
    line.options = _without(document, *_LINE_COLUMNS, "terminals", "sections", *MARKER_MODELS)
    line.total_length = sum(section["length"] for section in document["sections"])
    line.save()
    _store_terminals(
        line, document["terminals"], [] if is_new else list(Terminal.objects.filter(line=line)), renamed
    )
    if not is_new:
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
        _store_markers(
            line, model, document.get(key, []), [] if is_new else list(model.objects.filter(line=line))
        )


def _without(document: Document, *keys: str) -> Document:
    return {key: value for key, value in document.items() if key not in keys}


def _store_terminals(
    line: Line, terminals: list[Document], stored: list[Terminal], renamed: Mapping[str, str]
) -> None:
    by_name = {row.name: row for row in stored if row.name not in renamed}
    by_name |= {renamed[row.name]: row for row in stored if row.name in renamed}
    kept = set()
    for position, terminal in enumerate(terminals):
        row = by_name.get(terminal["name"]) or Terminal(line=line)
        row.name, row.position, row.constants = terminal["name"], position, _without(terminal, "name")
        row.save()
        kept.add(row.pk)
    if removed := [row.pk for row in stored if row.pk not in kept]:
        now = timezone.now()
        RecorderInput.objects.filter(terminal__in=removed).update(removed_at=now)
        Terminal.objects.filter(pk__in=removed).update(removed_at=now)


def _marker_columns(marker: Document, model: Any) -> Document:
    start, end = marker["section"]
    columns = {
        "name": marker["name"],
        "section_from": start,
        "section_to": end,
        "distance": marker["distance"],
    }
    if model is Tower:
        columns |= {"latitude": marker.get("latitude"), "longitude": marker.get("longitude")}
    return columns


def _store_markers(line: Line, model: Any, markers: list[Document], stored: list[Any]) -> None:
    by_name = defaultdict(list)
    for row in stored:
        by_name[row.name].append(row)
    new, changed = [], []
    for marker in markers:
        columns = _marker_columns(marker, model)
        if not by_name[marker["name"]]:
            new.append(model(line=line, **columns))
            continue
        row = by_name[marker["name"]].pop(0)
        if any(getattr(row, column) != value for column, value in columns.items()):
            changed.append(model(pk=row.pk, line=line, **columns))
    if gone := [row.pk for rows in by_name.values() for row in rows]:
        model.objects.filter(pk__in=gone).delete()
    if changed:
        # A corrected length moves every tower, and an upsert does that far faster than `bulk_update`.
        fields = list(_marker_columns(markers[0], model))
        model.objects.bulk_create(
            changed, 500, update_conflicts=True, unique_fields=["id"], update_fields=fields
        )
    model.objects.bulk_create(new, batch_size=500)
