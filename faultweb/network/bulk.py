"""Importing many lines at once: what it would do, and doing it, all or nothing."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Literal

from django.db import transaction

from faultweb.accounts.audit import Difference, differences
from faultweb.network import services
from faultweb.network.models import Line
from locator import InputError, Problem
from locator.line import Line as LocatorLine
from locator.line import unlikely_constants
from locator.line.sheets import ImportedLine, LineImport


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


def plan_import(found: LineImport, file: str | None = None) -> list[LinePlan]:
    """A line of the file replaces the stored one of the same name, and is otherwise new."""
    namesakes = defaultdict(list)
    for line in Line.objects.active().prefetch_related("terminals", "sections"):
        namesakes[line.name].append(line)
    steps, problems = [], []
    for imported in found.lines:
        try:
            steps.append(_step(imported, _match(imported, namesakes[imported.line.name])))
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
    after, renames = services.revised(before, document)
    if not imported.describes_terminals:
        stored = {renames.get(each["name"], each["name"]): each for each in before["terminals"]}
        after["terminals"] = [stored.get(each["name"], {}) | each for each in after["terminals"]]
    changes = list(differences(before, after))
    action: Literal["update", "unchanged"] = "update" if services.changed_keys(before, after) else "unchanged"
    return LinePlan(imported.place, LocatorLine.from_dict(after), action, line, changes, renames)


@transaction.atomic
def import_lines(found: LineImport, user: services.Author = None, file: str | None = None) -> list[LinePlan]:
    steps = plan_import(found, file)
    for step in steps:
        if step.line is None:
            step.line = services.create_line(step.model.to_dict(), user)
        elif step.action == "update":
            services.update_line(
                step.line, step.model.to_dict(), user, action="imported", revision=step.line.revision
            )
    return steps
