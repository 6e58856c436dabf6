"""The picks, and the travel time with the cable delays."""

from typing import Any, NamedTuple

from django import forms

from faultweb.event_page.evidence import Evidence
from faultweb.event_page.forms.fields import PartForm, number
from faultweb.event_page.waves.figures import ROLE_NAMES
from faultweb.event_page.waves.tables import WaveEnd, WavesTable
from locator.line import Line
from locator.waves import travel_s

ROLES = ("first", "fault", "far")


class PickFields(NamedTuple):
    first: forms.BoundField
    reflections: list[forms.BoundField]


class PicksForm(PartForm):
    """A first front is timed from its record's start, and a reflection from the first front that is drawn."""

    def __init__(self, data: Any, table: WavesTable, evidence: Evidence) -> None:
        super().__init__(data)
        self.ends = {end.terminal: end for end in table.ends}
        # A front too faint to be found can still be read from the record's page, and typed.
        faint = [each.terminal for each in evidence.result.warnings if each.code == "wave_no_front"]
        self.terminals = {
            name: index
            for index, name in enumerate(evidence.line.terminal_names)
            if name in (*self.ends, *faint)
        }
        for name, index in self.terminals.items():
            if end := self.ends.get(name):
                self._add_picks(index, end)
            else:
                self.fields[f"first_{index}"] = number(f"First front at {name}, µs from the record's start")

    def _add_picks(self, index: int, end: WaveEnd) -> None:
        decimals = 3 if end.rate_hz < 1e8 else 6
        for role, pick_s in zip(ROLES, end.picks_s, strict=True):
            zero_us = 0.0 if role == "first" else end.front_us
            found_us = end.front_us if role == "first" else end.delay_us(role)
            field = number(
                f"{ROLE_NAMES[role]}, µs",
                "" if found_us is None else f"{found_us:.{decimals}f}",
                None if pick_s is None else round(pick_s * 1e6 - zero_us, decimals),
                **{"data-pick": ROLE_NAMES[role], "data-decimals": str(decimals)},
            )
            field.widget.attrs["aria-label"] = f"{ROLE_NAMES[role]} at {end.terminal}, µs"
            self.fields[f"{role}_{index}"] = field

    def fields_of(self, terminal: str) -> PickFields:
        first, *reflections = (self[f"{role}_{self.terminals[terminal]}"] for role in ROLES)
        return PickFields(first, reflections)

    @property
    def faint(self) -> list[forms.BoundField]:
        return [self[f"first_{index}"] for name, index in self.terminals.items() if name not in self.ends]

    @property
    def picks_s(self) -> dict[str, list[float | None]]:
        picks: dict[str, list[float | None]] = {}
        for name, index in self.terminals.items():
            front_us = self.ends[name].front_us if name in self.ends else 0.0
            times_us = (self.cleaned_data.get(f"{role}_{index}") for role in ROLES)
            picks[name] = [
                None if time_us is None else round((time_us + zero_us) / 1e6, 12)
                for time_us, zero_us in zip(times_us, (0.0, front_us, front_us), strict=True)
            ]
        return picks

    @property
    def places(self) -> dict[str, str]:
        return {
            f"wave_picks_s.{name}.{number}": f"{role}_{index}"
            for name, index in self.terminals.items()
            for number, role in enumerate(ROLES)
        }


class TravelTimeForm(PartForm):
    """It offers what the event measured. A blank leaves the line's figure as it is."""

    def __init__(self, data: Any, table: WavesTable, line: Line) -> None:
        super().__init__(data)
        measured = {
            (each.start, each.end): each
            for each in table.measurements
            if {each.start, each.end} <= {*line.nodes}
        }
        self.routes = list(measured) or [
            (line.root, end) for end in line.terminal_names[1:] or line.leaves[:1]
        ]
        self.terminals = line.terminal_names
        for index, route in enumerate(self.routes):
            # A measurement that is no surer than the saved time is shown, but not offered in its place.
            saved = all(leg.section.travel_time_us for leg in line.path(*route))
            offer = measured.get(route)
            offered = offer and (not saved or offer.basis != "reflections")
            self.fields[f"travel_{index}"] = number(
                f"{route[0]} to {route[1]}, µs",
                travel_s(line, *route) * 1e6,
                float(f"{offer.travel_time_us:.6g}") if offer and offered else None,
            )
        for index, terminal in enumerate(line.terminals):
            self.fields[f"cable_{index}"] = forms.FloatField(
                label=f"Cable delay at {terminal.name}, µs",
                required=False,
                min_value=0,
                max_value=1000,
                widget=forms.NumberInput({"placeholder": f"{terminal.cable_delay_us:g}", "step": "any"}),
            )

    @property
    def travel_times_us(self) -> dict[tuple[str, str], float]:
        times = {route: self.cleaned_data[f"travel_{index}"] for index, route in enumerate(self.routes)}
        return {route: time_us for route, time_us in times.items() if time_us is not None}

    @property
    def cable_delays_us(self) -> dict[str, float]:
        delays = {name: self.cleaned_data[f"cable_{index}"] for index, name in enumerate(self.terminals)}
        return {name: delay_us for name, delay_us in delays.items() if delay_us is not None}

    def clean(self) -> dict[str, Any]:
        if not self.errors and not (self.travel_times_us or self.cable_delays_us):
            raise forms.ValidationError("Give a travel time or a cable delay.")
        return self.cleaned_data
