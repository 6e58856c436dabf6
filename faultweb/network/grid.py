"""All that is stored, as one `locator.grid.Grid`."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from typing import Any

from django.db.models import Count, Max, Prefetch, Value

from faultweb.network.models import NAME_LENGTH, Coupling, Line, Link, Station, Terminal
from faultweb.network.storing import Document
from faultweb.prepared import prepared
from locator.grid import Grid


@dataclass(frozen=True)
class StoredGrid:
    """Its lines have no towers or switches, and each terminal names its station. Don't change it."""

    grid: Grid
    line_names: dict[int, str]
    """By id. Where lines share a name, the later ones have their id added to it."""
    station_ids: dict[str, int]

    @cached_property
    def line_ids(self) -> dict[str, int]:
        return {name: pk for pk, name in self.line_names.items()}


def grid_stamp() -> tuple[Any, ...]:
    """Differs after any change to the grid, whichever process made it."""
    return tuple(row for model in (Line, Station, Coupling, Link) for row in _stamp_of(model)())


@cache
def _stamp_of(model: Any) -> Callable[[], list[Any]]:
    """Grouped by a constant, since `aggregate` runs at once and so can't be prepared."""
    whole = model.objects.order_by().annotate(whole=Value(1)).values("whole")
    return prepared(
        lambda: whole.annotate(count=Count("pk"), newest=Max("updated_at")).values_list("count", "newest")
    )


def stored_grid() -> StoredGrid:
    """The lines that are not archived, and all stations. It is built again only after a change."""
    return _built(grid_stamp())


@lru_cache(maxsize=1)
def _built(stamp: tuple[Any, ...]) -> StoredGrid:
    document, names = grid_file(route=False)
    return StoredGrid(Grid.from_dict(document), names, dict(Station.objects.values_list("name", "pk")))


def grid_file(*, route: bool = True) -> tuple[Document, dict[int, str]]:
    """The grid file, and the name that each line's id has in it."""
    terminals = Prefetch("terminals", Terminal.objects.select_related("station"))
    parts = ["sections", "indicators", *(("towers", "switches") if route else ())]
    lines = list(Line.objects.active().order_by("pk").prefetch_related(terminals, *parts))
    names = _distinct_names(lines)
    links = list(Link.objects.select_related("first", "second"))
    document = {
        "stations": [station.to_file() for station in Station.objects.all()],
        "lines": [_at_stations(line, route) | {"name": names[line.pk]} for line in lines],
        "couplings": [
            {"lines": [names[row.first_id], names[row.second_id]], **row.constants}
            for row in Coupling.objects.all()
            if row.first_id in names and row.second_id in names
        ],
    }
    document |= {kind: [link.to_file() for link in links if link.kind == kind] for kind in Link.Kind.values}
    return document, names


def _distinct_names(lines: list[Line]) -> dict[int, str]:
    names, seen = {}, Counter[str]()
    for line in lines:
        mark = f" (id {line.pk})" if seen[line.name] else ""
        names[line.pk] = line.name[: NAME_LENGTH - len(mark)] + mark
        seen[line.name] += 1
    return names


def _at_stations(line: Line, route: bool) -> Document:
    document = line.to_file(route=route)
    for terminal, row in zip(document["terminals"], line.terminals.all(), strict=True):
        terminal.pop("station", None)
        if row.station and row.station.name != row.name:
            terminal["station"] = row.station.name
    return document
