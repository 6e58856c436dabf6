"""A record's channels, summed up."""

from dataclasses import dataclass

import numpy as np

from locator.records import AnalogChannel, DigitalChannel, Record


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
