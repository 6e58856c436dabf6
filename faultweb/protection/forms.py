"""Reviewing a verdict, choosing digital channels, and typing limits and zones."""

from typing import Any

from django import forms

from faultweb.network.models import Line, RecorderInput
from faultweb.network.pickers import Picker
from faultweb.protection.models import TimeLimits, Verdict
from faultweb.protection.zones import MOST_ZONES
from faultweb.ui.templatetags.ui import as_sentence
from locator import InputError
from locator.line import checked
from locator.protection import Limits, Zone, function_of

MOST_REASON_LENGTH = 2000
ROLES = {"trip": "Trip", "breaker": "Breaker position"}
NO_CHANNEL = "-"
SPARE_ZONES = 6


def refuse(form: forms.BaseForm, error: InputError, prefix: str = "") -> None:
    for problem in error.problems:
        name = f"{prefix}{problem.place}"
        form.add_error(name if name in form.fields else None, as_sentence(problem.cause))


class ReviewForm(forms.Form):
    verdict = forms.ChoiceField(choices=Verdict.Kind.choices)
    reason = forms.CharField(
        required=False,
        max_length=MOST_REASON_LENGTH,
        widget=forms.Textarea({"rows": 3}),
        help_text="Needed where you overrule. It goes in the report, the exports and the change log.",
    )

    def __init__(self, data: Any, row: Verdict) -> None:
        super().__init__(data, initial={"verdict": row.verdict, "reason": row.review_reason})


class DigitalsForm(forms.Form):
    """With nothing ticked, a role is found from the channels' names."""

    def __init__(self, data: Any, offered: dict[RecorderInput, dict[str, bool]]) -> None:
        super().__init__(data, prefix="digitals")
        self.inputs = list(offered)
        for recorder_input, changed in offered.items():
            stored = recorder_input.setup.get("digitals", {})
            for role, label in ROLES.items():
                likely = [name for name in changed if function_of(name) == role]
                names = dict.fromkeys([*stored.get(role, ()), *likely, *sorted(changed)])
                choices = [
                    (name, name if changed.get(name) else f"{name} (did not change)") for name in names
                ]
                self.fields[f"{recorder_input.pk}-{role}"] = forms.MultipleChoiceField(
                    label=f"{label}, {recorder_input.recorder}",
                    choices=[(NO_CHANNEL, "It records none"), *choices],
                    initial=stored.get(role, []) or [NO_CHANNEL] * (role in stored),
                    required=False,
                    widget=forms.CheckboxSelectMultiple({"class": "channel-list"}),
                )

    def clean(self) -> None:
        self.chosen: dict[RecorderInput, dict[str, list[str]]] = {each: {} for each in self.inputs}
        for recorder_input, digitals in self.chosen.items():
            for role in ROLES:
                names = self.cleaned_data.get(field := f"{recorder_input.pk}-{role}")
                if names and NO_CHANNEL in names and len(names) > 1:
                    self.add_error(field, "Tick some channels, or that it records none, and not both.")
                elif names:
                    digitals[role] = [name for name in names if name != NO_CHANNEL]
            if both := set(digitals.get("trip", ())) & set(digitals.get("breaker", ())):
                self.add_error(None, f"{min(both)} can't be both the trip and the breaker's position.")


class LimitsForm(forms.Form):
    from_kv = forms.FloatField(required=False, label="For lines from, kV", help_text="Up to the next class.")
    line = forms.ModelChoiceField(
        Line.objects.all(), required=False, label="Or for one line", widget=Picker("lines", blank="None")
    )
    trip_ms = forms.FloatField(label="Trip within, ms", help_text="From the fault's inception.")
    breaker_ms = forms.FloatField(label="Interrupt within, ms", help_text="From the trip, in the last pole.")

    def __init__(self, data: Any, row: TimeLimits) -> None:
        times = row if row.pk else Limits()
        scope = {"from_kv": row.from_kv, "line": row.line_id}
        super().__init__(data, initial=scope | {"trip_ms": times.trip_ms, "breaker_ms": times.breaker_ms})


class ZonesForm(forms.Form):
    """A row for each zone, and some to spare. One with no name and no reach is left out."""

    def __init__(self, data: Any, zones: list[Zone]) -> None:
        super().__init__(data)
        sent = {name.partition("-")[0] for name in data or () if "-" in name}
        self.count = min(max(len(zones) + SPARE_ZONES, len(sent)), MOST_ZONES)
        for index in range(self.count):
            stored = zones[index].model_dump() if index < len(zones) else {"loops": "both"}
            for name, field in self._row().items():
                field.required, field.initial = False, stored.get(name)
                field.label = field.widget.attrs["aria-label"] = f"Row {index + 1}, {field.label}"
                self.fields[f"{index}-{name}"] = field

    @staticmethod
    def _row() -> dict[str, forms.Field]:
        loops = [("both", "All"), ("phase", "Phase"), ("ground", "Ground")]
        return {
            "name": forms.CharField(label="name", max_length=40),
            "loops": forms.ChoiceField(label="loops", choices=loops),
            "reach_ohm": forms.FloatField(label="reach"),
            "angle_deg": forms.FloatField(label="angle"),
            "resistive_ohm": forms.FloatField(label="resistive reach"),
            "reverse": forms.BooleanField(label="looks in reverse"),
        }

    @property
    def rows(self) -> list[list[forms.BoundField]]:
        return [[self[f"{index}-{name}"] for name in Zone.model_fields] for index in range(self.count)]

    def clean(self) -> None:
        self.zones = []
        for index in range(self.count):
            typed = {name: self.cleaned_data.get(f"{index}-{name}") for name in Zone.model_fields}
            given = {name: value for name, value in typed.items() if value not in (None, "")}
            if "name" in given or "reach_ohm" in given:
                try:
                    self.zones.append(checked(Zone, given))
                except InputError as error:
                    refuse(self, error, f"{index}-")
