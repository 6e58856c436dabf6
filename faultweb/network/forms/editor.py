"""The line editor: what has been typed so far, the buttons that rearrange it, and the line that it makes."""

import math
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from itertools import count, takewhile
from typing import Self, TypeVar

from faultweb.network.forms.parts import HeadForm, PartForm, SectionForm, TerminalForm, sentence
from faultweb.network.storing import Document
from locator import InputError, Problem
from locator.line import MAX_SECTIONS, MAX_TERMINALS, Line, find_renames, reversed_sections, split_section
from locator.line.sheets import SheetDefaults, convert_constants

Typed = dict[str, str]
Form = TypeVar("Form", bound=PartForm)

_PLACE = re.compile(r"(terminals|sections)\[(\d+)\]\.?([\w.]*)")


def _typed(form_class: type[PartForm], part: Document) -> Typed:
    """A part of a line file as it would be typed in."""
    values = form_class.values_of(part)
    return {
        name: str(field.prepare_value(values[name]))
        for name, field in form_class().fields.items()
        if name in values
    }


def _bound(form_class: type[Form], typed: Typed, prefix: str) -> Form:
    form = form_class({f"{prefix}-{name}": text for name, text in typed.items()}, prefix=prefix)
    form.full_clean()
    return form


def _touched(typed: Typed, shown: Typed) -> set[str]:
    def plain(text: str) -> str:
        return {"on": "True", "False": "", "null": ""}.get(text, " ".join(text.split()))

    keys = (typed.keys() | shown.keys()) - {"other_unit"}
    return {key for key in keys if plain(typed.get(key, "")) != plain(shown.get(key, ""))}


def _take_changes(typed: Typed, then: Typed, now: Typed) -> None:
    typed.update({key: now.get(key, "") for key in _touched(now, then) - _touched(typed, then)})


def _ends(rows: list[Typed]) -> list[tuple[str | None, ...]]:
    return [(row.get("name"), row.get("from"), row.get("to")) for row in rows]


@dataclass
class Draft:
    """The text of every field, right or wrong."""

    head: Typed
    terminals: list[Typed]
    sections: list[Typed]

    @classmethod
    def of_file(cls, document: Document) -> Self:
        terminals = [
            _typed(TerminalForm, part) | dict.fromkeys(("stored_name", "shown_name"), part.get("name", ""))
            for part in document["terminals"]
        ]
        return cls(
            _typed(HeadForm, document),
            terminals,
            [_typed(SectionForm, part) for part in document["sections"]],
        )

    @classmethod
    def of_post(cls, data: Mapping[str, str]) -> Self:
        parts: dict[str, Typed] = {}
        for name, text in data.items():
            prefix, _, key = name.rpartition("-")
            parts.setdefault(prefix, {})[key] = text

        def rows(kind: str, most: int) -> list[Typed]:
            prefixes = takewhile(parts.__contains__, (f"{kind}-{index}" for index in range(most + 1)))
            return [parts[prefix] for prefix in prefixes] or [{}]

        draft = cls(parts.get("line", {}), rows("terminals", MAX_TERMINALS), rows("sections", MAX_SECTIONS))
        draft._follow_terminal_names()
        return draft

    def take_changes(self, then: Self, now: Self) -> None:
        """Takes what a colleague saved since the page was drawn, wherever nothing else was typed."""
        _take_changes(self.head, then.head, now.head)
        for key in ("terminals", "sections"):
            typed, old, new = (getattr(draft, key) for draft in (self, then, now))
            if _ends(old) == _ends(new) and len(typed) == len(old):
                for rows in zip(typed, old, new, strict=True):
                    _take_changes(*rows)
            elif len(typed) == len(old) and not any(map(_touched, typed, old)):
                typed[:] = new

    def _follow_terminal_names(self) -> None:
        """Sections follow a terminal that is renamed, and a plain line's one section needs no names."""
        names = [terminal.get("name", "").strip() for terminal in self.terminals]
        for terminal, name in zip(self.terminals, names, strict=True):
            shown = terminal.get("shown_name", "")
            if name and shown and shown not in names and name not in self.nodes():
                for section in self.sections:
                    section.update({key: name for key in ("from", "to") if section.get(key) == shown})
            terminal["shown_name"] = name or shown
        if len(self.sections) == 1 and len(names) == 2:
            for key, name in zip(("from", "to"), names, strict=True):
                self.sections[0][key] = self.sections[0].get(key) or name

    def nodes(self) -> list[str]:
        names = (section.get(key, "").strip() for section in self.sections for key in ("from", "to"))
        return list(dict.fromkeys(filter(None, names)))

    def apply(self, action: str) -> str:
        """Carry out a button's action, such as `remove-section-2`. Gives the prefix of the part to show."""
        verb, _, number = action.rpartition("-")
        rows = self.terminals if verb.endswith("terminal") else self.sections
        kind = "terminals" if rows is self.terminals else "sections"
        index = int(number) if re.fullmatch(r"[0-9]{1,4}", number) else len(rows)
        if verb.startswith("add"):
            rows.append({} if rows is self.terminals else {"from": rows[-1].get("to", "")})
            return f"{kind}-{len(rows) - 1}"
        if index >= len(rows):
            return ""
        if verb.startswith("remove") and len(rows) > 1:
            del rows[index]
        elif verb == "first-terminal":
            self._measure_from(index)
            index = 0
        elif verb == "split-section":
            self._split(index)
        elif verb == "convert-section":
            self._convert(index)
        return f"{kind}-{min(index, len(rows) - 1)}"

    def _measure_from(self, index: int) -> None:
        self.terminals.insert(0, self.terminals.pop(index))
        ends = [(section.get("from", "").strip(), section.get("to", "").strip()) for section in self.sections]
        for turned in reversed_sections(self.terminals[0].get("name", "").strip(), ends):
            self.sections[turned].update(zip(("to", "from"), ends[turned], strict=True))

    def _split(self, index: int) -> None:
        form = _bound(SectionForm, self.sections[index], "section")
        length, first = (form.cleaned_data.get(key) or 0 for key in ("length", "split_at"))
        if form.errors or not 0 < first < length:
            raise InputError(
                "must lie between 0 and the section's length", place=f"sections[{index}].split_at"
            )
        node = next(name for number in count(1) if (name := f"Junction {number}") not in self.nodes())
        parts = split_section(form.part(), first, node)
        self.sections[index : index + 1] = [_typed(SectionForm, part) for part in parts]

    def _convert(self, index: int) -> None:
        """Fill in a section's constants from the fields for other units."""
        section = self.sections[index]
        unit = section.get("other_unit") or "ohm"
        b_unit = unit.replace("ohm", "uS")
        cells = {key: section.get(f"other_{key}", "") for key in ("z1", "z0", "base_mva")}
        cells |= {f"{key} {b_unit}": section.get(f"other_{key}", "") for key in ("b1", "b0")}
        cells |= {"length": section.get("length", ""), "voltage_kv": self.head.get("voltage_kv", "")}
        defaults = SheetDefaults(length_unit=self.head.get("length_unit"), impedance_unit=unit)
        try:
            constants = convert_constants(cells, defaults)
        except InputError as error:
            raise InputError.many(_at_converter(index, problem) for problem in error.problems) from None
        if not all(map(math.isfinite, constants.values())):
            raise InputError(
                "the voltage and the length are needed first", place=f"sections[{index}].other_unit"
            )
        rounded = {key: float(f"{value:.6g}") for key, value in constants.items()}
        kept = {key: text for key, text in section.items() if key not in SectionForm.CONVERTER}
        self.sections[index] = kept | _typed(SectionForm, rounded)


def _at_converter(index: int, problem: Problem) -> Problem:
    key = str(problem.place).split()[0]
    if key.endswith("_angle"):
        return Problem(f"sections[{index}].other_{key[:2]}", "write it as R + jX, or as magnitude @ angle")
    field = key if key == "length" else f"other_{key}"
    return Problem(key if key == "voltage_kv" else f"sections[{index}].{field}", problem.cause)


class Editor:
    """A draft's forms. `line` is what they make, or None, and then `problems` says why."""

    def __init__(self, draft: Draft) -> None:
        self.node_names = sorted({*draft.nodes(), *(row.get("name", "") for row in draft.terminals)} - {""})
        self.head = _bound(HeadForm, draft.head, "line")
        self.terminals = [
            _bound(TerminalForm, row, f"terminals-{i}") for i, row in enumerate(draft.terminals)
        ]
        self.sections = [_bound(SectionForm, row, f"sections-{i}") for i, row in enumerate(draft.sections)]
        self.document = self.head.part() | {
            "terminals": [form.part() for form in self.terminals],
            "sections": [form.part() for form in self.sections],
        }
        self.line: Line | None = None
        self.problems: list[Problem] = []
        try:
            line = Line.from_dict(self.document)
        except InputError as error:
            self.problems = error.problems
        else:
            self.line = None if self.errors() else line

    def unconverted(self) -> list[Problem]:
        return [
            Problem(f"sections[{index}].{name}", "press Convert, or clear this")
            for index, form in enumerate(self.sections)
            for name in ("other_z1", "other_z0", "other_b1", "other_b0")
            if form.cleaned_data.get(name)
        ]

    def renames(self, stored: Line) -> dict[str, str]:
        """Old to new node names. A terminal is known by its form, and a junction by its place in the file."""
        guessed = find_renames(stored, Line.from_dict(self.document))
        names = ((form.cleaned_data["stored_name"], form.cleaned_data["name"]) for form in self.terminals)
        known = {old: new for old, new in names if old in stored.terminal_names and old != new}
        junctions = {old: new for old, new in guessed.items() if old not in stored.terminal_names}
        return {old: new for old, new in junctions.items() if new not in known.values()} | known

    def show(self, problems: Iterable[Problem]) -> None:
        """Put each problem beside its field."""
        for problem in problems:
            form: PartForm = self.head
            name = problem.place or ""
            if found := _PLACE.match(name):
                with suppress(IndexError):
                    form, name = getattr(self, found[1])[int(found[2])], found[3]
            field = next((key for key in form.fields if name in (key, key.split(".")[0])), None)
            field = field or ("setup" if name.startswith("setup") else None)
            if field is None or form[field].is_hidden:
                form.add_error(
                    None, sentence(f"{name} {problem.cause}" if form is not self.head else problem.cause)
                )
            elif field not in form.errors:
                form.add_error(field, sentence(problem.cause))

    def errors(self) -> list[tuple[str, str, str]]:
        """Each error with the id of the element to go to, and its place in words."""
        titled = [
            ("Line", self.head),
            *((f"Terminal {number}", form) for number, form in enumerate(self.terminals, 1)),
            *((f"Section {number}", form) for number, form in enumerate(self.sections, 1)),
        ]
        return [
            (form[name].auto_id, f"{title}, {form[name].label}", str(message))
            if name in form.fields
            else (str(form.prefix), title, str(message))
            for title, form in titled
            for name, messages in form.errors.items()
            for message in messages
        ]
