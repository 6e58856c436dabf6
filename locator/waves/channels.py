"""From a record to the traces that fronts are looked for in."""

from collections.abc import Sequence

import numpy as np

from locator.records.channels.circuit import select_circuit
from locator.records.channels.units import quantity_of
from locator.records.record import AnalogChannel, Record
from locator.records.setup import Role
from locator.waves.trace import Quantity, Real, Trace

# At this rate one sample is 750 m of line, and impedance does about as well.
MIN_RATE_HZ = 200e3


def is_wave_record(record: Record) -> bool:
    """Whether a record is sampled fast enough to time a front."""
    return bool(record.analog) and round(record.sample_rate_hz) >= MIN_RATE_HZ


def traces_of(record: Record, terminal: str = "", sharing: Sequence[str] = ()) -> list[Trace]:
    """Currents first, since a CT passes a front better than a capacitive VT does.

    `sharing` lists the terminals that this one record was given for, as an oscilloscope's may be.
    """
    if len(record.analog) >= 3 and (traces := _three_phase(record)):
        return traces
    if pair := _one_pair(record, terminal, sharing):
        return pair
    if len(record.analog) != 3:
        return []
    # Filtered of the power frequency, unnamed channels can be told only by their order.
    first, values = record.analog[0], np.array([channel.values for channel in record.analog])
    return [
        _trace(
            record, values, _quantity(first), [each.name for each in record.analog], first.unit, first.skew_s
        )
    ]


def _quantity(channel: AnalogChannel) -> Quantity:
    return "current" if quantity_of(channel) == "I" else "voltage"


def _three_phase(record: Record) -> list[Trace]:
    circuit = select_circuit(record)
    voltages = circuit.voltages_v
    if voltages is not None and circuit.delta:
        voltages = (voltages - np.roll(voltages, 1, axis=0)) / 3
    units = {channel.name: channel.unit for channel in record.analog}
    sets: list[tuple[Quantity, str, Real | None, Real]] = [
        ("current", "A", circuit.currents_a, circuit.current_skew_s),
        ("voltage", "V", voltages, circuit.voltage_skew_s),
    ]
    traces = []
    for quantity, unit, values, skew_s in sets:
        if values is not None:
            roles: list[Role] = [
                role for role in circuit.channels if role[0] == ("I" if unit == "A" else "V")
            ]
            names = [name for role in roles if role != "IP" for name in circuit.channels[role]]
            stated = units.get(names[0], unit)
            unit = unit if stated.upper().endswith(unit) else stated
            traces.append(_trace(record, values, quantity, names, unit, float(np.mean(skew_s))))
    return traces


def _one_pair(record: Record, terminal: str, sharing: Sequence[str]) -> list[Trace]:
    """A channel named after the terminal, else the one in the terminal's place, else any of one or two."""
    channels = [channel for channel in record.analog if channel.name.casefold() == terminal.casefold()]
    if not channels and len(sharing) == len(record.analog) > 1:
        channels = [record.analog[sharing.index(terminal)]]
    if not channels and len(record.analog) < 3:
        channels = record.analog
    return [
        _trace(
            record,
            channel.values[None, :],
            _quantity(channel),
            [channel.name],
            channel.unit,
            channel.skew_s,
        )
        for channel in channels
    ]


def _trace(
    record: Record, values: Real, quantity: Quantity, names: list[str], unit: str, skew_s: float
) -> Trace:
    fast = _fast_stretch(record)
    time_s = record.time[fast]
    step_s = float(time_s[-1] - time_s[0]) / max(len(time_s) - 1, 1) or 1 / record.sample_rate_hz
    return Trace(values[:, fast], step_s, quantity, float(time_s[0]) + skew_s, tuple(names), unit)


def _fast_stretch(record: Record) -> slice:
    """The evenly sampled part round the trigger, since a record may slow down before and after."""
    time_s, step_s = record.time, 1 / record.sample_rate_hz
    if abs(time_s[-1] - time_s[0] - (len(time_s) - 1) * step_s) < step_s / 2:
        return slice(None)
    breaks = 1 + np.flatnonzero(np.abs(np.diff(time_s) - step_s) > step_s / 2)
    after = int(np.searchsorted(breaks, np.searchsorted(time_s, record.trigger_s) + 1, side="right"))
    return slice(breaks[after - 1] if after else 0, breaks[after] if after < len(breaks) else None)
