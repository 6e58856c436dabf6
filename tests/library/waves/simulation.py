"""Waves on a transposed line, solved in the Laplace domain. It shares no code with the locator."""

from dataclasses import dataclass, field
from datetime import datetime

import numpy as np
from scipy.special import erfc

from locator.line import Line
from locator.records import AnalogChannel, Record
from locator.records.record import nanoseconds

LIGHT_KM_PER_S = 299_792.458
START_NS = nanoseconds(datetime(2026, 3, 1, 12, 30, 15)) + 999_000_123


@dataclass(frozen=True)
class Stretch:
    start: str
    end: str
    km: float
    speed: float = 0.993
    ohm: float = 330.0
    skin: float = 8e-6
    """The B of a step's erfc(B / (2 sqrt t)), for each km."""

    @property
    def travel_us(self):
        return self.km / (self.speed * LIGHT_KM_PER_S) * 1e6


def cable(start, end, km):
    return Stretch(start, end, km, speed=0.6, ohm=35.0, skin=6e-5)


@dataclass(frozen=True)
class Station:
    lines: int = 2
    """Other lines at the bus, too long to echo."""
    neighbour_km: float | None = None
    """One more, which ends at a bus and does echo."""
    bus_nf: float = 3.0
    ring_hz: float | None = None
    high_pass_hz: float | None = None
    cable_us: float = 0.0
    clock_s: float = 0.0


def line_of(stretches, terminals=("S", "R"), *, timed=True, **terminal_keys):
    """The line file that a utility would have. At 50 Hz, L and C make waves 2% slower than they are."""
    sections = []
    for stretch in stretches:
        seconds = stretch.travel_us * 1.02e-6
        x1, b1 = 100 * np.pi * seconds * stretch.ohm, 100 * np.pi * seconds / stretch.ohm
        section = {"from": stretch.start, "to": stretch.end, "length": stretch.km, "b1": b1}
        section |= {"r1": x1 / 10, "x1": x1, "r0": x1 / 2, "x0": 3 * x1}
        sections.append(section | ({"travel_time_us": stretch.travel_us} if timed else {}))
    ends = [{"name": name, **terminal_keys.get(name, {})} for name in terminals]
    document = {"name": "Test", "frequency_hz": 50, "voltage_kv": 220, "length_unit": "km"}
    return Line.from_dict(document | {"terminals": ends, "sections": sections})


@dataclass
class Fault:
    """`km` runs along stretch number `stretch`, or with `behind`, beyond that terminal."""

    stretches: list[Stretch]
    km: float
    stretch: int = 0
    kind: str = "AG"
    ohm: float = 10.0
    behind: str | None = None
    angle_deg: float = 20.0
    stations: dict[str, Station] = field(default_factory=lambda: {"S": Station(), "R": Station()})
    rate_hz: float = 1e6
    noise: float = 0.003
    quantity: str = "A"
    seed: int = 0

    def records(self):
        random = np.random.default_rng(self.seed)
        whole_s = sum(stretch.travel_us for stretch in self.stretches) * 1e-6
        lead_s = 200 / self.rate_hz + 100e-6 + random.random() / self.rate_hz
        count = round((lead_s + 3.6 * whole_s + 100e-6) * self.rate_hz)
        finer = 4 if self.rate_hz < 3e6 else 1
        size, step_s = 1 << int(np.ceil(np.log2(1.5 * count * finer))), 1 / (finer * self.rate_hz)
        damping = 7 / (size * step_s)
        s = damping + 2j * np.pi * np.fft.rfftfreq(size, step_s)
        # The arc takes a fraction of a microsecond to form, and the recorder has an anti-alias filter.
        corner = 2 * np.pi * 0.35 * self.rate_hz
        shaping = np.exp(-s * lead_s) / (1 + s * 2e-7) / (1 + 1.4 * s / corner + (s / corner) ** 2)
        records = {}
        for name, spectra in self._spectra(s).items():
            station = self.stations[name]
            spectra = spectra * shaping * _instrument(station, s, random)
            values = np.fft.irfft(spectra, size) / step_s * np.exp(damping * step_s * np.arange(size))
            values = values[:, : count * finer : finer]
            values += random.normal(0, self.noise * np.abs(values[:, : count // 2]).max(), values.shape)
            if not station.high_pass_hz:
                angles = 100 * np.pi * np.arange(count) / self.rate_hz - np.c_[[0, 2.094, 4.189]]
                values += 300 * np.cos(angles + 1)
            start_ns = START_NS + round(station.clock_s * 1e9)
            records[name] = [record_of(values, self.rate_hz, name, start_ns, self.quantity)]
        return records

    def _spectra(self, s):
        aerial, ground = self._mode(s, 1.0, 1.0, 1.0), self._mode(s, 0.9, 1.9, 18.0)
        common = np.full((3, 3), 1 / 3)

        def in_phases(name):
            return aerial[name][:, None, None] * (np.eye(3) - common) + ground[name][:, None, None] * common

        faulted = np.array([phase in self.kind for phase in "ABC"], dtype=float)
        admittance = np.diag(faulted) / self.ohm
        if not self.kind.endswith("G"):
            admittance -= np.outer(faulted, faulted) / faulted.sum() / self.ohm
        before = 180e3 * np.cos(np.radians(self.angle_deg + 120 * ("ABC".index(self.kind[0]) - np.arange(3))))
        drawn = np.linalg.solve(np.eye(3) + admittance @ in_phases("fault"), (admittance @ before)[:, None])
        return {name: -(in_phases(name) @ drawn)[:, :, 0].T / s for name in self.stations}

    def _mode(self, s, speed, ohm, skin):
        """What an ampere injected at the fault does: its own voltage, and what each station records."""
        stretches = list(self.stretches)
        if self.behind:
            stretches += [Stretch(self.behind, "fault", self.km), Stretch("fault", "beyond", 80)]
        else:
            cut = stretches.pop(self.stretch)
            like = cut.speed, cut.ohm, cut.skin
            stretches += [
                Stretch(cut.start, "fault", self.km, *like),
                Stretch("fault", cut.end, cut.km - self.km, *like),
            ]
        own = len(self.stretches) + (not self.behind)
        stretches += [
            Stretch(n, f"{n}'", st.neighbour_km) for n, st in self.stations.items() if st.neighbour_km
        ]
        nodes = sorted({node for stretch in stretches for node in (stretch.start, stretch.end)})
        matrix = np.zeros((len(s), len(nodes), len(nodes)), complex)
        ports = []
        for stretch in stretches:
            decay = np.exp(
                -s * stretch.travel_us * 1e-6 / speed - stretch.skin * skin * stretch.km * np.sqrt(s)
            )
            own_y, mutual_y = np.array([1 + decay**2, -2 * decay]) / (1 - decay**2) / (stretch.ohm * ohm)
            a, b = nodes.index(stretch.start), nodes.index(stretch.end)
            matrix[:, [a, b], [a, b]] += own_y[:, None]
            matrix[:, [a, b], [b, a]] += mutual_y[:, None]
            ports += [(a, b, own_y, mutual_y), (b, a, own_y, mutual_y)]
        for index, node in enumerate(nodes):
            if station := self.stations.get(node) or (Station() if node == "beyond" or "'" in node else None):
                matrix[:, index, index] += station.lines / (330 * ohm) + s * station.bus_nf * 1e-9
        volts = np.linalg.solve(matrix, np.eye(len(nodes))[:, [nodes.index("fault")]])[:, :, 0].T
        seen = {"fault": volts[nodes.index("fault")]}
        for a, b, own_y, mutual_y in ports[: 2 * own]:
            if nodes[a] in self.stations:
                seen[nodes[a]] = own_y * volts[a] + mutual_y * volts[b] if self.quantity == "A" else volts[a]
        return seen


def _instrument(station, s, random):
    response = np.ones((3, 1)) * np.exp(-s * station.cable_us * 1e-6)
    if station.ring_hz:
        omega = 2 * np.pi * station.ring_hz * random.uniform(0.93, 1.07, (3, 1))
        response = response / (1 + 0.3 * s / omega + (s / omega) ** 2)
    if station.high_pass_hz:
        response = response * s / (s + 2 * np.pi * station.high_pass_hz)
    return response


def record_of(values, rate_hz, name="S", start_ns=START_NS, unit="A", names=None):
    names = names or [("I" if unit == "A" else "V") + phase for phase in "ABC"]
    channels = [AnalogChannel(label, unit, row) for label, row in zip(names, values, strict=True)]
    time = np.arange(values.shape[1]) / rate_hz
    return Record(
        time=time, analog=channels, name=f"{name}.cfg", station=name, start_ns=start_ns, frequency_hz=50
    )


# The bench of Nabwani and others: their equations 99, 110 and 120.
BENCH_M, BENCH_RATE_HZ, BENCH_PERMITTIVITY = 50.0, 4e9, 3.45
_BENCH_SKIN = np.sqrt(2 * 4e-7 * np.pi / 3e6) / (np.pi * 1e-3) / 2 * np.sqrt(7.22e-11 / 5.27e-7)


def bench_line():
    section = {"from": "S", "to": "R", "length": BENCH_M / 1e3, "relative_permittivity": BENCH_PERMITTIVITY}
    section |= {"r1": 0.04, "x1": 0.008, "r0": 0.04, "x0": 0.008}
    document = {"name": "Bench", "frequency_hz": 50, "voltage_kv": 0.01, "length_unit": "km"}
    return Line.from_dict(document | {"terminals": [{"name": "S"}, {"name": "R"}], "sections": [section]})


def bench_volts(metres, time_s):
    """Equation 119: the voltage at an open end, so far from a short that is made at time zero."""
    volts = np.full(len(time_s), 10.0)
    for n in range(200):
        way_m = (1 + 2 * n) * metres
        since_s = time_s - way_m * np.sqrt(BENCH_PERMITTIVITY) / (LIGHT_KM_PER_S * 1e3)
        arrived = since_s > 0
        volts[arrived] -= 20 * (-1) ** n * erfc(way_m * _BENCH_SKIN / (2 * np.sqrt(since_s[arrived])))
    return volts
