"""Records built from known phasors, so that the truth is the input and not the locator's own output."""

from dataclasses import dataclass, replace

import numpy as np

from locator import Line
from locator.line import Point
from locator.records import AnalogChannel, Record
from locator.studies import solve_fault

SECTION = {"r1": 5.0, "x1": 42.0, "r0": 28.0, "x0": 130.0, "b1": 3.6e-4, "b0": 2.3e-4}
SOURCES = {
    "S": {"r1": 2, "x1": 20, "r0": 3, "x0": 24},
    "R": {"r1": 4, "x1": 35, "r0": 6, "x0": 40},
    "T": {"r1": 3, "x1": 28, "r0": 4, "x0": 30},
}
FAULT_TYPES = ("AG", "BG", "CG", "AB", "BC", "CA", "ABG", "BCG", "CAG", "ABC")


def section(start, end, length=100.0, **changes):
    values = {key: value * length / 100 for key, value in SECTION.items()}
    return {"from": start, "to": end, "length": length, **values, **changes}


def line_of(sections=None, terminals=("S", "R"), extras=None, **changes):
    document = {
        "name": "Test line",
        "frequency_hz": 60,
        "voltage_kv": 230,
        "length_unit": "km",
        "terminals": [{"name": name, **(extras or {}).get(name, {})} for name in terminals],
        "sections": sections or [section("S", "R")],
    }
    return Line.from_dict(document | changes)


def with_sources(line):
    document = line.to_dict()
    for terminal in document["terminals"]:
        terminal.setdefault("source", SOURCES[terminal["name"]])
    return Line.from_dict(document)


def states(line, distance, fault_type="AG", resistance_ohm=3.0, *, on=None, load_deg=12.0, **options):
    """Each terminal's six phasors before the fault and in it."""
    emf_pu = {name: np.exp(-1j * np.radians(load_deg)) for name in line.terminal_names[1:]}
    point = Point(on or line.sections[0].key, distance)
    solved = solve_fault(with_sources(line), point, fault_type, resistance_ohm, emf_pu=emf_pu, **options)
    return {
        name: tuple(
            np.r_[np.ravel(at[name].voltage), np.ravel(at[name].current)]
            for at in (solved.prefault, solved.fault)
        )
        for name in line.terminal_names
    }


@dataclass(frozen=True)
class Recorder:
    per_cycle: float = 32
    frequency_hz: float = 60.0
    nominal_hz: float = 60.0
    lead_cycles: float = 4.0
    cycles: float = 12.0
    clock_s: float = 0.0
    noise: float = 2e-4
    device: str = "main"

    def record(self, steps, name="record"):
        """`steps` pairs a time in cycles from the fault with the phasors from then on, or None to trip.

        Current is continuous, through an offset that decays. A pole opens at its current's next zero.
        """
        time_s = np.arange(round(self.cycles * self.per_cycle)) / (self.per_cycle * self.nominal_hz)
        cycles = time_s * self.frequency_hz - self.lead_cycles
        samples, last = np.zeros((6, len(cycles))), None
        for start, phasors in steps:
            after = cycles >= start
            if phasors is None:
                for row in samples[3:]:
                    zeros = np.flatnonzero(after[1:] & (row[1:] * row[:-1] <= 0))
                    row[zeros[0] + 1 if len(zeros) else len(row) :] = 0
                last = None
                continue
            samples[:, after] = _wave(phasors, cycles[after])
            if np.isfinite(start):
                jump = _wave(phasors if last is None else phasors - last, np.array([start]))[3:]
                samples[3:, after] -= jump * np.exp(-(cycles[after] - start) / 1.4)
            last = phasors
        scale = np.repeat([np.abs(samples[:3]).max(), 2000.0], 3)[:, None]
        samples += self.noise * scale * np.random.default_rng(len(name)).standard_normal(samples.shape)
        return Record(
            time=time_s,
            analog=_channels(samples),
            name=name,
            station=name,
            device=self.device,
            start_ns=round(1e18 + 1e9 * self.clock_s),
            frequency_hz=self.nominal_hz,
        )

    def fault(self, state, name="record", lasts_cycles=4.0):
        return self.record([(-np.inf, state[0]), (0.13, state[1]), (lasts_cycles, None)], name)


def _wave(phasors, cycles):
    return np.sqrt(2) * (phasors[:, None] * np.exp(2j * np.pi * cycles)).real


def _channels(samples, names=("VA", "VB", "VC", "IA", "IB", "IC")):
    return [
        AnalogChannel(name, "V" if name[0] == "V" else "A", row)
        for name, row in zip(names, samples, strict=True)
    ]


RECORDERS = {
    "S": Recorder(),
    "R": Recorder(per_cycle=20, lead_cycles=3.37, clock_s=5.2),
    "T": Recorder(per_cycle=48, lead_cycles=4.81, clock_s=-2.0),
}


def records_of(all_states, **options):
    return {name: [RECORDERS[name].fault(state, name, **options)] for name, state in all_states.items()}


def samples_of(record):
    return np.array([channel.values for channel in record.analog])


def altered(record, change, names=("VA", "VB", "VC", "IA", "IB", "IC")):
    """With its samples, shaped (6, n), passed through a function."""
    return replace(record, analog=_channels(change(samples_of(record)), names))


def scaled(record, *factors):
    return altered(record, lambda samples: samples * np.array(factors)[:, None])


def reordered(record, *order):
    return altered(record, lambda samples: samples[list(order)])


def codes(result):
    return {warning.code for warning in result.warnings} - {"wave"}


def assert_found(result, distance, within=0.5):
    assert result.status == "located", result.warnings
    assert abs(result.location.distance - distance) < within
    assert result.location.low <= distance <= result.location.high
