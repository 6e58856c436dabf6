"""Each recorder's corrections, channel by channel."""

from typing import Any

from django import forms

from faultweb.event_page.evidence import Document, Evidence
from faultweb.event_page.forms.fields import PartForm, choice, number
from faultweb.events.models import Event
from faultweb.network.models import RecorderInput
from faultweb.network.services import check_setup
from locator import InputError
from locator.records import CURRENT_ROLES, DELTA_ROLES, VOLTAGE_ROLES

KEYS = ("source", "scale", "skew_us")
UNCORRECTED = {"source": None, "scale": 1.0, "skew_us": 0.0}


class CorrectionsForm(PartForm):
    keep = forms.BooleanField(required=False, label="Save these corrections with the recorders")

    def __init__(self, data: Any, event: Event, evidence: Evidence | None) -> None:
        super().__init__(data)
        inputs = RecorderInput.objects.filter(placements__event=event).select_related(
            "recorder", "terminal__line"
        )
        self.roles: dict[RecorderInput, list[str]] = {}
        for recorder_input in inputs.distinct().order_by("terminal__position", "id"):
            setup = recorder_input.setup | event.trial.get("setups", {}).get(str(recorder_input.pk), {})
            self._add_input(recorder_input, setup, _has_delta_vts(recorder_input, evidence))

    def _add_input(self, recorder_input: RecorderInput, setup: Document, delta: bool) -> None:
        corrections = setup.get("corrections", {})
        sets = [CURRENT_ROLES, DELTA_ROLES if delta else VOLTAGE_ROLES]
        # A stored correction is shown even where this record has no such channel, lest saving drop it.
        sets += [
            roles
            for roles in (VOLTAGE_ROLES, DELTA_ROLES, ("IP",))
            if roles not in sets
            and any(role in corrections or role in setup.get("channels", {}) for role in roles)
        ]
        self.roles[recorder_input] = [role for roles in sets for role in roles]
        for roles in sets:
            for role in roles:
                now, name = (
                    _changes(role, corrections.get(role, {})),
                    f"{recorder_input.terminal.name}, {role}",
                )
                sources: dict[str, str] = {"": role} | {other: other for other in roles if other != role}
                self.fields |= {
                    _name(recorder_input, role, "source"): choice(
                        f"{name} is really on", sources, now.get("source")
                    ),
                    _name(recorder_input, role, "scale"): number(f"{name} multiply by", 1, now.get("scale")),
                    _name(recorder_input, role, "skew_us"): number(
                        f"{name} skew in µs", 0, now.get("skew_us")
                    ),
                }

    @property
    def inputs(self) -> list[tuple[RecorderInput, list[tuple[str, list[forms.BoundField]]]]]:
        return [
            (
                recorder_input,
                [(role, [self[_name(recorder_input, role, key)] for key in KEYS]) for role in roles],
            )
            for recorder_input, roles in self.roles.items()
        ]

    @property
    def in_use(self) -> bool:
        return any(field.value() for field in self)

    def clean(self) -> Document:
        """`setups` gets the corrections of each recorder input where they differ from the stored ones."""
        self.setups: dict[RecorderInput, Document] = {}
        for recorder_input, roles in self.roles.items():
            entered = {
                role: self.given(**{key: _name(recorder_input, role, key) for key in KEYS}) for role in roles
            }
            corrections = _in_effect(entered)
            try:
                check_setup({"corrections": corrections})
            except InputError as error:
                places = {
                    f"setup.corrections.{r}.{key}": _name(recorder_input, r, key)
                    for r in roles
                    for key in KEYS
                }
                self.refuse(error, places)
            if corrections != _in_effect(recorder_input.setup.get("corrections", {})):
                self.setups[recorder_input] = {"corrections": corrections}
        return self.cleaned_data


def _name(recorder_input: RecorderInput, role: str, key: str) -> str:
    return f"input_{recorder_input.pk}_{role}_{key}"


def _changes(role: str, correction: Document) -> Document:
    return {key: value for key, value in correction.items() if value not in (UNCORRECTED[key], role)}


def _in_effect(corrections: Document) -> Document:
    return {role: changes for role, each in corrections.items() if (changes := _changes(role, each))}


def _has_delta_vts(recorder_input: RecorderInput, evidence: Evidence | None) -> bool:
    end = evidence.ends.get(recorder_input.terminal.name) if evidence else None
    return "VAB" in recorder_input.setup.get("channels", {}) or bool(end and end.delta)
