"""What each study is asked. The API reads its query strings through the same forms."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from django import forms
from django.http import QueryDict

from faultweb.dispatch.findings import find_place
from faultweb.events.wording import fault_words
from locator import InputError, Problem
from locator.line import Line
from locator.studies import (
    DEFAULT_STEPS,
    DEFAULT_TYPES,
    DEFAULT_ZONE_1_PERCENT,
    FAULT_TYPES,
    MAX_STEPS,
    Conditions,
)

TYPE_CHOICES = [(kind, f"{kind}: {fault_words(kind)}") for kind in FAULT_TYPES]


class RefusingForm(forms.Form):
    def refuse(self, error: InputError) -> None:
        """Shows each of the library's problems at its field, or else above the form."""
        for problem in error.problems:
            if problem.place in self.fields:
                self.add_error(problem.place, _sentence(problem.cause))
            else:
                self.add_error(None, f"{error.file}: {problem}." if error.file else _sentence(str(problem)))

    @contextmanager
    def refusing(self) -> Iterator[None]:
        """Shows an InputError from the block on the form."""
        try:
            yield
        except InputError as error:
            self.refuse(error)

    def or_raise(self) -> None:
        if not self.is_valid():
            raise InputError.many(
                Problem(name if name in self.fields else None, str(cause))
                for name, causes in self.errors.items()
                for cause in causes
            )


def _sentence(text: str) -> str:
    return text[:1].upper() + text[1:] + "." * (not text.endswith("."))


class StudyForm(RefusingForm):
    """Always bound: a field that is left out or empty has its initial value."""

    def __init__(self, line: Line, query: QueryDict) -> None:
        super().__init__(query.copy(), use_required_attribute=False)
        self.line = line
        for name in ("terminal", "measured_from"):
            self._set_choices(name, [(terminal, terminal) for terminal in line.terminal_names], line.root)
        sections = [(each.end, " to ".join(each.key)) for each in line.sections_outward]
        self._set_choices("section", [("", "Any"), *sections], "")
        data: Any = self.data
        for name, field in self.fields.items():
            field.help_text = field.help_text.format(unit=line.length_unit)
            if field.initial is not None and not any(query.getlist(name)):
                data.setlist(name, field.initial if isinstance(field.initial, list) else [field.initial])

    def _set_choices(self, name: str, choices: list[tuple[str, str]], initial: str) -> None:
        if isinstance(field := self.fields.get(name), forms.ChoiceField):
            field.choices, field.initial = choices, initial

    def for_page(self) -> "StudyForm":
        """Without the fields that mean nothing on this line."""
        line = self.line
        applies = {
            "load_angle_deg": len(line.terminals) > 1,
            "far_ends_open": len(line.terminals) > 1,
            "load_mw": bool(set(line.leaves) - set(line.terminal_names)),
            "parallel_out": line.is_coupled,
            "series_bypassed": any(terminal.has_series_capacitor for terminal in line.terminals),
            "section": len(line.leaves) > 1,
            "tower": bool(line.towers),
            "every_tower": bool(line.towers),
        }
        for name, field in self.fields.items():
            if not applies.get(name, True):
                field.widget = forms.HiddenInput()
        return self


def _terminal_field(label: str, help_text: str) -> forms.ChoiceField:
    return forms.ChoiceField(label=label, help_text=help_text)


class Switch(forms.BooleanField):
    """A tick box that, in a query string, takes 0 and false for no."""

    def __init__(self, label: str, help_text: str = "") -> None:
        widget = forms.CheckboxInput()
        widget.value_from_datadict = _is_ticked  # type: ignore[method-assign]
        super().__init__(label=label, help_text=help_text, required=False, widget=widget)


def _is_ticked(data: Mapping[str, Any], files: Any, name: str) -> bool:
    return str(data.get(name, "")).lower() not in ("", "0", "false", "no", "off")


class ConditionsForm(StudyForm):
    fault_resistance_ohm = forms.FloatField(
        label="Fault resistance, Ω",
        initial=0,
        min_value=0,
        max_value=1e4,
        help_text="To ground for one phase, between the phases for two, and else in each phase.",
    )
    load_angle_deg = forms.FloatField(
        label="Load angle, degrees",
        initial=0,
        min_value=-90,
        max_value=90,
        help_text="By which this terminal's source leads the others. Positive sends power into the line.",
    )
    load_mw = forms.FloatField(
        label="Load, MW",
        initial=0,
        min_value=0,
        max_value=1e4,
        help_text="Shared by the ends that have no terminal, at a power factor of 0.95.",
    )
    far_ends_open = Switch("Far ends open", "As at a reclose from this terminal.")
    parallel_out = Switch("Parallel circuit out of service", "Open, and not grounded.")
    series_bypassed = Switch("Series capacitors bypassed")

    def conditions(self) -> Conditions:
        return Conditions(**{name: self.cleaned_data[name] for name in Conditions.model_fields})


class NomographForm(ConditionsForm):
    terminal = _terminal_field("Relay at", "True distances run from here.")
    fault_type = forms.MultipleChoiceField(
        label="Fault types",
        choices=[(kind, kind) for kind in FAULT_TYPES],
        initial=list(DEFAULT_TYPES),
        widget=forms.CheckboxSelectMultiple,
        help_text="On a transposed line, AG stands for BG and CG, and BC for all the rest.",
    )
    steps = forms.IntegerField(
        initial=DEFAULT_STEPS,
        min_value=1,
        max_value=MAX_STEPS,
        help_text="About this many rows, at round distances.",
    )
    every_tower = Switch("A row for every tower")
    field_order = ("terminal", "fault_type", "steps", "every_tower")


class ReadingForm(StudyForm):
    terminal = _terminal_field("Relay at", "The station whose relay gave the reading.")
    reading = forms.FloatField(min_value=-1e6, max_value=1e6, help_text="The distance as the relay shows it.")
    fault_type = forms.ChoiceField(
        choices=[("", "Choose"), *TYPE_CHOICES], help_text="From the relay's display or its targets."
    )


class PlaceForm(StudyForm):
    """`cleaned_data["point"]` is None where neither a tower nor a distance is given."""

    tower = forms.CharField(required=False, max_length=200, help_text="Its name, in place of a distance.")
    distance = forms.FloatField(required=False, min_value=0, help_text="Along the line, in {unit}.")
    section = forms.ChoiceField(required=False, help_text="Needed where the distance fits two branches.")

    def clean(self) -> dict[str, Any]:
        given = self.cleaned_data
        given["point"] = None
        if not self.errors and (given["tower"] or given["distance"] is not None):
            key = next((each.key for each in self.line.sections if each.end == given["section"]), None)
            start = given.get("measured_from") or given["terminal"]
            where = {name: given[name] for name in ("tower", "distance")}
            with self.refusing():
                given["point"], _ = find_place(self.line, **where, measured_from=start, section=key)
        return given


class ShortCircuitForm(PlaceForm, ConditionsForm):
    terminal = _terminal_field("From", "The distance and the load angle are taken from this terminal.")
    fault_type = forms.ChoiceField(choices=TYPE_CHOICES, initial="AG")
    field_order = ("distance", "terminal", "tower", "section", "fault_type")

    def clean(self) -> dict[str, Any]:
        if super().clean()["point"] is None and not self.errors:
            self.add_error("distance", "Give a distance or a tower.")
        return self.cleaned_data


class ConstantsForm(PlaceForm):
    measured_from = _terminal_field("From", "The terminal that the distance runs from.")
    zone_1_percent = forms.FloatField(
        label="Zone 1 setting, %",
        initial=DEFAULT_ZONE_1_PERCENT,
        min_value=1,
        max_value=1000,
        help_text="The ground elements' reach as set, of the line's length.",
    )
    field_order = ("distance", "measured_from", "tower", "section")
