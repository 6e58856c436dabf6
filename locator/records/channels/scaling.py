"""Brings a circuit to primary amperes and volts where the file's units or ratios don't."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np

from locator.records.channels.measures import Gauge
from locator.records.channels.sets import PhaseSet
from locator.records.channels.units import parse_unit
from locator.records.record import Record

# Peak values past which a signal can't be what a VT or a CT puts out.
MOST_SECONDARY_V = 450.0
MOST_SECONDARY_A = 250.0
# A line in service runs within these shares of its nominal voltage. Those of 500 kV run near 550.
SERVICE_VOLTAGE = (0.93, 1.12)


@dataclass(frozen=True)
class Scaling:
    """Factors to multiply by. Where one of the two is not `primary`, no factor for it is known."""

    current: float = 1.0
    voltage: float = 1.0
    current_primary: bool = True
    voltage_primary: bool = True
    warnings: list[str] = field(default_factory=list)


def find_scaling(
    record: Record,
    currents: PhaseSet | None,
    voltages: PhaseSet | None,
    gauge: Gauge,
    voltage_kv: float | None,
) -> Scaling:
    current_peak = gauge(currents).peak if currents else 0.0
    small_currents = currents is not None and current_peak < MOST_SECONDARY_A
    if voltages is None or not gauge.has_cycles or not gauge(voltages).peak:
        return _currents_alone(record, currents, small_currents)
    measures = gauge(voltages)
    level = measures.first_cycle if measures.first_cycle > measures.peak / 3 else measures.peak
    nominal = (voltage_kv or 0) * 1e3 * math.sqrt(2 if voltages.delta else 2 / 3)

    def fits(factor: float) -> bool:
        return 0.75 * nominal < level * factor < 1.3 * nominal

    if nominal and record.format.startswith("COMTRADE") and _is_scaled_to_rms(gauge, voltages, nominal):
        warning = (
            "The voltages are 1/√2 of the line's, as when SEL's software converts a report, so they and "
            "the currents were multiplied by √2. If the file is no such conversion, check its VT ratio."
        )
        return Scaling(math.sqrt(2), math.sqrt(2), warnings=[warning])
    if fits(1):
        return _currents_alone(record, currents, small_currents)
    ratio = voltages.first.ratio
    if ratio > 1 and fits(1 / ratio):
        current_ratio = currents.first.ratio if currents else 1.0
        warning = "The file calls its values secondary, but they are primary. Its ratios were not applied."
        return Scaling(1 / current_ratio, 1 / ratio, warnings=[warning])
    if fits(1e-3):
        return Scaling(voltage=1e-3, warnings=["The voltages are labelled kV, but are in volts."])
    if level > MOST_SECONDARY_V and not fits(1e3):
        return _currents_alone(record, currents, small_currents)
    labelled = parse_unit(voltages.first.unit) is not None
    if currents and not small_currents and (fits(1e3) or not (nominal or labelled or level < 2)):
        return Scaling(voltage=1e3, warnings=["The voltages are not labelled kV, but were taken to be."])
    return _secondary(record, currents if small_currents else None, voltages)


def _is_scaled_to_rms(gauge: Gauge, voltages: PhaseSet, nominal_peak_v: float) -> bool:
    """Whether every phase starts with its crest at the RMS voltage, and the line does not recover later."""
    samples = gauge.samples(voltages)
    first, last = (
        np.abs(gauge.phasors(cycle)) * math.sqrt(2) / nominal_peak_v
        for cycle in (samples, samples[:, -gauge.cycle :])
    )
    low, high = SERVICE_VOLTAGE
    return bool(low < first.min() and first.max() < high and np.median(last) < 1.25)


def _ratios(record: Record, currents: PhaseSet | None, voltages: PhaseSet | None) -> tuple[float, float]:
    """The relay's settings, else the ratios of channels that are wrongly called primary. 1: unknown."""
    settings = record.relay.settings if record.relay else None
    ct_ratio = (settings and settings.ct_ratio) or (currents.first.ratio if currents else 1.0)
    vt_ratio = (settings and settings.vt_ratio) or (voltages.first.ratio if voltages else 1.0)
    return ct_ratio, vt_ratio


def _secondary(record: Record, currents: PhaseSet | None, voltages: PhaseSet) -> Scaling:
    ct_ratio, vt_ratio = _ratios(record, currents, voltages)
    if currents is None:
        ct_ratio = 1.0
    current_primary, voltage_primary = currents is None or ct_ratio > 1, vt_ratio > 1
    warnings = []
    if max(ct_ratio, vt_ratio) > 1:
        used = [f"{name} {ratio:g}:1" for name, ratio in (("CT", ct_ratio), ("VT", vt_ratio)) if ratio > 1]
        warnings.append(f"The values are secondary, and were brought to primary with {' and '.join(used)}.")
    return Scaling(max(ct_ratio, 1), max(vt_ratio, 1), current_primary, voltage_primary, warnings)


def _currents_alone(record: Record, currents: PhaseSet | None, small: bool) -> Scaling:
    """With no sign from the voltages, small currents are secondary only if the file doesn't say otherwise."""
    if currents is None or not small:
        return Scaling()
    channel = currents.first
    if channel.secondary and (ct_ratio := _ratios(record, currents, None)[0]) > 1:
        return Scaling(ct_ratio, warnings=[f"The currents were brought to primary with CT {ct_ratio:g}:1."])
    unit = parse_unit(channel.unit)
    return Scaling(current_primary=not channel.secondary and unit is not None and unit[0] == "I")
