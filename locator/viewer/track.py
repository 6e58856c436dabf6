"""One record on the common time axis, with the curves that can be worked out from it alone."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from locator.errors import InputError
from locator.records.channels.circuit import Circuit, select_circuit
from locator.records.channels.units import quantity_of
from locator.records.record import AnalogChannel, Floats, Record
from locator.viewer.curves import Curve, Lane, Switching

CURVES_IN_A_LANE = 4


@dataclass(frozen=True, eq=False)
class Track:
    """`origin_s` is the record's own time at the axis's zero. `voltage_kv` helps to tell its channels."""

    label: str
    record: Record
    origin_s: float = 0.0
    voltage_kv: float | None = None

    @property
    def span_s(self) -> tuple[float, float]:
        return -self.origin_s, self.record.duration_s - self.origin_s

    @property
    def frequency_hz(self) -> float:
        return self.record.frequency_hz or 60.0

    @cached_property
    def circuit(self) -> Circuit | None:
        """None where the recorder's setup names channels that this record lacks."""
        try:
            return select_circuit(self.record, self.voltage_kv)
        except InputError:
            return None

    @cached_property
    def lanes(self) -> dict[str, Lane]:
        """`I` and `V`, their RMS values `Irms` and `Vrms`, and `3I0` and `3V0`: those that it can give."""
        if (circuit := self.circuit) is None:
            return {}
        lanes: dict[str, Lane] = {}
        if circuit.currents_a is not None:
            lanes |= self._three_phase("I", circuit.currents_a, circuit.current_skew_s, ("A", "B", "C"))
        if circuit.voltages_v is not None:
            phases = ("AB", "BC", "CA") if circuit.delta else ("A", "B", "C")
            lanes |= self._three_phase("V", circuit.voltages_v, circuit.voltage_skew_s, phases)
        return lanes

    def _three_phase(
        self, letter: str, rows: Floats, skews_s: Floats, phases: Sequence[str]
    ) -> dict[str, Lane]:
        time_s, cycle_s, ratio = self.record.time, 1 / self.frequency_hz, self.ratio(letter)
        word, unit = ("current", "A") if letter == "I" else ("voltage", "V")
        stated = self._first_channel(letter)
        if (
            stated
            and stated.unit
            and not stated.unit.upper().endswith(unit)
            and self.circuit
            and not self.circuit.primary
        ):
            unit = stated.unit
        waves, sizes = [], []
        for phase, row, skew_s in zip(phases, rows, skews_s, strict=True):
            place = self.origin_s - float(skew_s), phase[0], ratio
            waves.append(Curve(letter + phase, time_s, row.view, *place))
            sizes.append(Curve(letter + phase, time_s, partial(running_rms, time_s, row, cycle_s), *place))
        lanes = {letter: Lane(f"{word.capitalize()}s", unit, tuple(waves))}
        if self.record.duration_s > cycle_s:
            lanes[f"{letter}rms"] = Lane(f"RMS {word}s", unit, tuple(sizes))
        if len(phases[0]) == 1:
            name = f"3{letter}0"
            residual = Curve(name, time_s, partial(rows.sum, axis=0), self.origin_s, "N", ratio)
            lanes[name] = Lane(f"Residual {word}", unit, (residual,))
        return lanes

    def ratio(self, letter: str) -> float:
        """Of the circuit's CTs (`I`) or VTs (`V`): the file's, else the relay's setting, else 1."""
        channel = self._first_channel(letter)
        return self._ratio_of(channel) if channel and self.circuit and self.circuit.primary else 1.0

    def _first_channel(self, letter: str) -> AnalogChannel | None:
        channels = self.circuit.channels if self.circuit else {}
        name = next((names[0] for role, names in channels.items() if role[0] == letter), "")
        return next((each for each in self.record.analog if each.name == name.removeprefix("-")), None)

    def _ratio_of(self, channel: AnalogChannel) -> float:
        settings = self.record.relay.settings if self.record.relay else None
        if channel.ratio != 1 or not settings:
            return channel.ratio
        return {"I": settings.ct_ratio, "V": settings.vt_ratio}.get(quantity_of(channel) or "") or 1.0

    @cached_property
    def channels(self) -> list[Curve]:
        """Every analog channel as the file has it, with no corrections."""
        return [
            Curve(
                each.name,
                self.record.time,
                partial(getattr, each, "values"),
                self.origin_s - each.skew_s,
                ratio=1.0 if each.secondary else self._ratio_of(each),
            )
            for each in self.record.analog
        ]

    def channel_lanes(self, numbers: Sequence[int]) -> list[Lane]:
        """Those channels, counted from 0, a few of one unit to a lane."""
        by_unit: dict[str, list[Curve]] = {}
        for number in numbers:
            by_unit.setdefault(self.record.analog[number].unit, []).append(self.channels[number])
        return [
            Lane("As recorded", unit, tuple(curves[start : start + CURVES_IN_A_LANE]))
            for unit, curves in by_unit.items()
            for start in range(0, len(curves), CURVES_IN_A_LANE)
        ]

    @cached_property
    def digitals(self) -> list[Switching]:
        return [Switching(channel, self.record.time, self.origin_s) for channel in self.record.digital]


def running_rms(time_s: Floats, values: Floats, cycle_s: float) -> Floats:
    """sqrt(integral of x² over the cycle before each sample / T), by the trapezoid rule.

    It holds harmonics and offset too. NaN in the first cycle, and for a cycle after a missing sample.
    """
    squares = values**2
    areas = (squares[1:] + squares[:-1]) / 2 * np.diff(time_s)
    total, lost = (np.r_[0, np.cumsum(each)] for each in (np.nan_to_num(areas), np.isnan(areas)))
    before_s = time_s - cycle_s
    mean = (total - np.interp(before_s, time_s, total)) / cycle_s
    whole = (before_s >= time_s[0] - 1e-9) & (lost - np.interp(before_s, time_s, lost) < 1e-6)
    return np.where(whole, np.sqrt(np.maximum(mean, 0)), np.nan)
