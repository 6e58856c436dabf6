"""Importing a grid, all or nothing."""

from django.db import transaction

from faultweb.accounts.audit import log_change
from faultweb.network import services
from faultweb.network.grid_plan import GridPlan, Step
from faultweb.network.models import Coupling, Line, Link, Spelling, Station
from faultweb.network.signals import grid_changed
from faultweb.network.stations import fill_station
from faultweb.network.storing import Author
from locator.grid import GridImport

_LINK_KINDS = {str(noun): kind for kind, noun in Link.Kind.choices}


@transaction.atomic
def import_grid(found: GridImport, user: Author = None, *, remove_missing: bool = False) -> GridPlan:
    """Each step of the plan that it gives has its row.

    With `remove_missing`, lines that the file no longer has are archived, and other such parts are removed.
    """
    return store_plan(GridPlan(found), user, remove_missing=remove_missing)


@transaction.atomic
def store_plan(plan: GridPlan, user: Author = None, *, remove_missing: bool = False) -> GridPlan:
    stations = {step.name: _store_station(step, user) for step in plan.stations}
    replaced = [step for step in plan.couplings if step.row and (step.action != "missing" or remove_missing)]
    # They come back below, and must not be checked against their lines meanwhile.
    for step in replaced:
        Coupling.objects.filter(pk=step.row.pk).delete()
    _store_lines(plan, user)
    lines = dict(zip(plan.grid.lines_by_name, (step.row for step in plan.listed_lines), strict=True))
    for step in plan.couplings:
        if step.action != "missing":
            _store_coupling(step, lines, user)
    for step in plan.links:
        if step.action in ("create", "update"):
            _store_link(step, stations, user)
    for step in plan.steps if remove_missing else ():
        if step.action == "missing":
            _remove(step, user)
    if any(step.action != "unchanged" for step in plan.steps):
        grid_changed.send(Station, stations=sorted(row.pk for row in stations.values()), user=user)
    return plan


def _store_station(step: Step, user: Author) -> Station:
    before = step.row.to_file() if step.row else None
    if step.action != "unchanged":
        step.row = fill_station(step.row or Station(), step.document)
        step.row.save()
        log_change(user, step.row, "imported", before, step.document)
    if step.in_file:
        Spelling.objects.get_or_create(name=step.in_file["name"], defaults={"station": step.row})
    return step.row


def _store_lines(plan: GridPlan, user: Author) -> None:
    steps = plan.listed_lines
    for step in steps:
        if step.action == "update":
            services.update_line(step.row, step.document, user, action="imported", revision=step.row.revision)
    new = [step for step in steps if step.row is None]
    for step, line in zip(new, services.create_lines((step.document for step in new), user), strict=True):
        step.row = line
    for step in steps:
        if plan.found.is_model and step.row.imported != step.in_file:
            Line.objects.filter(pk=step.row.pk).update(imported=step.in_file)


def _store_coupling(step: Step, lines: dict[str, Line], user: Author) -> None:
    before = step.row and {str(step.row): step.row.constants}
    first, second = (lines[name] for name in step.document["lines"])
    constants = {key: value for key, value in step.document.items() if key != "lines"}
    step.row = Coupling.objects.create(
        pk=step.row and step.row.pk, first=first, second=second, constants=constants
    )
    for line in (first, second) if step.action != "unchanged" else ():
        log_change(user, line, "imported a coupling", before, {str(step.row): constants})


def _store_link(step: Step, stations: dict[str, Station], user: Author) -> None:
    before = step.row and {step.name: step.row.to_file()}
    link = step.row = step.row or Link(kind=_LINK_KINDS[step.kind], name=step.name)
    link.first, link.second = (stations[name] for name in step.document["stations"])
    link.constants = {key: value for key, value in step.document.items() if key not in ("name", "stations")}
    link.save()
    log_change(user, link.first, f"imported a {step.kind}", before, {step.name: step.document})


def _remove(step: Step, user: Author) -> None:
    if step.kind == "line":
        services.set_archived(step.row, True, user)
    elif step.kind == "coupling":
        for line in (step.row.first, step.row.second):
            log_change(user, line, "removed a coupling", {step.name: step.row.constants})
    else:
        log_change(user, step.row.first, f"removed a {step.kind}", {step.name: step.row.to_file()})
        step.row.delete()
