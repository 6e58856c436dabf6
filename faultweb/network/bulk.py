"""Importing many lines at once: what it would do, and doing it, all or nothing."""

from collections import defaultdict
from dataclasses import dataclass, field
from functools import cache
from typing import Literal

from django.db import transaction

from faultweb.accounts.audit import Difference, differences
from faultweb.network import services
from faultweb.network.models import Line
from locator import InputError, Problem
from locator.line import Line as LocatorLine
from locator.line import unlikely_constants
from locator.line.sheets import ImportedLine, LineImport, SheetDefaults, read_lines


@dataclass
class LinePlan:
    """What the import does with one line of the file."""

    place: str
    model: LocatorLine
    action: Literal["create", "update", "unchanged"]
    line: Line | None = None
    changes: list[Difference] = field(default_factory=list)
    renames: dict[str, str] = field(default_factory=dict)

    @property
    def name(self) -> str:
        return self.model.name

    @property
    def warnings(self) -> list[str]:
        renamed = [
            f"{new} is taken to be {old} under a new name, and gets its recorders and towers."
            for old, new in self.renames.items()
            if new in self.model.terminal_names
        ]
        return renamed + unlikely_constants(self.model)

    @property
    def z1(self) -> complex:
        return sum((section.z1 for section in self.model.sections), 0j)

    @property
    def z0(self) -> complex:
        return sum((section.z0 for section in self.model.sections), 0j)


def read_file(data: bytes, file: str, defaults: SheetDefaults) -> LineImport:
    def stored(name: str) -> list[LocatorLine]:
        return [line.to_locator() for line in Line.objects.active().filter(name=name)]

    return read_lines(data, file, defaults, cache(stored))


def plan_import(found: LineImport, file: str | None = None) -> list[LinePlan]:
    """A line of the file replaces the stored one of its name, asset ID or former name, or else is new."""
    namesakes, listed = defaultdict(list), {imported.line.name for imported in found.lines}
    by_asset_id = {}
    for line in Line.objects.active().prefetch_related("terminals", "sections"):
        namesakes[line.name].append(line)
        by_asset_id[line.asset_id] = line.name
    steps, problems = [], []
    for imported in found.lines:
        try:
            former = (by_asset_id.get(imported.line.asset_id or "?", ""), imported.former_name)
            names = (imported.line.name, *(name for name in former if name not in listed))
            stored = next((namesakes[name] for name in names if name in namesakes), [])
            steps.append(_step(imported, _match(imported, stored)))
        except InputError as error:
            problems += [Problem(f"{imported.place}, {each.place}", each.cause) for each in error.problems]
    if problems:
        raise InputError.many(problems, file=file)
    return steps


def _match(imported: ImportedLine, namesakes: list[Line]) -> Line | None:
    """Takes the line from the list, so that no two lines of a file replace the same one."""
    same_id = [line for line in namesakes if str(line.pk) == imported.id]
    if len(namesakes) > 1 and not same_id:
        ids = ", ".join(str(line.pk) for line in namesakes)
        raise InputError(f"several stored lines have this name; add an id that is one of {ids}", place="name")
    line = next(iter(same_id or namesakes), None)
    if line:
        namesakes.remove(line)
    return line


def _step(imported: ImportedLine, line: Line | None) -> LinePlan:
    if line is None:
        return LinePlan(imported.place, imported.line, "create")
    before, document = line.to_locator().to_dict(), imported.line.to_dict()
    kept = {key: before[key] for key in imported.undescribed if key in before}
    if abs(imported.line.total_length - line.total_length) > 1e-6:
        kept.pop("length_is_estimated", None)
    after, renames = services.revised(before, document | kept)
    if not imported.describes_terminals:
        stored = {renames.get(each["name"], each["name"]): each for each in before["terminals"]}
        after["terminals"] = [stored.get(each["name"], {}) | each for each in after["terminals"]]
    changes = list(differences(before, after))
    action: Literal["update", "unchanged"] = "update" if services.changed_keys(before, after) else "unchanged"
    return LinePlan(imported.place, LocatorLine.from_dict(after), action, line, changes, renames)


@transaction.atomic
def import_lines(found: LineImport, user: services.Author = None, file: str | None = None) -> list[LinePlan]:
    return store_plans(plan_import(found, file), user)


@transaction.atomic
def store_plans(steps: list[LinePlan], user: services.Author = None) -> list[LinePlan]:
    new = [step for step in steps if step.line is None]
    for step, line in zip(new, services.create_lines((step.model for step in new), user), strict=True):
        step.line = line
    for step in steps:
        if step.line and step.action == "update":
            services.update_line(
                step.line, step.model.to_dict(), user, action="imported", revision=step.line.revision
            )
    return steps
