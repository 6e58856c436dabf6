"""How long the impedance methods and the studies take: `python -m benchmarks.methods`.

Exits with 1 if every method over every row takes over 20 ms for a classic pair, or a nomograph over 100 ms.
"""

import json
import statistics
import sys
import timeit
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import locator
from locator.line import Line, Point
from locator.methods import run_methods, six_loop_table
from locator.signals.fault_data import FaultData
from locator.studies import convert_reading, draw_nomograph, review_constants, solve_fault

EXAMPLES = Path(__file__).resolve().parents[1] / "examples"
METHODS_LIMIT_MS = 20.0
NOMOGRAPH_LIMIT_MS = 100.0
REPEATS = 15

Case = tuple[str, Callable[[], object], float | None]


def example(name: str) -> FaultData:
    folder = EXAMPLES / name
    files = json.loads((folder / "case.json").read_text())["records"]
    records = {end: [locator.read_record(folder / file) for file in names] for end, names in files.items()}
    data = locator.locate(locator.read_line(folder / "line.json"), records).data
    if data is None:
        sys.exit(f"{name} gave no phasors")
    return data


def with_towers(line: Line, count: int) -> Line:
    (section,) = line.sections
    towers = [
        {"name": str(number), "section": section.key, "distance": section.length * number / count}
        for number in range(count)
    ]
    return Line.from_dict(line.to_dict() | {"towers": towers})


def feeder(laterals: int) -> Line:
    """A main line with a lateral at every node."""

    def section(start: str, end: str, km: float) -> dict[str, Any]:
        ohms = {"r1": 0.2 * km, "x1": 0.4 * km, "r0": 0.5 * km, "x0": 1.3 * km}
        return {"from": start, "to": end, "length": km, **ohms}

    sections = [section(f"N{n}", f"N{n + 1}", 0.5) for n in range(laterals)]
    sections += [section(f"N{n + 1}", f"L{n + 1}", 2.0) for n in range(laterals)]
    source = {"name": "N0", "source": {"r1": 0.1, "x1": 1.2, "r0": 0.1, "x0": 1.0}}
    head = {"name": "Feeder", "frequency_hz": 50, "voltage_kv": 22, "length_unit": "km"}
    return Line.from_dict(head | {"terminals": [source], "sections": sections})


def cases() -> Iterator[Case]:
    pair, tapped = example("center-jamestown-1985"), example("three-terminal")
    for name, data in (("Center-Jamestown", pair), ("the 1989 pair", example("simulated-1989"))):
        yield f"Every method, {name}, {len(data.weights)} rows", partial(run_methods, data), METHODS_LIMIT_MS
    yield f"Every method, three terminals, {len(tapped.weights)} rows", partial(run_methods, tapped), None
    branched = feeder(25)
    on_lateral = solve_fault(branched, Point(("N15", "L15"), 8.5), "AG", 2).fault_data()
    yield "Every method, feeder of 50 sections, 1 row", partial(run_methods, on_lateral), None
    yield "Six loops, Center", partial(six_loop_table, pair, "Center"), None
    towered = with_towers(pair.line, 600)
    for name, draw in (
        ("Center-Jamestown", partial(draw_nomograph, pair.line, "Center")),
        ("each of 600 towers", partial(draw_nomograph, towered, "Center", every_tower=True)),
        ("three terminals", partial(draw_nomograph, tapped.line, tapped.line.root)),
        ("feeder of 50 sections", partial(draw_nomograph, branched, "N0")),
    ):
        yield f"Nomograph, {name}", draw, NOMOGRAPH_LIMIT_MS
    yield "A reading's conversion", partial(convert_reading, pair.line, "Center", 123.75, "BG"), None
    yield "Check of constants", partial(review_constants, pair, Point(("Center", "Jamestown"), 110.6)), None


def main() -> int:
    print(f"{'':52}{'median ms':>10}{'limit':>8}")
    missed = False
    for name, run, limit_ms in cases():
        median_ms = 1e3 * statistics.median(timeit.repeat(run, number=1, repeat=REPEATS))
        is_over = limit_ms is not None and median_ms > limit_ms
        print(f"{name:52}{median_ms:10.1f}{limit_ms or '':>8}{'  over' * is_over}")
        missed |= is_over
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
