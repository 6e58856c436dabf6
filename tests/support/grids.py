"""Faults in made-up grids, solved in phase quantities from the towers' geometry.

It shares no equation with the locator: lines are untransposed, twin circuits are coupled wire by wire,
and the sources drive a real load flow. The grid file lists everything a little wrong.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from locator import Grid
from locator.records import export_comtrade
from tests.library.synthetic import Recorder, altered

NAMES = ("Ash", "Beech", "Cherry", "Elder", "Hazel", "Larch", "Maple", "Oak")
FAULT_TYPES = ("AG", "BG", "CG") * 4 + ("AB", "BC", "CA", "ABG", "BCG", "CAG", "ABC")
VOLTAGE_KV, OMEGA, PIECES = 230, 2 * np.pi * 60, 4
TURN = np.exp(-2j * np.pi / 3 * np.arange(3))
# Metres across and up.
FLAT = [(-7, 18), (0, 18), (7, 18)]
DOUBLE = [(-5, 30), (-6, 24), (-5, 18), (5, 18), (6, 24), (5, 30)]


def per_km(wires, soil_ohm_m):
    """Series ohms by Carson's first terms, and shunt siemens from the potential coefficients."""
    at = np.array([complex(*wire) for wire in wires])
    apart = np.abs(at[:, None] - at) + 0.012 * np.eye(len(at))
    depth_m = 658.5 * np.sqrt(soil_ohm_m / 60)
    ohms = 0.06 * np.eye(len(at)) + OMEGA * 1e-4 * (np.pi / 2 + 2j * np.log(depth_m / apart))
    return ohms, 1j * OMEGA * np.linalg.inv(1.8e7 * np.log(np.abs(at[:, None] - at.conj()) / apart))


def _sequence(matrix):
    own, mutual = np.trace(matrix) / 3, (matrix.sum() - np.trace(matrix)) / 6
    return own - mutual, own + 2 * mutual


@dataclass
class Corridor:
    """One circuit, or two on the same towers."""

    ends: tuple[str, str]
    length_km: float
    circuits: int
    soil_ohm_m: float

    @property
    def names(self):
        name = "-".join(self.ends)
        return [name] if self.circuits == 1 else [f"{name} 1", f"{name} 2"]

    @property
    def matrices(self):
        return per_km(FLAT if self.circuits == 1 else DOUBLE, self.soil_ohm_m)


@dataclass
class MadeUpGrid:
    corridors: list[Corridor]
    sources: dict[str, tuple[complex, complex, complex]]
    """The true Z1, Z0 and EMF."""
    document: dict
    out_of_service: set[str] = field(default_factory=set)

    @property
    def grid(self):
        return Grid.from_dict(self.document)

    @property
    def ends(self):
        return [(name, end) for each in self.corridors for name in each.names for end in each.ends]

    def length_km(self, line):
        return next(each.length_km for each in self.corridors if line in each.names)

    def solve(self, place, fraction=0.5, fault_type="AG", ohms=3.0):
        """Each end's six phasors before the fault and in it. `place` is a line or a station."""
        nodes = {name: 3 * index + np.arange(3) for index, name in enumerate(self.sources)}
        stamps, taps = [], {}
        for corridor in self.corridors:
            live = [k for k, name in enumerate(corridor.names) if name not in self.out_of_service]
            wires = [3 * k + phase for k in live for phase in range(3)]
            cuts = np.unique(np.r_[np.linspace(0, 1, PIECES + 1), [fraction] * (place in corridor.names)])
            points = []
            for cut in cuts if live else ():
                keys = [corridor.ends[int(cut)] if cut in (0, 1) else (corridor.names[k], cut) for k in live]
                points.append(
                    np.concatenate([nodes.setdefault(key, 3 * len(nodes) + np.arange(3)) for key in keys])
                )
            z, y = (matrix[np.ix_(wires, wires)] for matrix in corridor.matrices)
            for index, km in enumerate(np.diff(cuts) * corridor.length_km if live else ()):
                series, both = np.linalg.inv(z * km), np.r_[points[index], points[index + 1]]
                stamp = np.block([[series + y * km / 2, -series], [-series, series + y * km / 2]])
                stamps.append((both, stamp))
                for side in (side for side in (0, 1) if cuts[index + side] == side):
                    for row, k in enumerate(live):
                        first = side * len(wires) + 3 * row
                        taps[corridor.names[k], corridor.ends[side]] = both, stamp[first : first + 3]
        matrix, driven = np.zeros((3 * len(nodes),) * 2, complex), np.zeros(3 * len(nodes), complex)
        for name, (z1, z0, emf) in self.sources.items():
            stamps.append((nodes[name], np.linalg.inv(z1 * np.eye(3) + (z0 - z1) / 3)))
            driven[nodes[name]] = stamps[-1][1] @ (emf * TURN)
        for at, stamp in stamps:
            np.add.at(matrix, np.ix_(at, at), stamp)
        before = np.linalg.solve(matrix, driven)
        at = nodes[place if place in self.sources else (place, fraction)]
        matrix[np.ix_(at, at)] += _fault_siemens(fault_type, ohms)
        states = before, np.linalg.solve(matrix, driven)
        return {
            end: tuple(
                np.r_[v[nodes[end[1]]], taps[end][1] @ v[taps[end][0]] if end in taps else np.zeros(3)]
                for v in states
            )
            for end in self.ends
        }

    def records(
        self,
        place,
        ends,
        rng,
        fraction=0.5,
        fault_type="AG",
        ohms=3.0,
        *,
        at_s=0.0,
        drift_s=2.0,
        clocks_s=None,
    ):
        """By line and terminal. Each recorder has its own rate and gains, and one in four a wrong clock.

        `clocks_s` keeps each end's error from one fault to the next, since no clock jumps about.
        """
        states, found = self.solve(place, fraction, fault_type, ohms), {}
        start, lasts, frequency_hz = rng.uniform(0, 1), rng.uniform(3.2, 4.8), 60 + rng.normal(0, 0.02)
        for line, terminal in ends:
            gains = 1 + np.repeat([0.004, 0.006], 3) * (rng.normal(size=6) + 1.2j * rng.normal(size=6))
            before, during = (gains * state for state in states[line, terminal])
            lead = rng.uniform(4, 5)
            error_s = rng.uniform(-drift_s, drift_s) if rng.uniform() < 0.25 else 0.0
            error_s = error_s if clocks_s is None else clocks_s.setdefault((line, terminal), error_s)
            recorder = Recorder(
                rng.choice([16, 20, 32, 64]), frequency_hz, 60, lead, 14, at_s + error_s - (lead + start) / 60
            )
            after = None if place in (line, terminal) else before
            record = recorder.record(
                [(-np.inf, before), (start, during), (start + lasts, after)], f"{line} at {terminal}"
            )
            noise = np.repeat([60.0, 0.5], 3)[:, None] * rng.normal(size=(6, len(record.time)))
            record = altered(record, lambda samples, noise=noise: samples + noise)
            record = replace(record, station=terminal, device=line, trigger_s=(lead + start) / 60)
            found.setdefault(line, {})[terminal] = [record]
        return found

    def ends_near(self, place, own, others, rng):
        """So many of the faulted line's own ends, and so many of the lines that meet it."""
        stations = {end for line, end in self.ends if line == place} or {place}
        lines = {line for line, end in self.ends if end in stations} - {place}
        ours, theirs = ([end for end in self.ends if end[0] in names] for names in ({place}, lines))
        return [ours[k] for k in rng.permutation(len(ours))[:own]] + [
            theirs[k] for k in rng.permutation(len(theirs))[:others]
        ]


def _fault_siemens(fault_type, ohms):
    """An arc of an ohm from each faulted phase to one point, and `ohms` from there to ground."""
    arcs = np.array([phase in fault_type for phase in "ABC"], float)
    return np.diag(arcs) - np.outer(arcs, arcs) / (arcs.sum() + ("G" in fault_type) / ohms)


def made_up_grid(rng, prefix=""):
    """A ring of eight stations with two chords. One corridor has two circuits."""
    names = [prefix + name for name in NAMES]
    pairs = [*zip(names, names[1:] + names[:1], strict=True), (names[0], names[3]), (names[2], names[6])]
    double = rng.integers(len(pairs))
    corridors = [
        Corridor(pair, round(rng.uniform(25, 120), 2), 1 + (k == double), 100 * rng.lognormal(0, 1))
        for k, pair in enumerate(pairs)
    ]
    sources, document = {}, {"stations": [], "lines": [], "couplings": []}
    for name in names:
        z1 = np.exp(rng.uniform(np.log(12), np.log(250)) + 1j * np.radians(rng.uniform(77, 87)))
        z0 = z1 * np.exp(rng.uniform(-0.5, 0.7) - 1j * np.radians(rng.uniform(0, 5)))
        sources[name] = (
            z1,
            z0,
            VOLTAGE_KV * 1e3 / 3**0.5 * rng.normal(1.02, 0.015) * np.exp(1j * rng.normal(0, 0.12)),
        )
        off = rng.lognormal(0, 0.12) * np.exp(1j * rng.normal(0, 0.02))
        document["stations"].append(
            {"name": name, "source": _ohms(z1 * off, z0 * off * rng.lognormal(0, 0.06))}
        )
    for corridor in corridors:
        z, y = (matrix * corridor.length_km for matrix in replace(corridor, soil_ohm_m=100).matrices)
        (z1, z0), (y1, y0) = _sequence(z[:3, :3]), _sequence(y[:3, :3])
        z1 = complex(z1.real * rng.normal(1, 0.08), z1.imag * rng.normal(1, 0.012))
        section = dict(zip(("from", "to"), corridor.ends, strict=True)) | {"length": corridor.length_km}
        section |= _ohms(z1, z0 * rng.normal(1, 0.04)) | {"b1": y1.imag, "b0": y0.imag}
        line = {"frequency_hz": 60, "voltage_kv": VOLTAGE_KV, "length_unit": "km", "sections": [section]}
        document["lines"] += [
            line | {"name": name, "terminals": [{"name": end} for end in corridor.ends]}
            for name in corridor.names
        ]
        if corridor.circuits == 2:
            mutual = z[:3, 3:].sum() / 3
            document["couplings"].append({"lines": corridor.names, "r0m": mutual.real, "x0m": mutual.imag})
    return MadeUpGrid(corridors, sources, document)


def _ohms(z1, z0):
    return {"r1": float(z1.real), "x1": float(z1.imag), "r0": float(z0.real), "x0": float(z0.imag)}


def any_fault(made, rng):
    """A line, and the arguments of `records` after `rng`."""
    line = str(rng.choice(sorted({line for line, _ in made.ends} - made.out_of_service)))
    return line, (
        rng.uniform(0.03, 0.97),
        str(rng.choice(FAULT_TYPES)),
        0.1 + rng.exponential(rng.choice([3, 20])),
    )


def uploads_of(records, stem):
    """For each of `records`: its line, its terminal, and its COMTRADE files."""
    ends = [(line, terminal, own[0]) for line, ends in records.items() for terminal, own in ends.items()]
    return [
        (
            line,
            terminal,
            {f"{stem}-{number}.{kind}": data for kind, data in export_comtrade(record, 1999).items()},
        )
        for number, (line, terminal, record) in enumerate(ends)
    ]
