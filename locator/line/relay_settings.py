"""A line made from the settings in relays' reports, and how such settings differ from a known line."""

import cmath
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from locator.errors import InputError
from locator.line.model import METRES_PER_UNIT, Line
from locator.records import Record, select_circuit
from locator.records.relay import RelaySettings

NOMINAL_KV = (
    *(4.16, 6.6, 10, 11, 12.47, 13.8, 15, 20, 22, 25, 30, 33, 34.5, 46, 60, 66, 69, 88, 110, 115, 132),
    *(138, 150, 161, 220, 230, 275, 330, 345, 380, 400, 440, 500, 525, 735, 765, 1000),
)
FAR_END = "Far end"
SAME_LINE_PERCENT = 15.0
# Smaller differences come from rounding the settings to secondary ohms.
TOLERANCE_PERCENT = 1.0
TOLERANCE_DEG = 1.0

_LINE_AT_STATION = re.compile(r"^(?:\d+ +)?(?P<line>.*?) *(?:\bAT\b|@) *(?P<station>.+)$", re.IGNORECASE)
_END_LABEL = re.compile(r"^END +(?P<station>[^:]+):", re.IGNORECASE)


@dataclass(frozen=True)
class LineDraft:
    line: Line
    terminals: tuple[str, ...]
    """The terminal of each record, in the order given."""
    notes: tuple[str, ...]
    """What was assumed, for a person to check."""


@dataclass(frozen=True)
class SettingDifference:
    label: str
    relay: float
    stored: float
    unit: str
    percent: float | None = None
    """How far the relay's value is above the stored one. None where that means nothing, as for angles."""

    @property
    def text(self) -> str:
        share = "" if self.percent is None else f" ({self.percent:+.1f}%)"
        unit = self.unit if self.unit == "°" else f" {self.unit}"
        return (
            f"{self.label} is {self.relay:.5g}{unit} in the relay "
            f"and {self.stored:.5g}{unit} in the stored line{share}"
        )


def line_from_records(
    records: Sequence[Record], *, length: float | None = None, length_unit: str | None = None
) -> LineDraft:
    """A two-ended line of one section. `length` and `length_unit` stand in for what the relay leaves out."""
    if not (described := _line_settings(records)):
        names = ", ".join(record.name for record in records)
        raise InputError("no relay settings with the line's Z1 and Z0 were found", file=names or None)
    source, settings = max(described, key=lambda pair: pair[1].describes_line)
    terminals = tuple(station_in(record.station.strip() or record.name) for record in records)
    first, last = _two_ends(terminals, source)
    notes = list(_disagreements(records, source, settings))
    if not (length := length or settings.length):
        cause = "the relay's settings give no line length, or only the default of 100; give the true one"
        raise InputError(cause, file=source.name)
    frequency_hz = _frequency_hz(source, settings)
    voltage_kv = (
        _nominal_kv(settings.voltage_kv) if settings.voltage_kv else measured_kv(records, frequency_hz)
    )
    unit = length_unit or settings.length_unit
    if unit not in METRES_PER_UNIT:
        unit = _likelier_unit(_impedances(settings)[0].imag / length * 60 / frequency_hz, voltage_kv)
        notes.append(f"The relay gives the length as {length:g} with no unit. Its reactance suggests {unit}.")
    ends: dict[str, dict[str, Any]] = {first: {"name": first}, last: {"name": last}}
    for record, terminal in zip(records, terminals, strict=True):
        if record.relay and record.relay.settings.series_compensated and "note" not in ends[terminal]:
            ends[terminal]["note"] = "The relay is set for a series-compensated line."
            notes.append(f"The relay at {terminal} is set for series compensation. Add the capacitors.")
    notes.append("Relay settings hold no capacitance. On a long line or a cable, add B1 and B0.")
    constants = {key: float(f"{getattr(settings, key):.6g}") for key in ("r1", "x1", "r0", "x0")}
    document = {
        "name": f"{first}-{last} {voltage_kv:g} kV",
        "frequency_hz": frequency_hz,
        "voltage_kv": voltage_kv,
        "length_unit": unit,
        "terminals": list(ends.values()),
        "sections": [{"from": first, "to": last, "length": length, **constants}],
    }
    return LineDraft(Line.from_dict(document, file=source.name), terminals, tuple(notes))


def _line_settings(records: Sequence[Record]) -> list[tuple[Record, RelaySettings]]:
    return [
        (record, settings)
        for record in records
        if record.relay and (settings := record.relay.settings).x1 and settings.x0
    ]


def _impedances(settings: RelaySettings) -> tuple[complex, complex]:
    return complex(settings.r1 or 0, settings.x1 or 0), complex(settings.r0 or 0, settings.x0 or 0)


def _disagreements(records: Sequence[Record], source: Record, settings: RelaySettings) -> Iterator[str]:
    for record, other in _line_settings(records):
        for label, own, theirs in zip(("Z1", "Z0"), _impedances(settings), _impedances(other), strict=True):
            percent = 100 * abs(theirs - own) / abs(own)
            words = f"{record.name} and {source.name} differ by {percent:.0f}% in {label}"
            if label == "Z1" and percent > SAME_LINE_PERCENT:
                raise InputError(f"{words}, so they seem to be from different lines")
            if percent > TOLERANCE_PERCENT:
                yield f"{words}. The values of {source.name} are used."


def station_in(heading: str) -> str:
    """The station in a heading such as "791 CENTER-JAMESTOWN AT CENTER" or "END S: ...", else all of it."""
    heading = heading.strip()
    found = _END_LABEL.match(heading) or _LINE_AT_STATION.match(heading)
    return _tidy(found["station"] if found else heading)


def _tidy(name: str) -> str:
    name = name.strip()[:90]
    return name.title() if re.fullmatch("[A-Z]{4,}( [A-Z]{3,})*", name) else name


def _two_ends(terminals: Sequence[str], source: Record) -> tuple[str, str]:
    ends = list(dict.fromkeys(terminals))
    if len(ends) > 2:
        raise InputError(
            f"the records come from {len(ends)} stations ({', '.join(ends)}), "
            "and relay settings describe only a line with two ends"
        )
    if len(ends) == 1:
        found = _LINE_AT_STATION.match(source.station)
        named = [_tidy(name) for name in found["line"].split("-")] if found else []
        others = [name for name in named if name and name != ends[0]]
        ends.append(others[0] if len(named) == 2 and len(others) == 1 else FAR_END)
    return ends[0], ends[1]


def _frequency_hz(record: Record, settings: RelaySettings) -> float:
    measured = settings.frequency_hz or record.frequency_hz
    if not measured:
        raise InputError("the report doesn't give the system's frequency", file=record.name)
    return min((16.7, 25.0, 50.0, 60.0), key=lambda nominal: abs(nominal - measured))


def measured_kv(records: Sequence[Record], frequency_hz: float) -> float:
    """The nominal voltage nearest to what the records show."""
    measured = max(_healthy_kv(record, frequency_hz) for record in records)
    if not measured:
        raise InputError("the reports give no voltage, so the line's can't be told", file=records[0].name)
    return _nominal_kv(measured)


def _nominal_kv(measured: float) -> float:
    nearest = min(NOMINAL_KV, key=lambda nominal: abs(math.log(measured / nominal)))
    return nearest if abs(measured / nearest - 1) < 0.1 else float(f"{measured:.3g}")


def _healthy_kv(record: Record, frequency_hz: float) -> float:
    """Phase to phase, in the first cycle; or at its highest, where the line starts out dead."""
    try:
        circuit = select_circuit(record)
    except InputError:
        return 0.0
    if circuit.voltages_v is None or not circuit.primary:
        return 0.0
    cycle = ((circuit.time_s - circuit.time_s[0]) * frequency_hz + 1e-6).astype(int)
    squares = np.nan_to_num(circuit.voltages_v**2).sum(axis=0) / (3 if circuit.delta else 1)
    by_cycle = np.sqrt(np.bincount(cycle, squares) / np.maximum(np.bincount(cycle), 1)) / 1000
    return float(by_cycle[0] if by_cycle[0] > by_cycle.max() / 2 else by_cycle.max())


def _likelier_unit(ohm_per_length_at_60_hz: float, voltage_kv: float) -> str:
    """Overhead lines have 0.25 to 0.40 ohm a km with the bundles of 300 kV and up, and else 0.35 to 0.52."""
    return "km" if ohm_per_length_at_60_hz < (0.41 if voltage_kv >= 300 else 0.54) else "mi"


def setting_differences(line: Line, terminal: str, settings: RelaySettings) -> list[SettingDifference]:
    """Where a relay at `terminal` is set otherwise than the line is described.

    On a branched line the relay is compared with the way to the far end that suits its Z1 best.
    """
    relay_z1, relay_z0 = _impedances(settings)
    ways = [line.path(terminal, end) for end in (line.root, *line.leaves) if end != terminal]
    way = min(ways, key=lambda legs: abs(sum(leg.section.z1 for leg in legs) - relay_z1))
    return [
        *_impedance_differences("Z1", relay_z1, sum((leg.section.z1 for leg in way), 0j)),
        *_impedance_differences("Z0", relay_z0, sum((leg.section.z0 for leg in way), 0j)),
        *_length_difference(settings, sum(leg.section.length for leg in way), line),
        *_beyond_tolerance("The frequency", settings.frequency_hz, line.frequency_hz, "Hz", 5.0),
        *_capacitor_difference(settings, line),
    ]


def _beyond_tolerance(
    label: str, relay: float | None, stored: float, unit: str, tolerance_percent: float = TOLERANCE_PERCENT
) -> Iterator[SettingDifference]:
    if relay and abs(percent := 100 * (relay / stored - 1)) > tolerance_percent:
        yield SettingDifference(label, relay, stored, unit, percent)


def _impedance_differences(label: str, relay: complex, stored: complex) -> Iterator[SettingDifference]:
    yield from _beyond_tolerance(label, abs(relay), abs(stored), "ohm")
    relay_deg, stored_deg = (round(math.degrees(cmath.phase(z)), 2) for z in (relay, stored))
    if relay and abs(relay_deg - stored_deg) > TOLERANCE_DEG:
        yield SettingDifference(f"The angle of {label}", relay_deg, stored_deg, "°")


def _length_difference(settings: RelaySettings, stored: float, line: Line) -> Iterator[SettingDifference]:
    if not settings.length:
        return
    in_unit = {unit: settings.length * size / line.metres_per_unit for unit, size in METRES_PER_UNIT.items()}
    if settings.length_unit in in_unit:
        yield from _beyond_tolerance("The length", in_unit[settings.length_unit], stored, line.length_unit)
    elif settings.length not in (1, 100):  # Those make a relay report per unit and percent.
        nearest = min(in_unit.values(), key=lambda length: abs(length - stored))
        yield from _beyond_tolerance("The length", nearest, stored, line.length_unit)


def _capacitor_difference(settings: RelaySettings, line: Line) -> Iterator[SettingDifference]:
    """Only a capacitor that the line lacks altogether: relays differ in which one their setting means."""
    has_capacitor = any(terminal.has_series_capacitor for terminal in line.terminals)
    if settings.series_compensated and settings.series_reactance_ohm and not has_capacitor:
        yield SettingDifference("The series capacitor", abs(settings.series_reactance_ohm), 0.0, "ohm")
