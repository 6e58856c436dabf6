"""Forms for a recorder's time zone, its terminals, and its channels and corrections."""

from typing import Any, NamedTuple

from django import forms

from faultweb.accounts.zones import zone_choices
from faultweb.network.forms.parts import sentence
from faultweb.network.models import NAME_LENGTH, Recorder, Terminal
from faultweb.network.pickers import Picker
from faultweb.network.services import check_setup
from faultweb.network.storing import Document
from locator import InputError
from locator.records import CURRENT_ROLES, DELTA_ROLES, VOLTAGE_ROLES

ROLE_GROUPS = {
    "Currents, into the line": CURRENT_ROLES,
    "Voltages to ground": VOLTAGE_ROLES,
    "Voltages between phases, from delta VTs": DELTA_ROLES,
    "Residual current of the parallel circuit": ("IP",),
}
CORRECTION_KEYS = ("source", "scale", "skew_us")


class TimeZoneForm(forms.Form):
    time_zone = forms.ChoiceField(
        label="Its clock is set to",
        required=False,
        choices=zone_choices("Unknown"),
        help_text="For a clock that ignores summer time, choose a fixed zone. "
        "Their signs are reversed: Etc/GMT+6 is six hours behind UTC.",
    )


class InputForm(forms.Form):
    terminal = forms.ModelChoiceField(
        Terminal.objects.filter(line__archived_at=None), widget=Picker("terminals")
    )
    recorder = forms.ModelChoiceField(
        Recorder.objects.all(), required=False, widget=Picker("recorders", "A new one, named below")
    )
    station = forms.CharField(
        label="New recorder's station",
        max_length=NAME_LENGTH,
        required=False,
        help_text="Exactly as its files give it.",
    )
    device = forms.CharField(label="New recorder's device", max_length=NAME_LENGTH, required=False)
    is_parallel = forms.BooleanField(
        label="It records the parallel circuit, not this line",
        required=False,
        help_text="Its residual current is then used to allow for the coupling.",
    )

    def clean(self) -> None:
        named = self.cleaned_data.get("station") or self.cleaned_data.get("device")
        if "recorder" in self.cleaned_data and bool(self.cleaned_data["recorder"]) == bool(named):
            self.add_error("recorder", "Either choose a recorder, or name a new one.")


class RoleRow(NamedTuple):
    role: str
    channels: list[forms.BoundField]
    corrections: list[forms.BoundField]


class SetupForm(forms.Form):
    """One row for each role. Once it is valid, `setup` holds what to save."""

    def __init__(self, stored: Document, data: Any = None, *, disabled: bool = False) -> None:
        super().__init__(data)
        channels, corrections = stored.get("channels", {}), stored.get("corrections", {})
        self.setup = stored
        self.summed = max([2, *map(len, channels.values())])
        for roles in ROLE_GROUPS.values():
            for role in roles:
                self._add_channels(role, channels.get(role, []))
                self._add_corrections(role, roles, corrections.get(role, {}))
        for field in self.fields.values():
            field.required, field.disabled = False, disabled
            field.widget.attrs["aria-label"] = field.label

    def _add_channels(self, role: str, names: list[str]) -> None:
        for index in range(self.summed):
            self.fields[f"{role}-channel{index}"] = forms.CharField(
                label=f"{role}: channel {index + 1}",
                max_length=NAME_LENGTH + 10,
                initial=names[index] if index < len(names) else "",
                widget=forms.TextInput({"list": "channel-names", "autocomplete": "off"}),
            )

    def _add_corrections(self, role: str, roles: tuple[str, ...], correction: Document) -> None:
        sources = [("", ""), *((other, other) for other in roles)]
        fields = (
            forms.ChoiceField(label=f"{role}: is really on", choices=sources),
            forms.FloatField(label=f"{role}: multiply by", widget=forms.NumberInput({"placeholder": 1})),
            forms.FloatField(
                label=f"{role}: skew in microseconds", widget=forms.NumberInput({"placeholder": 0})
            ),
        )
        for key, field in zip(CORRECTION_KEYS, fields, strict=True):
            field.initial = correction.get(key)
            self.fields[f"{role}-{key}"] = field

    def _row(self, role: str) -> RoleRow:
        return RoleRow(
            role,
            [self[f"{role}-channel{index}"] for index in range(self.summed)],
            [self[f"{role}-{key}"] for key in CORRECTION_KEYS],
        )

    def named_channels(self) -> list[str]:
        """Those of the stored setup, without their signs."""
        return [name.removeprefix("-") for names in self.setup.get("channels", {}).values() for name in names]

    def groups(self) -> dict[str, list[RoleRow]]:
        return {title: [self._row(role) for role in roles] for title, roles in ROLE_GROUPS.items()}

    def clean(self) -> None:
        given = {
            name: value
            for name, value in self.cleaned_data.items()
            if value not in (None, "") and "-" in name
        }
        setup: Document = {"channels": {}, "corrections": {}, "digitals": self.setup.get("digitals", {})}
        for name, value in given.items():
            role, key = name.split("-")
            if key in CORRECTION_KEYS:
                setup["corrections"].setdefault(role, {})[key] = value
            else:
                setup["channels"].setdefault(role, []).append(value)
        try:
            self.setup = check_setup(setup)
        except InputError as error:
            for problem in error.problems:
                name = "-".join(str(problem.place).split(".")[2:])
                self.add_error(name if name in self.fields else None, sentence(problem.cause))
