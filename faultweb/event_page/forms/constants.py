"""Trial line constants, for one analysis."""

from copy import deepcopy
from typing import Any

from django import forms

from faultweb.event_page.evidence import Document
from faultweb.event_page.forms.fields import PartForm, number
from faultweb.event_page.inputs import key_words
from faultweb.events.models import Event
from locator import InputError
from locator.line import Line

IMPEDANCE_KEYS = ("r1", "x1", "r0", "x0")
SECTION_KEYS = ("length", *IMPEDANCE_KEYS, "b1", "b0", "r0m", "x0m")
LUMP_KEYS = {"source": IMPEDANCE_KEYS, "series": IMPEDANCE_KEYS, "shunt": ("g1", "b1", "g0", "b0")}

Rows = list[tuple[str, list[forms.BoundField]]]


class ConstantsForm(PartForm):
    """A blank field keeps the stored value, which is its placeholder."""

    def __init__(self, data: Any, event: Event, line: Line) -> None:
        super().__init__(data)
        self.line, self.stored = line, line.to_dict()
        tried = event.trial.get("line_document") or {}
        tried_sections = {(each["from"], each["to"]): each for each in tried.get("sections", ())}
        tried_terminals = {each["name"]: each for each in tried.get("terminals", ())}
        for index, section in enumerate(self.stored["sections"]):
            key = (section["from"], section["to"])
            self._add(f"sections_{index}", " to ".join(key), SECTION_KEYS, section, tried_sections.get(key))
        for index, terminal in enumerate(self.stored["terminals"]):
            for lump, keys in LUMP_KEYS.items():
                trial = tried_terminals.get(terminal["name"], {}).get(lump)
                self._add(
                    f"{lump}_{index}", f"{terminal['name']} {lump}", keys, terminal.get(lump, {}), trial
                )

    def _add(
        self, prefix: str, title: str, keys: tuple[str, ...], stored: Document, tried: Document | None
    ) -> None:
        for key in keys:
            value = (tried or {}).get(key)
            initial = None if value == stored.get(key) else _shown(key, value)
            self.fields[f"{prefix}_{key}"] = number(
                f"{title}, {key_words(key)}", _shown(key, stored.get(key)), initial
            )

    def _constants(self, prefix: str, keys: tuple[str, ...]) -> Document:
        given = self.given(**{key: f"{prefix}_{key}" for key in keys})
        return {key: float(f"{value / _scale(key):.12g}") for key, value in given.items()}

    @property
    def section_rows(self) -> Rows:
        return [
            (" to ".join(section.key), [self[f"sections_{index}_{key}"] for key in SECTION_KEYS])
            for index, section in enumerate(self.line.sections)
        ]

    @property
    def lump_rows(self) -> dict[str, Rows]:
        return {
            lump: [
                (name, [self[f"{lump}_{index}_{key}"] for key in keys])
                for index, name in enumerate(self.line.terminal_names)
            ]
            for lump, keys in LUMP_KEYS.items()
        }

    @property
    def in_use(self) -> bool:
        return any(field.value() not in (None, "") for field in self.visible_fields())

    def clean(self) -> Document:
        """`document` gets the trial line file, or None where nothing differs from the stored one."""
        document = self._entered()
        self.document = None if document == self.stored else document
        try:
            Line.from_dict(document)
        except InputError as error:
            self.refuse(error, self._fields_by_place())
        return self.cleaned_data

    def _entered(self) -> Document:
        document = deepcopy(self.stored)
        for index, section in enumerate(document["sections"]):
            given = self._constants(f"sections_{index}", SECTION_KEYS)
            changed = {key for key, value in given.items() if value != section.get(key)}
            # A phase matrix would overrule the sequence values that are being tried.
            for keys, matrices in ((IMPEDANCE_KEYS, ("r_matrix", "x_matrix")), (("b1", "b0"), ("b_matrix",))):
                for matrix in matrices if changed & set(keys) else ():
                    section.pop(matrix, None)
            section |= given
        for index, terminal in enumerate(document["terminals"]):
            for lump, keys in LUMP_KEYS.items():
                if given := self._constants(f"{lump}_{index}", keys):
                    terminal[lump] = terminal.get(lump, {}) | given
        return document

    def _fields_by_place(self) -> dict[str, str]:
        places = {}
        for field in self.visible_fields():
            part, index, key = field.name.split("_")
            owner = f"sections[{index}]" if part == "sections" else f"terminals[{index}].{part}"
            places[f"{owner}.{key}"] = field.name
        return places


def _scale(key: str) -> float:
    """Pages give admittances in microsiemens, and the line file in siemens."""
    return 1e6 if key in LUMP_KEYS["shunt"] else 1.0


def _shown(key: str, value: float | None) -> float | None:
    return None if value is None else float(f"{value * _scale(key):.12g}")
