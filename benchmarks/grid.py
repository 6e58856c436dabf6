"""The grid's answers on freshly simulated faults, and their cost: `python -m benchmarks.grid SHARED`.

Exits with 1 if a grid case takes over 10 times a two-ended one, or twice as long again in 2,000 buses.
"""

import argparse
import json
import os
import statistics
import sys
import time
from collections.abc import Callable
from pathlib import Path

# Must be set before numpy loads its BLAS.
os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np

import locator
from benchmarks.cases import Case, families
from tests.library.synthetic import scaled
from tests.support.grids import any_fault, made_up_grid

BUSES = 2000
# The faulted line's own recorded ends, and what else is wrong.
KINDS = {
    "both ends": (2, None),
    "one end": (1, None),
    "neighbours only": (0, None),
    "neighbours only, a line out": (0, "outage"),
    "neighbours only, a source off": (0, "source"),
    "neighbours only, a CT reversed": (0, "reversed"),
    "neighbours only, another fault's record": (0, "stranger"),
    "one end, no sources listed": (1, "unsourced"),
    "neighbours only, no sources listed": (0, "unsourced"),
    "bus": (0, "bus"),
}


def simulated(kind: str, seed: int) -> tuple[bool, bool, float, float, bool]:
    """Right, misled, error and half-width in percent of the line, and covered."""
    rng, (own, trouble) = np.random.default_rng(seed), KINDS[kind]
    made = made_up_grid(rng)
    place, fault = any_fault(made, rng)
    station = str(rng.choice([end for line, end in made.ends if line == place]))
    if trouble == "outage":
        made.out_of_service = {
            str(rng.choice([line for line, end in made.ends if end == station and line != place]))
        }
    elif trouble == "source":
        z1, z0, emf = made.sources[station]
        made.sources[station] = z1 * (factor := rng.choice([0.33, 3, 10])), z0 * factor, emf
    elif trouble == "unsourced":
        made.document["stations"] = []
    elif trouble == "bus":
        place = station
    ends = [
        end
        for end in made.ends_near(place, own, rng.integers(3, 6), rng)
        if end[0] not in made.out_of_service
    ]
    records, (line, terminal) = made.records(place, ends, rng, *fault), ends[-1]
    if trouble == "reversed":
        records[line][terminal] = [scaled(records[line][terminal][0], 1, 1, 1, *rng.choice([-1, 1], 2), -1)]
    elif trouble == "stranger":
        other, another = any_fault(made, rng)
        records[line] |= made.records(other, ends[-1:], rng, *another)[line]
    result = locator.locate_in_grid(made.grid, records)
    if not (result.line == place and (found := result.location)):
        right = result.status == "bus" and result.station == place
        return right, not right and result.status != "undetermined", np.nan, np.nan, False
    length = made.length_km(place)
    outside = max(found.low - fault[0] * length, fault[0] * length - found.high)
    error, width = abs(found.distance / length - fault[0]), (found.high - found.low) / length / 2
    return result.fault_type == fault[1], outside > length / 100, 100 * error, 100 * width, outside <= 0


def report_accuracy(count: int, first_seed: int) -> None:
    for kind in KINDS:
        right, misled, error, width, covered = np.array(
            [simulated(kind, first_seed + n) for n in range(count)]
        ).T
        figures = f"right {right.mean():.2f}, misled {misled.mean():.2f}"
        if (placed := np.isfinite(error)).any():
            median, p90 = np.percentile(error[placed], [50, 90])
            figures += f"; of those placed, median {median:.2f}, p90 {p90:.2f}, "
            figures += f"covered {covered[placed].mean():.2f}, half-width {np.median(width[placed]):.1f}"
        print(f"{kind}: {figures}")


def grown(document: dict, buses: int) -> dict:
    """With a mesh of further stations, joined to three of the grid's own by long lines."""
    rng, side = np.random.default_rng(0), round(buses**0.5)
    names = [f"Bus {number}" for number in range(buses - len(document["stations"]))]
    pairs = [(names[n], names[n + 1]) for n in range(len(names) - 1)]
    pairs += [(names[n], names[n + side]) for n in range(0, len(names) - side, 2)]
    pairs += [(own["name"], str(rng.choice(names))) for own in document["stations"][:3]]
    ohms = {"length": 300, "r1": 19, "x1": 148, "r0": 110, "x0": 400}
    alike = {key: document["lines"][0][key] for key in ("frequency_hz", "voltage_kv", "length_unit")}
    lines = [
        alike
        | {
            "name": f"{a} to {b}",
            "terminals": [{"name": a}, {"name": b}],
            "sections": [{"from": a, "to": b, **ohms}],
        }
        for a, b in pairs
    ]
    source = {"r1": 100, "x1": 1500, "r0": 100, "x0": 1500}
    stations = [{"name": name} | ({"source": source} if n % 5 == 0 else {}) for n, name in enumerate(names)]
    return document | {"stations": document["stations"] + stations, "lines": document["lines"] + lines}


def cpu_ms(work: Callable[[], object]) -> float:
    began = time.process_time()
    work()
    return 1e3 * (time.process_time() - began)


def grid_ms(case: Case, buses: int | None) -> tuple[float, float]:
    """Reading the records and locating: in a grid that was just read, then in one that was used before."""
    document = json.loads((case.folder / "grid.json").read_bytes())
    grid = locator.Grid.from_dict(grown(document, buses) if buses else document)

    def work() -> None:
        records = {
            line: {
                end: [locator.read_record(case.folder / name) for name in names]
                for end, names in ends.items()
            }
            for line, ends in case.description["records"].items()
        }
        locator.locate_in_grid(grid, records)

    return cpu_ms(work), min(cpu_ms(work), cpu_ms(work))


def report_speed(shared: Path) -> bool:
    two_ended = families(shared / "cases")["two_end"][:12]
    base_ms = statistics.median(min(cpu_ms(case.locate) for _ in range(3)) for case in two_ended)
    print(f"two_end: median {base_ms:.0f} ms")
    met, found = True, families(shared / "rough" / "simulated")
    for family in ("grid_both", "grid_one", "grid_none", "grid_bus"):
        _, small = np.median([grid_ms(case, None) for case in found[family][:8]], axis=0)
        fresh, large = np.median([grid_ms(case, BUSES) for case in found[family][:8]], axis=0)
        met &= small <= 10 * base_ms and large <= 2 * small
        print(
            f"{family}: {small:.0f} ms, {small / base_ms:.1f} times two_end. In {BUSES} buses "
            f"{large / small:.1f} times that, and {fresh / small:.1f} for a fresh grid's first fault"
        )
    return met


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "shared", type=Path, nargs="?", help="the folder of cases/ and rough/, to measure speed"
    )
    parser.add_argument("--faults", type=int, default=100, help="of each kind")
    parser.add_argument("--seed", type=int, default=1000)
    args = parser.parse_args()
    if args.faults:
        report_accuracy(args.faults, args.seed)
    return int(bool(args.shared) and not report_speed(args.shared))


if __name__ == "__main__":
    sys.exit(main())
