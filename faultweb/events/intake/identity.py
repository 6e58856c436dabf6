"""What a record says of the line that it is from: its names, voltage, frequency and relay settings."""

from collections import Counter
from collections.abc import Callable, Iterable
from functools import cached_property

from django.db.models import QuerySet

from faultweb.events.intake.delivery import Delivery
from faultweb.events.intake.storing import Arrival
from faultweb.events.lines import parsed
from faultweb.events.models import Placement, Record
from faultweb.network.models import Terminal
from faultweb.prepared import prepared
from locator import InputError
from locator.line import (
    SAME_LINE_PERCENT,
    file_keys,
    heading_keys,
    measured_kv,
    mentions,
    setting_differences,
    station_key,
    words,
)
from locator.records import RelaySettings, select_circuit

# The next voltage level is further off than this, and a VT's error or a sag is nearer.
VOLTAGE_RATIO = 1.3


@prepared
def _example_at(terminal: int) -> QuerySet[Placement, int]:
    examples = Placement.objects.filter(terminal=terminal, record__origin=Record.Origin.EXAMPLE)
    return examples.order_by().values_list("pk", flat=True)[:1]


class RecordIdentity:
    def __init__(self, arrival: Arrival, delivery: Delivery) -> None:
        self.arrival, self.delivery, self.row = arrival, delivery, arrival.row
        self.file_keys = file_keys(self.row.name, delivery.folder)
        self.station_keys = heading_keys(self.row.recorder.station)
        self.text = words(
            f"{self.row.recorder.station} {self.row.recorder.device} {delivery.folder} {self.row.name}"
        )
        self.settings = RelaySettings(**(self.row.relay or {}).get("settings", {}))

    def narrow(self, terminals: list[Terminal]) -> list[Terminal]:
        """Drop the lines that the record contradicts, then prefer those that it names."""
        fitting = list(filter(self.fits, terminals))
        lines = Counter(terminal.line_id for terminal in fitting)
        preferences: Iterable[Callable[[Terminal], bool]] = (
            lambda terminal: self.is_from(terminal.name),
            lambda terminal: mentions(self.text, terminal.line.name),
            lambda terminal: station_key(terminal.name) in self.file_keys,
            # Between two ends of one line, a station's name could mean either.
            lambda terminal: lines[terminal.line_id] == 1 and self._names_far_end(terminal),
        )
        for prefers in preferences:
            if len(fitting) > 1:
                fitting = [terminal for terminal in fitting if prefers(terminal)] or fitting
        return fitting

    def is_from(self, station: str) -> bool:
        return station_key(station) in self.station_keys

    def fits(self, terminal: Terminal) -> bool:
        return self._fits_system(terminal) and self._fits_settings(terminal) is not False

    def may_use(self, terminal: Terminal) -> bool:
        """An example's terminal must not catch someone's own record by its name alone."""
        return not _example_at(terminal.pk) or bool(self._fits_settings(terminal))

    def has_channels(self, names: list[str]) -> bool:
        return all(map(self.has_channel, names))

    def has_channel(self, name: str) -> bool:
        return any(channel.name in (name, name.removeprefix("-")) for channel in self.arrival.samples.analog)

    @property
    def current_channels(self) -> list[str]:
        try:
            chosen = select_circuit(self.arrival.samples).channels
        except InputError:
            return []
        return [name for role in ("IA", "IB", "IC") for name in chosen.get(role, ())]

    @cached_property
    def _voltage_kv(self) -> float | None:
        try:
            return None if self.row.is_wave else measured_kv([self.arrival.samples], self._frequency_hz or 60)
        except InputError:
            return None

    @property
    def _frequency_hz(self) -> float | None:
        return self.arrival.samples.frequency_hz

    def _fits_system(self, terminal: Terminal) -> bool:
        line, samples = terminal.line, self.arrival.samples
        # A quarter-cycle report states no frequency; its reader assumes one.
        if not samples.filtered and self._frequency_hz and abs(self._frequency_hz - line.frequency_hz) > 5:
            return False
        # Below a kilovolt the values are secondary, and say nothing.
        kv = self._voltage_kv
        return not kv or kv < 1 or 1 / VOLTAGE_RATIO < kv / line.voltage_kv < VOLTAGE_RATIO

    def _fits_settings(self, terminal: Terminal) -> bool | None:
        if not self.settings.x1:
            return None
        differences = setting_differences(parsed(terminal.line).model, terminal.name, self.settings)
        return not any(d.label == "Z1" and abs(d.percent or 0) > SAME_LINE_PERCENT for d in differences)

    def _names_far_end(self, terminal: Terminal) -> bool:
        others = [name for name in parsed(terminal.line).model.terminal_names if name != terminal.name]
        return any(mentions(self.text, name) for name in others)
