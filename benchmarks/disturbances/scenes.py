"""Each kind of event, on a line and recorders drawn at random."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.signal import butter, lfilter

from benchmarks.disturbances.circuit import (
    BANK,
    BUS,
    GROUND,
    PHASE_RAD,
    SECTIONS,
    STEPS_PER_CYCLE,
    Circuit,
    Real,
    Switch,
    node,
)
from locator import Line, Record
from locator.records import AnalogChannel

CHANNELS = ("VA", "VB", "VC", "IA", "IB", "IC")
# The filter settles in the part that no record holds.
START_S = 0.14


@dataclass(frozen=True)
class Truth:
    """`what` is a status, or a kind of disturbance."""

    what: str
    distance: float | None = None
    warning: str | None = None


class Scene:
    def __init__(self, seed: int) -> None:
        self.random = random = np.random.default_rng(seed)
        self.length_km, kv = random.uniform(30, 140), float(random.choice([115, 230, 400]))
        z1_ohm = self.length_km * complex(random.uniform(0.03, 0.1), random.uniform(0.33, 0.48))
        z0_ohm = z1_ohm + self.length_km * complex(random.uniform(0.15, 0.3), random.uniform(0.7, 1.0))
        near, far = kv**2 / random.uniform(8, 50, 2) / kv * np.exp(1j * np.radians(84))
        load_rad = np.radians(random.uniform(2, 18)) * random.choice([-1, 1])
        hz = float(random.choice([50, 60]))
        self.nominal_hz = hz
        self.circuit = Circuit(
            hz + random.normal(0, 0.02), kv, z1_ohm, z0_ohm, 3.5e-6 * self.length_km, (near, far), load_rad
        )
        self.phase, self.joint = int(random.integers(3)), int(random.integers(1, SECTIONS))
        self.at_s = START_S + random.uniform(0, 0.02)
        self.until_s, self.from_s = self.at_s + 0.25, self.at_s - 0.08
        self.line_side_vts = bool(random.integers(2))
        self.ends = ["S", "R"] if random.random() < 0.7 else ["S"]
        self.damage: Callable[[Real, Real], Real] = lambda _, samples: samples

    def rebuild(self, **changes: object) -> None:
        self.circuit = replace(self.circuit, **changes)

    def fault(self, at_s: float, circuit: int = 0, *, ohm: float | None = None) -> Truth:
        """To ground, mostly from one phase."""
        count = 1 if ohm else self.random.choice([1, 1, 1, 2, 3])
        siemens = 1 / (ohm or self.random.uniform(0.5, 12))
        for phase in range(self.phase, self.phase + count):
            self.circuit.others.append(
                Switch(node(self.joint, phase % 3, circuit), GROUND, at_s, siemens=siemens)
            )
        return Truth("located", self.length_km * self.joint / SECTIONS)

    def trip(self, after_s: float, circuit: int = 0) -> None:
        """Each end in its own time."""
        for end in "SR":
            opens_s = after_s + self.random.uniform(0.045, 0.1)
            for pole in self.circuit.poles[end, circuit]:
                pole.opens_s = opens_s

    def line(self) -> Line:
        circuit, listed = self.circuit, 1 + self.random.normal(0, [0.01, 0.05, 0.04])
        z1, z0, b1 = circuit.z1_ohm * listed[0], circuit.z0_ohm * listed[1], circuit.b1_s * listed[2]
        constants = {"r1": z1.real, "x1": z1.imag, "r0": z0.real, "x0": z0.imag, "b1": b1, "b0": 0.62 * b1}
        return Line.from_dict(
            {
                "name": "S-R",
                "frequency_hz": self.nominal_hz,
                "voltage_kv": circuit.voltage_kv,
                "length_unit": "km",
                "terminals": [{"name": "S"}, {"name": "R"}],
                "sections": [{"from": "S", "to": "R", "length": self.length_km, **constants}],
            }
        )

    def records(self) -> dict[str, list[Record]]:
        waves = self.circuit.run(self.until_s + 0.01)
        return {end: [self._record(end, waves[end])] for end in self.ends}

    def _record(self, end: str, waves: Real) -> Record:
        """Through an anti-alias filter and a 16-bit converter, with gain errors, noise and a wrong clock."""
        random, per_cycle = self.random, int(self.random.choice([16, 20, 32, 64]))
        waves = lfilter(*butter(2, 0.7 * per_cycle / STEPS_PER_CYCLE), waves)
        waves = waves[3:] if self.line_side_vts else np.delete(waves, [3, 4, 5], axis=0)
        steps_s = (1 + np.arange(waves.shape[1])) / (self.circuit.frequency_hz * STEPS_PER_CYCLE)
        time_s = np.arange(
            self.from_s + random.uniform(0, 0.01), self.until_s, 1 / (per_cycle * self.nominal_hz)
        )
        samples = np.array([np.interp(time_s, steps_s, row) for row in waves]) * random.normal(
            1, 0.004, (6, 1)
        )
        noise = np.repeat([0.4 * self.circuit.voltage_kv, random.uniform(0.2, 1.5)], 3)[:, None]
        samples = samples + noise * random.standard_normal(samples.shape)
        quantum = np.abs(samples).max(axis=1, keepdims=True) / 32000
        samples = np.round(samples / quantum) * quantum
        samples = self.damage(time_s, samples) if end == "S" else samples
        analog = [
            AnalogChannel(name, "V" if name[0] == "V" else "A", row)
            for name, row in zip(CHANNELS, samples, strict=True)
        ]
        start_ns = round(1.7e18 + 1e9 * (time_s[0] + random.normal(0, 2)))
        return Record(
            time=time_s - time_s[0],
            analog=analog,
            name=end,
            station=end,
            start_ns=start_ns,
            frequency_hz=self.nominal_hz,
        )


def vt_failure(scene: Scene) -> Truth:
    rows, left = [scene.phase] if scene.random.random() < 0.7 else [0, 1, 2], scene.random.uniform(0, 0.5)

    def damage(time_s: Real, samples: Real) -> Real:
        samples[np.ix_(rows, time_s > scene.at_s)] *= left
        return samples

    scene.damage = damage
    return Truth("vt_failure")


def power_swing(scene: Scene) -> Truth:
    hz, size_rad = (
        scene.random.uniform(0.6, 2.5),
        scene.random.uniform(0.15, 0.8) * scene.random.choice([-1, 1]),
    )
    scene.rebuild(swing_rad=lambda t: size_rad * (1 - np.cos(2 * np.pi * hz * max(t - scene.at_s, 0))))
    scene.until_s += 0.4
    return Truth("power_swing")


def energisation(scene: Scene) -> Truth:
    for near, far in zip(scene.circuit.poles["S", 0], scene.circuit.poles["R", 0], strict=True):
        near.closes_s, far.closes_s = scene.at_s + scene.random.uniform(0, 0.003), np.inf
    scene.ends = ["S"]
    return Truth("energisation")


def inrush(scene: Scene) -> Truth:
    circuit, omega = scene.circuit, 2 * np.pi * scene.circuit.frequency_hz
    peak = circuit.voltage_kv * 1e3 * (2 / 3) ** 0.5 / omega
    flux = peak * 0.6 * np.cos(scene.random.uniform(0, 7) + PHASE_RAD)
    henry = circuit.voltage_kv * scene.random.uniform(0.7, 2) / omega

    def magnetising_a(time_s: float, volts: Real) -> Real:
        flux[:] += (time_s > scene.at_s) * volts / (circuit.frequency_hz * STEPS_PER_CYCLE)
        return np.asarray((flux - np.clip(flux, -1.2 * peak, 1.2 * peak)) / henry)

    # The bank is fed mostly through the line.
    circuit.sources_ohm = (circuit.sources_ohm[0], 15 * circuit.sources_ohm[1])
    circuit.magnetising_a = magnetising_a
    # The core's current comes a step late, which would feed the ringing if nothing damped it.
    circuit.others += [Switch(BUS["R"] + p, siemens=1.5e-4 / henry) for p in range(3)]
    return Truth("inrush")


def load_step(scene: Scene) -> Truth:
    siemens = scene.random.uniform(0.5, 1.5) / scene.circuit.voltage_kv
    scene.circuit.others += [Switch(BUS["R"] + p, GROUND, scene.at_s, siemens=siemens) for p in range(3)]
    return Truth("load_step")


def capacitor_switching(scene: Scene) -> Truth:
    circuit, end = scene.circuit, int(scene.random.integers(2))
    circuit.bank_f = scene.random.uniform(0.015, 0.04) / abs(circuit.sources_ohm[end]) / 350
    circuit.others += [Switch(3 * end + p, BANK + p, scene.at_s, siemens=0.1) for p in range(3)]
    return Truth("capacitor_switching")


def open_pole(scene: Scene) -> Truth:
    scene.circuit.poles["S", 0][scene.phase].opens_s = scene.at_s
    return Truth("open_pole")


def open_conductor(scene: Scene) -> Truth:
    scene.rebuild(break_joint=scene.joint)
    scene.circuit.conductors[scene.phase].opens_s = scene.at_s
    return Truth("open_conductor", warning="open_conductor")


def broken_then_fallen(scene: Scene) -> Truth:
    open_conductor(scene)
    fallen_s = scene.at_s + scene.random.uniform(0.3, 0.6)
    scene.trip(fallen_s)
    scene.until_s = fallen_s + 0.2
    return replace(scene.fault(fallen_s, ohm=scene.random.uniform(5, 30)), warning="open_conductor")


def next_circuit(scene: Scene) -> Truth:
    scene.rebuild(mutual_ohm=0.6 * scene.circuit.z0_ohm)
    scene.ends = ["S", "R"]
    scene.fault(scene.at_s, circuit=1)
    scene.trip(scene.at_s, circuit=1)
    return Truth("external")


def from_next_circuit(scene: Scene) -> Truth:
    next_circuit(scene)
    spreads_s = scene.at_s + scene.random.uniform(0.015, 0.06)
    scene.phase += int(scene.random.integers(3))
    scene.trip(spreads_s)
    return scene.fault(spreads_s)


def closing(scene: Scene) -> Truth:
    energisation(scene)
    for pole in scene.circuit.poles["S", 0]:
        pole.opens_s = scene.at_s + 0.07
    return scene.fault(0)


def tree(scene: Scene) -> Truth:
    random, lasts_s = scene.random, scene.random.uniform(0.2, 0.8)
    first_ohm, last_ohm = scene.circuit.voltage_kv * random.uniform([5, 0.3], [25, 1])
    ends_s, flashes = scene.at_s + lasts_s, random.random() < 0.33

    def siemens(time_s: float) -> float:
        charred = np.clip((time_s - scene.at_s) / lasts_s, 0, 1.2)
        return 0.3 if flashes and time_s > ends_s else (first_ohm / last_ohm) ** charred / first_ohm

    scene.circuit.others.append(Switch(node(scene.joint, scene.phase), GROUND, scene.at_s, siemens=siemens))
    scene.trip(ends_s)
    scene.until_s = ends_s + 0.18
    scene.from_s = ends_s - 0.12 if random.random() < 0.5 else scene.from_s
    return Truth("located", scene.length_km * scene.joint / SECTIONS)


def frozen(scene: Scene) -> Truth:
    random = scene.random
    rows = [int(random.choice([scene.phase, 3 + scene.phase]))] if random.random() < 0.7 else list(range(6))
    from_s, lasts_s = scene.at_s + random.uniform(-0.03, 0.03), random.uniform(0.008, 0.035)

    def damage(time_s: Real, samples: Real) -> Real:
        first, last = np.searchsorted(time_s, [from_s, from_s + lasts_s])
        samples[rows, first:last] = samples[rows, first][:, None]
        return samples

    scene.damage = damage
    scene.trip(scene.at_s + 0.02)
    return replace(scene.fault(scene.at_s), warning="frozen_channel")


def clipped(scene: Scene) -> Truth:
    share = scene.random.uniform(0.35, 0.7)

    def damage(_: Real, samples: Real) -> Real:
        limit_a = share * np.abs(samples[3:]).max()
        return np.vstack([samples[:3], np.clip(samples[3:], -limit_a, limit_a)])

    scene.damage = damage
    scene.trip(scene.at_s)
    return replace(scene.fault(scene.at_s), warning="clipped")


KINDS: dict[str, Callable[[Scene], Truth]] = {
    kind.__name__: kind
    for kind in (
        *(vt_failure, power_swing, energisation, inrush, load_step, capacitor_switching, open_pole),
        *(
            open_conductor,
            broken_then_fallen,
            next_circuit,
            from_next_circuit,
            closing,
            tree,
            frozen,
            clipped,
        ),
    )
}
