"""A record's channels, summed up and sorted into the plots of its page."""

from dataclasses import dataclass

import numpy as np

from locator.records import AnalogChannel, DigitalChannel, Record, named_sets, waveform_channels

CURVES_IN_A_PANEL = 4
DIGITALS_IN_A_PANEL = 60


@dataclass(frozen=True)
class Panel:
    """Channels of one unit that share a plot. Three-phase ones come in the order A, B, C."""

    channels: list[AnalogChannel]
    three_phase: bool = False

    @property
    def title(self) -> str:
        return ", ".join(channel.name for channel in self.channels)


@dataclass(frozen=True)
class AnalogFacts:
    name: str
    unit: str
    phase: str
    circuit: str
    skew_us: float
    secondary: bool
    lowest: float | None
    highest: float | None
    missing: int


@dataclass(frozen=True)
class DigitalFacts:
    name: str
    starts_on: bool
    changes: int
    first_change_s: float | None


def analog_panels(record: Record) -> list[Panel]:
    """The three-phase sets first, and then every other channel."""
    sets = [list(dict.fromkeys(found.channels)) for found in named_sets(waveform_channels(record.analog))]
    panels = [Panel(channels, three_phase=True) for channels in sets if len({c.unit for c in channels}) == 1]
    taken = {channel for panel in panels for channel in panel.channels}
    by_unit: dict[str, list[AnalogChannel]] = {}
    for channel in record.analog:
        if channel not in taken:
            by_unit.setdefault(channel.unit, []).append(channel)
    for channels in by_unit.values():
        starts = range(0, len(channels), CURVES_IN_A_PANEL)
        panels += [Panel(channels[start : start + CURVES_IN_A_PANEL]) for start in starts]
    return panels


def digital_panels(record: Record) -> list[list[DigitalChannel]]:
    """The channels that change, in the order that they first do."""
    changing = [channel for channel in record.digital if channel.values.min() != channel.values.max()]
    changing.sort(key=lambda channel: int((channel.values != channel.values[0]).argmax()))
    starts = range(0, len(changing), DIGITALS_IN_A_PANEL)
    return [changing[start : start + DIGITALS_IN_A_PANEL] for start in starts]


def analog_facts(channel: AnalogChannel) -> AnalogFacts:
    missing = int(np.count_nonzero(np.isnan(channel.values)))
    has_values = missing < len(channel.values)
    return AnalogFacts(
        name=channel.name,
        unit=channel.unit,
        phase=channel.phase,
        circuit=channel.circuit,
        skew_us=channel.skew_s * 1e6,
        secondary=channel.secondary,
        lowest=float(np.nanmin(channel.values)) if has_values else None,
        highest=float(np.nanmax(channel.values)) if has_values else None,
        missing=missing,
    )


def digital_facts(record: Record, channel: DigitalChannel) -> DigitalFacts:
    changes = np.flatnonzero(np.diff(channel.values))
    first_change_s = float(record.time[changes[0] + 1]) if len(changes) else None
    return DigitalFacts(channel.name, bool(channel.values[0]), len(changes), first_change_s)
