"""What importing a grid would do to what is stored. Nothing is stored here."""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, TypeVar

from django.db.models import Prefetch

from faultweb.accounts.audit import Difference, differences
from faultweb.network import services
from faultweb.network.models import Coupling, Line, Link, Spelling, Station, Terminal
from faultweb.network.standing import is_same_level, with_voltage
from faultweb.network.storing import Document
from locator import InputError, Problem
from locator.grid import Grid, GridImport, carry_coupling, updated_line
from locator.line import MARKER_KEYS, station_key, unlikely_constants
from locator.line import Line as LocatorLine

Action = Literal["create", "update", "unchanged", "missing"]
Part = TypeVar("Part")
Row = TypeVar("Row")


@dataclass
class Step:
    """What happens to one part. `missing` is a stored part, among the file's stations, that it lacks."""

    kind: str
    name: str
    action: Action
    document: Document = field(default_factory=dict)
    row: Any = None
    changes: list[Difference] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    in_file: Document | None = None
    renames: dict[str, str] = field(default_factory=dict)

    @classmethod
    def between(cls, kind: str, name: str, row: Any, before: Document | None, after: Document) -> "Step":
        if before is None:
            return cls(kind, name, "create", after)
        changes = list(differences(before, after))
        return cls(kind, name, "update" if changes else "unchanged", after, row, changes)


def _pair_up(
    parts: dict[str, Part],
    rows: Iterable[Row],
    keys: Sequence[tuple[Callable[[Part], Hashable], Callable[[Row], Hashable]]],
    fits: Callable[[Part, Row], bool] = lambda part, row: True,
    matched: dict[str, Row] | None = None,
) -> dict[str, Row]:
    """By each pair of keys in turn, where just one part and one row that are still free have the same."""
    matched, rows = dict(matched or {}), list(rows)
    for of_part, of_row in keys:
        taken, free = set(matched.values()), defaultdict(list)
        for row in rows:
            if row not in taken:
                free[of_row(row)].append(row)
        wanted = {name: of_part(part) for name, part in parts.items() if name not in matched}
        counts = Counter(wanted.values())
        for name, key in wanted.items():
            fitting = [row for row in free[key] if fits(parts[name], row)] if key and counts[key] == 1 else []
            if len(fitting) == 1:
                matched[name] = fitting[0]
    return matched


class GridPlan:
    """A part of the file replaces the stored one with its asset ID or its name, and is otherwise new."""

    def __init__(self, found: GridImport) -> None:
        self.found, self.grid = found, found.grid
        self.document = found.grid.to_dict()
        self.station_names: dict[str, str] = {}
        self.stations = self._plan_stations()
        self.lines = self._plan_lines()
        self.couplings = self._plan_couplings()
        self.links = self._plan_links()

    @property
    def steps(self) -> list[Step]:
        return self.lines + self.stations + self.couplings + self.links

    @property
    def listed_lines(self) -> list[Step]:
        return [step for step in self.lines if step.action != "missing"]

    def _plan_stations(self) -> list[Step]:
        voltages = {name: line.voltage_kv for line in reversed(self.grid.lines) for name in line.stations}
        listed = {each["name"]: each for each in self.document["stations"]}
        parts = {
            name: ({"voltage_kv": voltages[name]} if name in voltages else {})
            | listed.get(name, {"name": name})
            for name in self.grid.stations_by_name
        }
        rows = {row.name: row for row in Station.objects.all()}
        rows |= {each.name: rows[each.station.name] for each in Spelling.objects.select_related("station")}
        matched = self._match_stations(parts, rows)
        steps: dict[str, Step] = {}
        for name, part in parts.items():
            row, own = matched.get(name), name
            if row is None and name in rows:
                own, part = with_voltage(name, part["voltage_kv"]), {"substation": name} | part
                if own in rows or own in parts:
                    cause = f"{name!r} is stored at another voltage, and {own!r} is taken; rename one"
                    raise InputError(cause, place="stations")
            own = self.station_names[name] = row.name if row else own
            before = row.to_file() if row else None
            kept = {
                key: value for key, value in (before or {}).items() if key != "source" or name not in listed
            }
            if row and "voltage_kv" not in listed.get(name, {}):
                part = part | {key: kept[key] for key in kept.keys() & {"voltage_kv"}}
            # Two spellings in one file are one step.
            earlier = steps[own].document if own in steps else {}
            steps[own] = Step.between("station", own, row, before, kept | earlier | part | {"name": own})
            if row and name not in rows:
                steps[own].warnings.append(f"The file's {name} is taken to be this station.")
                steps[own].in_file = part
        return list(steps.values())

    def _match_stations(self, parts: dict[str, Document], rows: dict[str, Station]) -> dict[str, Station]:
        def fits(part: Document, row: Station) -> bool:
            return is_same_level(part.get("voltage_kv"), row.voltage_kv)

        by_name = {
            name: row
            for name, part in parts.items()
            for spelt in (with_voltage(name, part.get("voltage_kv", 0)), name)
            if (row := rows.get(spelt)) and fits(part, row) and (spelt == name or spelt not in parts)
        }
        stored, by_id = set(rows.values()), (lambda part: part.get("asset_id"), lambda row: row.asset_id)
        same_id = _pair_up(parts, stored, [by_id], fits)
        # Every model has a bus 101, so IDs count only if the names say that this is the same model.
        agreeing = sum(by_name.get(name) == row for name, row in same_id.items())
        matched = _pair_up(parts, stored, [by_id] * (2 * agreeing >= len(same_id)), fits, by_name)
        if not self.found.is_model:
            return matched
        spelling = (
            lambda part: (station_key(part["name"]), round(part["voltage_kv"])),
            lambda row: not row.asset_id and (station_key(row.name), round(row.voltage_kv or 0)),
        )
        return _pair_up(parts, stored, [spelling], fits, matched)

    def _ends(self, line: LocatorLine) -> list[str]:
        return [self.station_names[name] for name in line.stations]

    def _plan_lines(self) -> list[Step]:
        terminals = Prefetch("terminals", Terminal.objects.select_related("station"))
        rows = list(Line.objects.active().prefetch_related(terminals, "sections", *MARKER_KEYS))
        ends = {row: [str(terminal.station) for terminal in row.terminals.all()] for row in rows}
        matched = self._match_lines(ends)
        taken = {row.name for row in rows}
        steps, problems = [], list[Problem]()
        for line, document in zip(self.grid.lines, self.document["lines"], strict=True):
            row = matched.get(line.name)
            try:
                step = (
                    self._changed_line(line, document, row, ends[row])
                    if row
                    else self._new_line(line, document)
                )
                if step.name in taken and (row is None or row.name != step.name):
                    raise InputError("another stored line has this name; rename or delete that one first")
            except InputError as error:
                problems += [Problem(f"line {line.name!r}", str(each)) for each in error.problems]
                continue
            step.in_file = document
            steps.append(step)
        if problems:
            raise InputError.many(problems)
        reached, kept = set(self.station_names.values()), set(matched.values())
        return steps + [
            Step("line", row.name, "missing", row=row)
            for row in rows
            if row not in kept and (any if row.imported else all)(end in reached for end in ends[row])
        ]

    def _match_lines(self, ends: dict[Line, list[str]]) -> dict[str, Line]:
        def shares_a_station(line: LocatorLine, row: Line) -> bool:
            return not set(self._ends(line)).isdisjoint(ends[row])

        def imported(key: str) -> Callable[[Line], Hashable]:
            return lambda row: (row.imported or {}).get(key)

        def asset_id(line: LocatorLine | Line) -> Hashable:
            return line.asset_id

        def name(line: LocatorLine | Line) -> Hashable:
            return line.name

        lines = self.grid.lines_by_name
        if not self.found.is_model:
            return _pair_up(lines, ends, [(name, name), (asset_id, asset_id)])
        keys = [
            *((asset_id, imported("asset_id")), (asset_id, asset_id), (name, imported("name")), (name, name)),
            (lambda line: frozenset(self._ends(line)), lambda row: frozenset(ends[row])),
        ]
        return _pair_up(lines, ends, keys, shares_a_station)

    def _placed(self, document: Document, stations: Iterable[str]) -> Document:
        """With its terminals at these stored stations."""
        terminals = [
            terminal
            if terminal.get("station", terminal["name"]) == station
            else terminal | {"station": station}
            for terminal, station in zip(document["terminals"], stations, strict=True)
        ]
        return document | {"terminals": terminals}

    def _new_line(self, line: LocatorLine, document: Document) -> Step:
        step = Step("line", line.name, "create", self._placed(document, self._ends(line)))
        step.warnings = [] if line.length_is_estimated else unlikely_constants(line)
        return step

    def _changed_line(self, line: LocatorLine, document: Document, row: Line, stations: list[str]) -> Step:
        stored = row.to_locator()
        before, wanted = stored.to_dict(), self._placed(document, self._ends(line))
        at_station = dict(zip(stations, stored.terminal_names, strict=True))
        same = {
            name: at_station[station]
            for name, station in zip(line.terminal_names, self._ends(line), strict=True)
            if station in at_station
        }
        if self.found.is_model:
            previous = LocatorLine.from_dict(row.imported) if row.imported else None
            has_z0 = line.name not in self.found.without_zero_sequence
            wanted = updated_line(stored, LocatorLine.from_dict(wanted), previous, same, has_z0=has_z0)
        after, renames = services.revised(before, wanted)
        step = Step.between("line", after["name"], row, before, after)
        step.renames = same if self.found.is_model else {}
        if not services.changed_keys(before, after):
            step.action, step.changes = "unchanged", []
        step.warnings = [
            f"{new} is taken to be {old} under a new name, and gets its recorders and towers."
            for old, new in renames.items()
            if old in stored.terminal_names
        ]
        return step

    def _plan_couplings(self) -> list[Step]:
        """Those of one pair of lines replace the stored ones in their order."""
        lines = dict(zip(self.grid.lines_by_name, self.listed_lines, strict=True))
        names = {step.row.pk: name for name, step in lines.items() if step.row}
        stored = defaultdict(list)
        for each in Coupling.objects.select_related("first", "second"):
            if each.first_id in names and each.second_id in names:
                stored[frozenset((names[each.first_id], names[each.second_id]))].append(each)
        steps = []
        for coupling in self.document["couplings"]:
            pair, rows = coupling["lines"], stored[frozenset(coupling["lines"])]
            after = {"lines": pair} | self._coupling_constants(coupling, [lines[name] for name in pair])
            row = rows.pop(0) if rows else None
            before = {"lines": [names[row.first_id], names[row.second_id]], **row.constants} if row else None
            name = " with ".join(lines[each].name for each in pair)
            steps.append(Step.between("coupling", name, row, before, after))
        return steps + [
            Step("coupling", str(row), "missing", row=row) for rows in stored.values() for row in rows
        ]

    def _coupling_constants(self, coupling: Document, steps: list[Step]) -> Document:
        """A stored line may run the other way, or have another length, than the model's."""
        constants = {key: value for key, value in coupling.items() if key != "lines"}
        if not (self.found.is_model and any(step.row for step in steps)):
            return constants
        old = [self.grid.line(name) for name in coupling["lines"]]
        new = [LocatorLine.from_dict(services.without_markers(step.document)) for step in steps]
        if all(first.sections == second.sections for first, second in zip(old, new, strict=True)):
            return constants
        try:
            carried = carry_coupling(constants, old, new, [step.renames for step in steps])
            Grid.from_dict({"lines": new, "couplings": [carried | {"lines": [line.name for line in new]}]})
        except InputError as error:
            raise InputError(error.cause, place=f"the coupling of {old[0].name} with {old[1].name}") from None
        return carried

    def _plan_links(self) -> list[Step]:
        rows = {(row.kind, row.name): row for row in Link.objects.select_related("first", "second")}
        steps = []
        for kind, noun in Link.Kind.choices:
            for link in self.document.get(kind, []):
                after = link | {"stations": [self.station_names[name] for name in link["stations"]]}
                row = rows.pop((kind, link["name"]), None)
                if row and {row.first.name, row.second.name}.isdisjoint(after["stations"]):
                    cause = f"another {noun} has this name, at {row.first}; rename or remove that one first"
                    raise InputError(cause, place=f"{noun} {link['name']!r}")
                # A tie between two spellings that were merged joins nothing.
                if len(set(after["stations"])) == 2:
                    steps.append(
                        Step.between(str(noun), link["name"], row, row.to_file() if row else None, after)
                    )
        reached = set(self.station_names.values())
        return steps + [
            Step(row.get_kind_display(), row.name, "missing", row=row)
            for row in rows.values()
            if reached.issuperset((row.first.name, row.second.name))
        ]
