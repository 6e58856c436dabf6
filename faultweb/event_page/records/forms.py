"""The choice of a circuit."""

from typing import Any

from django import forms

from faultweb.network.models import Terminal
from faultweb.network.pickers import Picker
from locator.records import CURRENT_ROLES, DELTA_ROLES, VOLTAGE_ROLES, CircuitCandidate, Record

BY_HAND = "by-hand"


def open_terminals() -> Any:
    terminals = Terminal.objects.filter(line__archived_at=None)
    return terminals.select_related("line").order_by("line__name", "position")


class CircuitForm(forms.Form):
    circuit = forms.ChoiceField(error_messages={"required": "Choose a circuit."})
    terminal: "forms.ModelChoiceField[Terminal]" = forms.ModelChoiceField(
        None, label="It is the line", widget=Picker("terminals", "Choose a line and its end")
    )
    is_parallel = forms.BooleanField(
        required=False, label="It is not that line itself, but the circuit that runs beside it"
    )
    delta = forms.BooleanField(required=False, label="The voltages are between phases: AB, BC and CA")
    ct_ratio = forms.FloatField(required=False, min_value=10, max_value=1e6, label="CT ratio, to 1")
    vt_ratio = forms.FloatField(required=False, min_value=10, max_value=1e6, label="VT ratio, to 1")

    def __init__(self, record: Record, candidates: list[CircuitCandidate], *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.candidates = candidates
        fields: dict[str, Any] = self.fields
        fields["terminal"].queryset = open_terminals()
        fields["circuit"].choices = [*((c.label, c.label) for c in candidates), (BY_HAND, BY_HAND)]
        names = [(c.name, f"{c.name} ({c.unit})" if c.unit else c.name) for c in record.analog]
        labels: dict[str, str] = {role: role for role in (*CURRENT_ROLES, *VOLTAGE_ROLES)}
        labels |= {f"plus_{role}": f"{role}, second breaker" for role in CURRENT_ROLES}
        for name, label in (labels | {"IP": "Parallel circuit's residual"}).items():
            fields[name] = forms.ChoiceField(label=label, required=False, choices=[("", "None"), *names])

    @property
    def channel_fields(self) -> list[forms.BoundField]:
        names = [*CURRENT_ROLES, *(f"plus_{role}" for role in CURRENT_ROLES), *VOLTAGE_ROLES, "IP"]
        return [self[name] for name in names]

    def channels(self) -> dict[Any, list[str]]:
        given = self.cleaned_data
        if given["circuit"] != BY_HAND:
            return next(c.channels for c in self.candidates if c.label == given["circuit"])
        channels = {role: [given[role], given[f"plus_{role}"]] for role in CURRENT_ROLES}
        roles = DELTA_ROLES if given["delta"] else VOLTAGE_ROLES
        channels |= {role: [given[name]] for role, name in zip(roles, VOLTAGE_ROLES, strict=True)}
        channels["IP"] = [given["IP"]]
        return {role: [name for name in names if name] for role, names in channels.items() if any(names)}
