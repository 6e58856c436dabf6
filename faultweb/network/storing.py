"""Writing a checked line file into rows. Parts that stay keep their ids."""

from collections.abc import Mapping, Sequence
from typing import Any

from django.contrib.auth.models import AnonymousUser
from django.utils import timezone

from faultweb.accounts.models import User
from faultweb.network.models import Indicator, Line, RecorderInput, Section, Station, Switch, Terminal, Tower
from faultweb.network.standing import drop_if_bare, is_same_level, station_for

Document = dict[str, Any]
Author = User | AnonymousUser | None

MARKER_MODELS: dict[str, Any] = {"towers": Tower, "switches": Switch, "indicators": Indicator}
BATCH = 500
_LINE_COLUMNS = ("name", "frequency_hz", "voltage_kv", "length_unit")


def store_new(documents: Sequence[Document]) -> list[Line]:
    """In a few queries however many there are, since a model brings thousands."""
    lines = Line.objects.bulk_create((_filled(Line(), document) for document in documents), BATCH)
    names = {each.get("station", each["name"]) for document in documents for each in document["terminals"]}
    known = Station.objects.in_bulk(list(names), field_name="name")
    terminals, sections = [], []
    for line, document in zip(lines, documents, strict=True):
        for position, terminal in enumerate(document["terminals"]):
            row = Terminal(
                line=line, name=terminal["name"], position=position, constants=_without(terminal, "name")
            )
            station = known.get(terminal.get("station", row.name))
            fits = station and station.voltage_kv and is_same_level(station.voltage_kv, line.voltage_kv)
            row.station = station if fits else station_for(row, line.voltage_kv)
            terminals.append(row)
        sections += _sections(line, document)
        for key in MARKER_MODELS.keys() & document.keys():
            _store_markers(line, MARKER_MODELS[key], document[key])
    Terminal.objects.bulk_create(terminals, BATCH)
    Section.objects.bulk_create(sections, BATCH)
    return lines


def store(line: Line, document: Document, renamed: Mapping[str, str]) -> None:
    """`renamed` gives the new name of each terminal that changes its name."""
    _filled(line, document).save()
    _store_terminals(line, document["terminals"], renamed)
    Section.objects.filter(line=line).delete()
    Section.objects.bulk_create(_sections(line, document))
    for key, model in MARKER_MODELS.items():
        _store_markers(line, model, document.get(key, []))


def _filled(line: Line, document: Document) -> Line:
    for column in _LINE_COLUMNS:
        setattr(line, column, document.get(column))
    line.options = _without(document, *_LINE_COLUMNS, "terminals", "sections", *MARKER_MODELS)
    line.total_length = sum(section["length"] for section in document["sections"])
    return line


def _sections(line: Line, document: Document) -> list[Section]:
    return [
        Section(
            line=line,
            position=position,
            start=section["from"],
            end=section["to"],
            length=section["length"],
            constants=_without(section, "from", "to", "length"),
        )
        for position, section in enumerate(document["sections"])
    ]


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
    model.objects.bulk_create(rows, BATCH, update_conflicts=True, unique_fields=["id"], update_fields=fields)
