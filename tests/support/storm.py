"""Any number of simulated faults, each with a COMTRADE record from both ends of its line.

The phasors come from the textbook sequence networks of a ground fault between two sources.
"""

from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

FREQUENCY_HZ = 60
SAMPLES_PER_CYCLE = 32
CYCLES, FAULT_CYCLE, CLEARING_CYCLE = 30, 6, 11
LENGTH_KM = 100.0
VOLTAGE_KV = 230
BEGINNING = datetime(2026, 6, 1, 3, 0)
ENDS = ("North", "South")

# Ohms in zero, positive and negative sequence.
LINE_Z = np.array([25 + 120j, 4 + 40j, 4 + 40j])
SOURCE_Z = np.array([[2 + 20j, 1 + 14j, 1 + 14j], [3 + 30j, 1.5 + 22j, 1.5 + 22j]])
SOURCE_V = VOLTAGE_KV * 1e3 / 3**0.5 * np.exp(1j * np.radians([0, -10]))
TO_PHASES = np.exp(-2j * np.pi / 3 * np.outer(range(3), range(3)))
CHANNELS = [(f"{kind}{phase}", phase, unit) for kind, unit in ("IA", "VV") for phase in "ABC"]
COUNT_SIZE = np.repeat([1.0, 10.0], 3)


def line_document(name):
    north, south = (f"{name} {end}" for end in ENDS)
    ohms = {"r0": LINE_Z[0].real, "x0": LINE_Z[0].imag, "r1": LINE_Z[1].real, "x1": LINE_Z[1].imag}
    return {
        "name": name,
        "frequency_hz": FREQUENCY_HZ,
        "voltage_kv": VOLTAGE_KV,
        "length_unit": "km",
        "terminals": [{"name": north}, {"name": south}],
        "sections": [{"from": north, "to": south, "length": LENGTH_KM, **ohms}],
    }


@dataclass(frozen=True)
class Upload:
    """One end's record of one fault."""

    name: str
    files: dict[str, bytes]


@dataclass(frozen=True)
class Fault:
    line: str
    distance_km: float
    uploads: tuple[Upload, Upload]

    @property
    def files(self):
        return self.uploads[0].files | self.uploads[1].files


def make_faults(lines, count, seed=0):
    """`count` faults, dealt in turn to the lines with these names. The two ends' clocks differ by seconds."""
    random = np.random.default_rng(seed)
    faults = []
    for number in range(count):
        line = lines[number % len(lines)]
        share = random.uniform(0.1, 0.9)
        at = BEGINNING + timedelta(minutes=11 * (number // len(lines)), seconds=random.uniform(0, 120))
        phasors = _phasors(share, random.uniform(1, 10), random.integers(3))
        uploads = tuple(
            _upload(
                f"{line} {end}", number, at + timedelta(seconds=random.uniform(0, 2)), _waves(*pair, random)
            )
            for end, pair in zip(ENDS, phasors, strict=True)
        )
        faults.append(Fault(line, share * LENGTH_KM, uploads))
    return faults


def _phasors(share, resistance_ohm, phase):
    """For each end, the currents and voltages before the fault and during it."""
    sides = SOURCE_Z + np.outer([share, 1 - share], LINE_Z)
    load = (SOURCE_V[0] - SOURCE_V[1]) / sides[:, 1].sum()
    thevenin = sides.prod(axis=0) / sides.sum(axis=0)
    current = (SOURCE_V[0] - load * sides[0, 1]) / (thevenin.sum() + 3 * resistance_ohm)
    for end, direction in enumerate((1, -1)):
        before = np.array([0, direction * load, 0])
        during = before + current * thevenin / sides[end]
        source = np.array([0, SOURCE_V[end], 0])
        yield [
            np.concatenate([np.roll(TO_PHASES @ part, phase) for part in (i, source - SOURCE_Z[end] * i)])
            for i in (before, during)
        ]


def _waves(before, during, random):
    cycles = np.arange(CYCLES * SAMPLES_PER_CYCLE) / SAMPLES_PER_CYCLE
    turning = 2**0.5 * np.exp(2j * np.pi * cycles)
    waves = np.outer(before, turning).real
    faulted = (cycles >= FAULT_CYCLE) & (cycles < CLEARING_CYCLE)
    waves[:, faulted] = np.outer(during, turning[faulted]).real
    offset = 2**0.5 * (before - during)[:3].real
    waves[:3, faulted] += np.outer(offset, np.exp((FAULT_CYCLE - cycles[faulted]) / 1.5))
    waves[:3, cycles >= CLEARING_CYCLE] = 0
    return waves / COUNT_SIZE[:, None] + random.normal(0, 1.5, waves.shape)


def _upload(station, number, start, counts):
    rate_hz, samples = FREQUENCY_HZ * SAMPLES_PER_CYCLE, counts.shape[1]
    trigger = start + timedelta(seconds=FAULT_CYCLE / FREQUENCY_HZ)
    config = [f"{station},Relay,1999", "6,6A,0D"]
    for index, (name, phase, unit) in enumerate(CHANNELS):
        config.append(f"{index + 1},{name},{phase},,{unit},{COUNT_SIZE[index]},0,0,-32767,32767,1,1,P")
    config += [str(FREQUENCY_HZ), "1", f"{rate_hz},{samples}"]
    config += [f"{moment:%d/%m/%Y,%H:%M:%S.%f}" for moment in (start, trigger)] + ["BINARY", "1", ""]
    rows = np.zeros(samples, [("number", "<u4"), ("time_us", "<u4"), ("counts", "<i2", 6)])
    rows["number"] = np.arange(samples) + 1
    rows["time_us"] = np.round(np.arange(samples) * 1e6 / rate_hz)
    rows["counts"] = np.round(counts.T)
    name = f"{station} {number}".replace(" ", "-")
    return Upload(name, {f"{name}.cfg": "\r\n".join(config).encode(), f"{name}.dat": rows.tobytes()})
