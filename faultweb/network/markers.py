"""Changes to a line's towers, switches and indicators. `key` is one of those three words."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any

from django.db import transaction

from faultweb.network import services
from faultweb.network.models import Line
from faultweb.network.storing import MARKER_MODELS, Document
from locator import InputError
from locator.line import Line as LocatorLine
from locator.line import Marker
from locator.line.routes import Placed, RouteOptions, Site, SiteList, place_sites, read_route

SINGULAR = {"towers": "tower", "switches": "switch", "indicators": "indicator"}


@dataclass(frozen=True)
class RouteImport:
    """What a file does to a line."""

    line: LocatorLine
    listed: list[Marker]
    created: list[str]
    updated: list[str]
    removed: list[str]
    notes: Sequence[str]

    @property
    def unchanged(self) -> int:
        return len(self.listed) - len(self.created) - len(self.updated)


def plan_route(line: LocatorLine, key: str, data: bytes, file: str, options: RouteOptions) -> RouteImport:
    placed = read_route(data, line, key, options, file)
    before, after = ({marker.name: marker for marker in getattr(each, key)} for each in (line, placed.line))
    return RouteImport(
        placed.line,
        [after[name] for name in placed.names],
        [name for name in placed.names if name not in before],
        [
            name
            for name in placed.names
            if name in before and before[name].model_dump() != after[name].model_dump()
        ],
        [name for name in before if name not in after],
        placed.notes,
    )


def import_route(
    line: Line, key: str, data: bytes, file: str, options: RouteOptions, user: services.Author = None
) -> RouteImport:
    plan = plan_route(line.to_locator(), key, data, file, options)
    services.update_line(line, plan.line.to_dict(), user, action=f"imported {key}", revision=line.revision)
    return plan


def add_markers(line: Line, key: str, sites: Sequence[Site], user: services.Author = None) -> list[Any]:
    """Gives the new rows, in the order of `sites`."""
    _edit(line, user, f"added {key}", lambda model: _placed_anew(model, key, sites))
    rows = {row.name: row for row in getattr(line, key).all()}
    return [rows[site.name] for site in sites]


@transaction.atomic
def change_marker(key: str, row: Any, site: Site, user: services.Author = None) -> Any:
    """The row keeps its id, also under a new name."""

    def changed(model: LocatorLine) -> Placed:
        others = LocatorLine.from_dict(_without(model.to_dict(), key, [row.name]))
        placed = _placed_anew(others, key, [_on_own_section(site, row, model)])
        MARKER_MODELS[key].objects.filter(pk=row.pk).update(name=site.name)
        return placed

    _edit(row.line, user, f"edited {SINGULAR[key]} {row.name}", changed)
    row.refresh_from_db()
    return row


def _on_own_section(site: Site, row: Any, line: LocatorLine) -> Site:
    """A distance with no section stays on its branch if it can."""
    low, high = line.span(line.section(row.section))
    stays = site.section is None and site.distance is not None and low <= site.distance <= high
    return replace(site, section=row.section) if stays else site


def remove_markers(line: Line, key: str, names: Collection[str], user: services.Author = None) -> None:
    services.edit_line(line, lambda document: _without(document, key, names), user, action=f"removed {key}")


def _without(document: Document, key: str, names: Collection[str]) -> Document:
    return document | {key: [marker for marker in document.get(key, []) if marker["name"] not in names]}


def _placed_anew(line: LocatorLine, key: str, sites: Sequence[Site]) -> Placed:
    taken = {marker.name for marker in getattr(line, key)}
    if repeats := [site for site in sites if site.name in taken]:
        raise InputError.many(site.problem("name", f"the line has {site.name!r} already") for site in repeats)
    return place_sites(line, key, SiteList(list(sites)))


def _edit(line: Line, user: services.Author, action: str, place: Callable[[LocatorLine], Placed]) -> None:
    services.edit_line(
        line, lambda document: place(LocatorLine.from_dict(document)).line.to_dict(), user, action=action
    )
