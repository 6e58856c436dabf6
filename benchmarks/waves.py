"""How long finding wave fronts takes beside reading the records: `python -m benchmarks.waves`.

A pair of 582,400-sample records is written as zipped ASCII COMTRADE, as a 5 MHz recorder writes it. Exits
with 1 if finding the fronts takes longer than reading, or if ten times the samples take over twenty times
the time or over twelve times the memory.
"""

import io
import sys
import time
import tracemalloc
import zipfile
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from locator.line import Line
from locator.priors import WavePriors
from locator.records import AnalogChannel, Record, read_record
from locator.result import Result
from locator.waves import add_waves
from locator.waves.ends import find_ends

SAMPLES = 582_400
RATE_HZ = 4.992e6
LENGTH_KM, FAULT_KM, KM_PER_S = 36.4, 14.0, 297_000.0
SECTION = {"from": "S", "to": "R", "length": LENGTH_KM, "r1": 3.2, "x1": 17.6, "r0": 9.9, "x0": 43.2}
LINE = Line.from_dict(
    {
        "name": "Benchmark",
        "frequency_hz": 60,
        "voltage_kv": 230,
        "length_unit": "km",
        "terminals": [{"name": "S"}, {"name": "R"}],
        "sections": [SECTION | {"travel_time_us": LENGTH_KM / KM_PER_S * 1e6}],
    }
)
DISTANCES_KM = {"S": FAULT_KM, "R": LENGTH_KM - FAULT_KM}
Records = dict[str, list[Record]]


def counts(samples: int, km: float) -> np.ndarray:
    """Noise, and three quarters of the way through, a ringing front on phase A with its reflections."""
    values = np.random.default_rng(round(km)).normal(0, 100, (3, samples))
    start = samples * 3 // 4
    for trip in range(4):
        since_s = np.maximum(np.arange(20_000) / RATE_HZ - (1 + 2 * trip) * km / KM_PER_S, 0)
        wave = np.exp(-since_s / 60e-6) - np.exp(-since_s / 8e-6) * np.cos(2 * np.pi * 120e3 * since_s)
        values[:, start : start + len(wave)] += np.c_[[12e3, -5e3, -5e3]] * 0.45**trip * wave
    return values.round()


def write(path: Path, values: np.ndarray) -> Path:
    channels = [f"{n},I{phase},{phase},,A,0.1,0,0,-32767,32767,1,1,P" for n, phase in enumerate("ABC", 1)]
    stamp = "22/06/2020,03:31:43.843090"
    rates = ["60", "1", f"{RATE_HZ:.0f},{values.shape[1]}"]
    config = [f"{path.stem},recorder,1999", "3,3A,0D", *channels, *rates, stamp, stamp, "ASCII", "1"]
    data = io.BytesIO()
    numbers = np.arange(1, values.shape[1] + 1)
    np.savetxt(data, np.c_[numbers, 0 * numbers, values.T], "%010d,%010d,%06d,%06d,%06d", newline="\r\n")
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr(f"{path.stem}.cfg", "\r\n".join(config) + "\r\n")
        archive.writestr(f"{path.stem}.dat", data.getvalue())
    return path


def read(paths: dict[str, Path]) -> Records:
    records = {name: [read_record(path)] for name, path in paths.items()}
    for (record,) in records.values():
        for channel in record.analog:
            len(channel.values)  # Channels are decoded when first used, and that is part of reading.
    return records


def in_memory(samples: int) -> Records:
    def record(km: float) -> Record:
        rows = zip("ABC", counts(samples, km), strict=True)
        channels = [AnalogChannel(f"I{phase}", "A", row) for phase, row in rows]
        return Record(time=np.arange(samples) / RATE_HZ, analog=channels, name=f"{km}", frequency_hz=60)

    return {name: [record(km)] for name, km in DISTANCES_KM.items()}


def seconds(work: Callable[[], object]) -> float:
    times = []
    for _ in range(3):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def finding_cost(records: Records) -> tuple[float, float]:
    """Seconds, and the most memory in use at once in MB, once the answer is seen to be right."""
    location = add_waves(Result("undetermined"), LINE, records).location
    if location is None or abs(location.distance - FAULT_KM) > 0.1:
        sys.exit(f"The fault at {FAULT_KM} km was put at {location}")
    tracemalloc.start()
    find_ends(LINE, records, {}, WavePriors())
    peak_mb = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    return seconds(lambda: find_ends(LINE, records, {}, WavePriors())), peak_mb


def main() -> bool:
    with TemporaryDirectory() as folder:
        paths = {
            name: write(Path(folder, f"{name}.zip"), counts(SAMPLES, km)) for name, km in DISTANCES_KM.items()
        }
        reading_s, records = seconds(lambda: read(paths)), read(paths)
    finding_s, memory_mb = finding_cost(records)
    whole_s = seconds(lambda: add_waves(Result("undetermined"), LINE, records))
    longer_s, longer_mb = finding_cost(in_memory(10 * SAMPLES))
    rows = [
        (f"Reading a pair of {SAMPLES:,}-sample records", reading_s, ""),
        ("Finding the fronts and reflections", finding_s, f"{finding_s / reading_s:.2f} of reading"),
        ("The whole wave analysis", whole_s, f"{whole_s / reading_s:.2f} of reading"),
        ("Finding, with ten times the samples", longer_s, f"{longer_s / finding_s:.1f} times as long"),
    ]
    for name, time_s, ratio in rows:
        print(f"{name:42}{time_s * 1e3:7.0f} ms  {ratio}")
    print(f"Memory for finding: {memory_mb:.0f} MB, and {longer_mb:.0f} MB with ten times the samples")
    return finding_s < reading_s and longer_s < 20 * finding_s and longer_mb < 12 * memory_mb


if __name__ == "__main__":
    sys.exit(not main())
