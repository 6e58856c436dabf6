"""Which station a terminal stands at."""

from collections.abc import Iterable

from django.db.models import Q, QuerySet

from faultweb.network.models import NAME_LENGTH, Link, Station, Terminal
from faultweb.prepared import insert, prepared

# 132 and 138 kV are one level, and 138 and 161 kV are two.
SAME_LEVEL = 1.1


def is_same_level(first_kv: float | None, second_kv: float | None) -> bool:
    """An unknown voltage fits any."""
    return not (first_kv and second_kv) or 1 / SAME_LEVEL <= first_kv / second_kv <= SAME_LEVEL


def with_voltage(name: str, voltage_kv: float) -> str:
    """The name of a site's second bus."""
    level = f" {voltage_kv:g} kV"
    return name[: NAME_LENGTH - len(level)] + level


def station_named(name: str) -> Station | None:
    """By its name, or by another spelling of it."""
    return _named.first(name, False) or _named.first(name, True)


@prepared
def _named(name: str, as_spelling: bool) -> QuerySet[Station]:
    return Station.objects.filter(spellings__name=name) if as_spelling else Station.objects.filter(name=name)


def station_for(terminal: Terminal, voltage_kv: float) -> Station:
    """The station that the terminal names, or that of its own name at the line's voltage. It may be new."""
    told = terminal.constants.get("station")
    name = told or terminal.name
    station = station_named(name)
    # A station that has only this terminal follows its corrections, and so keeps its source and position.
    own = terminal.station if terminal.station and _serves_only(terminal.station, terminal) else None
    if own and (station == own or not (station or told)):
        own.name = own.name if station else name
        own.voltage_kv = own.voltage_kv if is_same_level(own.voltage_kv, voltage_kv) else voltage_kv
        own.save()
        return own
    if station is None:
        insert(station := Station(name=name, voltage_kv=voltage_kv))
        return station
    if station.voltage_kv is None:
        station.voltage_kv = voltage_kv
        station.save()
    return station if told or is_same_level(station.voltage_kv, voltage_kv) else _other_bus(name, voltage_kv)


def _other_bus(name: str, voltage_kv: float) -> Station:
    for station in Station.objects.filter(substation=name, name__startswith=name):
        if is_same_level(station.voltage_kv, voltage_kv):
            return station
    own_name = with_voltage(name, voltage_kv)
    return station_named(own_name) or Station.objects.create(
        name=own_name, voltage_kv=voltage_kv, substation=name
    )


def _serves_only(station: Station, terminal: Terminal) -> bool:
    return not (station.terminals.exclude(pk=terminal.pk).exists() or links_at(station).exists())


def links_at(station: Station) -> QuerySet[Link]:
    return Link.objects.filter(Q(first=station) | Q(second=station)).select_related("first", "second")


def drop_if_bare(ids: Iterable[int | None]) -> None:
    """Removes those of these stations that were only a terminal's name, and have lost the terminal."""
    bare = Station.objects.filter(
        pk__in=[pk for pk in ids if pk], source__isnull=True, latitude=None, asset_id="", terminals=None
    )
    for station in bare:
        if not links_at(station).exists():
            station.delete()
