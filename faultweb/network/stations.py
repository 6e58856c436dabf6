"""Changes to stations: checked, stored, logged and announced, in one transaction."""

from collections import defaultdict
from typing import Any

from django.db import transaction

from faultweb.accounts.audit import log_change
from faultweb.network.models import Link, Spelling, Station, Terminal
from faultweb.network.signals import grid_changed
from faultweb.network.standing import is_same_level, links_at, station_named
from faultweb.network.storing import Author, Document
from locator import InputError
from locator.grid import Station as LocatorStation
from locator.line import checked, station_key


def fill_station(station: Station, document: Document) -> Station:
    """Sets every column from a checked entry of the grid file."""
    for key in Station.FILE_KEYS:
        setattr(station, key, document.get(key, "" if key in ("substation", "asset_id") else None))
    return station


@transaction.atomic
def save_station(station: Station, document: Any, user: Author = None) -> Station:
    """Makes or replaces a station. Under a new name it is still found by the old one."""
    after = checked(LocatorStation, document).model_dump(mode="json", exclude_unset=True, exclude_none=True)
    before = station.to_file() if station.pk else {}
    if (other := station_named(after["name"])) and other != station:
        cause = f"{other} has this name. If the two are one station, merge them"
        raise InputError(cause, place="name")
    if after == before:
        return station
    if station.pk and after.get("voltage_kv") != before.get("voltage_kv"):
        _check_voltage(station, after.get("voltage_kv"))
    fill_station(station, after).save()
    if before and before["name"] != station.name:
        Spelling.objects.filter(name=station.name).delete()
        _take_name(station, before["name"])
    log_change(user, station, "edited" if before else "created", before or None, after)
    if before.get("source") != after.get("source"):
        grid_changed.send(Station, stations=[station.pk], user=user)
    return station


def _check_voltage(station: Station, voltage_kv: float | None) -> None:
    for terminal in station.terminals.select_related("line"):
        if not is_same_level(terminal.line.voltage_kv, voltage_kv):
            cause = f"{terminal.line} ends here, at {terminal.line.voltage_kv:g} kV"
            raise InputError(cause, place="voltage_kv")


def _take_name(station: Station, old_name: str) -> None:
    Spelling.objects.create(name=old_name, station=station)
    for terminal in station.terminals.filter(constants__station=old_name):
        terminal.constants["station"] = station.name
        terminal.save(update_fields=["constants"])


def check_merge(station: Station, into: Station) -> None:
    """Raises InputError where the two can't be one bus."""
    if station == into:
        raise InputError("choose another station", place="into")
    if not is_same_level(station.voltage_kv, into.voltage_kv):
        raise InputError(
            f"{station} is at {station.voltage_kv:g} kV, and {into} at {into.voltage_kv:g} kV. "
            "For two buses of one site, give both the same substation",
            place="into",
        )
    between = station.terminals.filter(line__in=into.terminals.values("line")).first()
    transformer = (links_at(station) & links_at(into)).filter(kind=Link.Kind.TRANSFORMER).first()
    if joint := between.line if between else transformer:
        raise InputError(f"{joint} runs from one to the other, so they are two stations", place="into")


@transaction.atomic
def merge_stations(station: Station, into: Station, user: Author = None) -> Station:
    """Makes two spellings one station. `into` keeps its own values, and takes those that it lacks."""
    locked = Station.objects.select_for_update(no_key=True).in_bulk([station.pk, into.pk])
    if {station.pk, into.pk} - locked.keys():
        raise InputError("one of the two was merged or removed meanwhile", place="into")
    station, into = locked[station.pk], locked[into.pk]
    check_merge(station, into)
    before, gone = into.to_file(), station.to_file()
    ties = links_at(station) & links_at(into)
    lost = {"merged station": gone, "ties between them": [tie.to_file() for tie in ties] or None}
    ties.delete()
    Terminal.objects.filter(station=station).update(station=into)
    Link.objects.filter(first=station).update(first=into)
    Link.objects.filter(second=station).update(second=into)
    station.spellings.update(station=into)
    station.delete()
    fill_station(into, gone | before).save()
    _take_name(into, gone["name"])
    log_change(user, into, f"merged with {gone['name']}", before | lost, into.to_file())
    grid_changed.send(Station, stations=[into.pk], user=user)
    return into


@transaction.atomic
def remove_station(station: Station, user: Author = None) -> None:
    """With its ties and transformers."""
    if terminal := station.terminals.select_related("line").first():
        raise InputError(f"{terminal.line} ends at {station}; merge the station into another instead")
    links = list(links_at(station))
    log_change(user, station, "removed", station.to_file() | {"links": [each.to_file() for each in links]})
    neighbours = {pk for link in links for pk in (link.first_id, link.second_id)} - {station.pk}
    station.delete()
    grid_changed.send(Station, stations=sorted(neighbours), user=user)


def spelt_alike() -> list[tuple[Station, Station]]:
    """Pairs that are probably one station: their names differ only in case, accents, voltage or filler."""
    by_key = defaultdict(list)
    for station in Station.objects.all():
        by_key[station_key(station.name)].append(station)
    return [
        (first, other)
        for alike in by_key.values()
        for index, other in enumerate(alike)
        for first in alike[:index]
        # Two bus numbers are two buses.
        if is_same_level(first.voltage_kv, other.voltage_kv) and not (first.asset_id and other.asset_id)
    ]
