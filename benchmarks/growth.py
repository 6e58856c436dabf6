"""Whether anything grows faster than its job: `python -m benchmarks.growth [--before FOLDER] [JOB...]`.

Each job is timed at one size and at ten times that. `--before` names a checkout of an earlier version, which
is then timed too. Exits with 1 if a job takes over 12 times as long.
"""

import argparse
import gc
import io
import json
import math
import os
import random
import runpy
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import nullcontext, suppress
from functools import partial
from pathlib import Path

import numpy as np
import openpyxl
from django.db import transaction

import locator
from locator.line import Line, Point
from locator.line.routes import read_route
from locator.line.sheets import read_lines
from locator.records import AnalogChannel, Record
from locator.studies import solve_fault

MOST_RATIO = 12
SPAN_KM = 0.35
KM_A_DEGREE = 111.3
HEADER = "name,kv,hz,from,to,length (km),r1 (ohm/km),x1,r0,x0\n"
PER_KM = {"r1": 0.05, "x1": 0.42, "r0": 0.28, "x0": 1.3, "b1": 3.6e-6, "b0": 2.3e-6}
Call = Callable[[], object]


def line_sheet(count: int) -> bytes:
    return (HEADER + "".join(f"L{n},132,50,A{n},B{n},42,0.05,0.4,0.25,1.2\n" for n in range(count))).encode()


def line_for(towers: int) -> Line:
    row = f"L,132,50,A,B,{1.02 * SPAN_KM * towers * min(1, 5000 / towers)},0.05,0.4,0.25,1.2"
    return read_lines((HEADER + row).encode()).lines[0].line


def tower_sheet(count: int, *, between: bool = False) -> bytes:
    """A winding route as coordinates alone, in no order. `between` gives new towers in half of its spans."""
    rows, north, east, span_km = [], 0.0, 0.0, SPAN_KM * min(1, 5000 / count)
    for number in range(count):
        bearing = 0.6 * math.sin(number / 15)
        step = span_km * math.sin(bearing), span_km * math.cos(bearing)
        at = (north + step[0] * between / 2) / KM_A_DEGREE, (east + step[1] * between / 2) / KM_A_DEGREE
        rows.append(f"{number}{'A' * between},{at[0]:.7f},{at[1]:.7f}\n")
        north, east = north + step[0], east + step[1]
    rows = rows[: count // 2] if between else rows
    random.Random(1).shuffle(rows)
    return ("tower,latitude,longitude\n" + "".join(rows)).encode()


def adding_towers(count: int) -> Call:
    return partial(
        read_route, tower_sheet(count, between=True), read_route(tower_sheet(count), line_for(count)).line
    )


def _section(start: str, end: str, length: float, number: int) -> dict[str, object]:
    """No two are alike."""
    factor = length * (1 + 0.1 * math.sin(number))
    return {
        "from": start,
        "to": end,
        "length": length,
        **{key: each * factor for key, each in PER_KM.items()},
    }


def _locating(document: dict[str, object], fault_on: int, ends: str) -> Call:
    line = Line.from_dict({"name": "L", "frequency_hz": 60, "length_unit": "km"} | document)
    source = {"r1": 0.05, "x1": 1.0, "r0": 0.1, "x0": 1.2}
    sourced = line.to_dict()
    for terminal in sourced["terminals"]:
        terminal["source"] = {key: each * line.voltage_kv / 10 for key, each in source.items()}
    section = line.sections[fault_on]
    solved = solve_fault(Line.from_dict(sourced), Point(section.key, sum(line.span(section)) / 2), "AG", 2.0)
    cycles = np.arange(12 * 32) / 32
    records = {}
    for name in ends:
        before, during = (
            np.r_[at[name].voltage.ravel(), at[name].current.ravel()]
            for at in (solved.prefault, solved.fault)
        )
        samples = (
            np.sqrt(2)
            * (np.where(cycles < 4, before[:, None], during[:, None]) * np.exp(2j * np.pi * cycles)).real
        )
        samples += 0.2 * np.random.default_rng(0).standard_normal(samples.shape)
        channels = [
            AnalogChannel(kind + phase, unit, samples[3 * row + "ABC".index(phase)])
            for row, (kind, unit) in enumerate(("VV", "IA"))
            for phase in "ABC"
        ]
        records[name] = [Record(time=cycles / 60, analog=channels, name=name, frequency_hz=60)]
    if locator.locate(line, records).status != "located":
        raise SystemExit(f"The fault on {len(line.sections)} sections was not located.")
    return partial(locator.locate, line, records)


def on_a_line(ends: str, count: int) -> Call:
    nodes = ["S", *(f"J{number}" for number in range(1, count)), "R"]
    sections = [_section(nodes[number], nodes[number + 1], 100 / count, number) for number in range(count)]
    terminals = [{"name": "S"}, {"name": "R"}]
    return _locating({"voltage_kv": 230, "terminals": terminals, "sections": sections}, 2 * count // 5, ends)


def on_a_feeder(count: int) -> Call:
    """A trunk, with a lateral of four sections from each of its nodes."""
    sections, trunk = [], "S"
    for number in range(count // 5):
        nodes = [trunk, trunk := f"T{number}", *(f"T{number}-{step}" for step in range(4))]
        lengths = [100 / count, *[0.3] * 4]
        sections += [_section(*nodes[at : at + 2], lengths[at], number + at) for at in range(5)]
    document = {"voltage_kv": 25, "terminals": [{"name": "S"}], "sections": sections}
    return _locating(document, 5 * (count // 10), "S")


def refusing(count: int) -> Call:
    sheet = line_sheet(count + 1)

    def read() -> None:
        with suppress(locator.InputError):
            read_lines(sheet)

    return read


def workbook(count: int) -> Call:
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in line_sheet(count).decode().splitlines():
        book.active.append(row.split(","))
    book.save(content)
    return partial(read_lines, content.getvalue())


def storing(count: int) -> Call:
    from faultweb.network.bulk import import_lines  # Not before the site is set up.

    sheet = line_sheet(count)

    @transaction.atomic
    def store() -> None:
        import_lines(read_lines(sheet))
        transaction.set_rollback(True)

    return store


# Each job's words, its smaller size, and what makes the work of a given size.
JOBS: dict[str, tuple[str, int, Callable[[int], Call]]] = {
    "line": ("Locating from both ends, by sections", 5, partial(on_a_line, "SR")),
    "one_end": ("Locating from one end, by sections", 5, partial(on_a_line, "S")),
    "feeder": ("Locating on a feeder, by sections", 25, on_a_feeder),
    "sheet": ("Reading a sheet, by lines", 1000, lambda count: partial(read_lines, line_sheet(count))),
    "workbook": ("Reading a workbook, by lines", 1000, workbook),
    "stored": ("Reading a sheet and storing it in SQLite, by lines", 1000, storing),
    "too_many": ("One line more: 1,001 are read, 10,001 refused", 1000, refusing),
    "towers": (
        "Placing towers by coordinates",
        2000,
        lambda n: partial(read_route, tower_sheet(n), line_for(n)),
    ),
    "added": ("Adding towers, by those stored", 1000, adding_towers),
}


def best_seconds(small: Call, large: Call) -> list[float]:
    """Processor time, the least of a few turns. Ten small jobs make one timing, as one large one does."""
    turns: list[list[float]] = []
    while len(turns) < 2 or (len(turns) < 5 and np.sum(turns) < 3):
        turns.append([_seconds(small, 10), _seconds(large, 1)])
    return np.min(turns, axis=0).tolist()


def _seconds(call: Call, times: int) -> float:
    gc.collect()
    start = time.process_time()
    for _ in range(times):
        call()
    return (time.process_time() - start) / times


def measured(job: str, root: Path) -> list[float]:
    """In a process of its own, which finds the product in `root`, and this file here."""
    environment = os.environ | {"PYTHONPATH": str(root), "OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, "-P", __file__, "--alone", job]
    return list(
        json.loads(subprocess.run(command, env=environment, stdout=subprocess.PIPE, check=True).stdout)
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("jobs", nargs="*", metavar="JOB", help=", ".join(JOBS))
    parser.add_argument("--before", type=Path)
    parser.add_argument("--alone", choices=JOBS, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.alone:
        _, size, work = JOBS[arguments.alone]
        # By its path, since `benchmarks` may be the other checkout's.
        scratch_site = runpy.run_path(str(Path(__file__).with_name("scratch.py")))["scratch_site"]
        with scratch_site() if work is storing else nullcontext():
            print(best_seconds(work(size), work(10 * size)))
        return 0
    missed = False
    for job in arguments.jobs or JOBS:
        words, size, _ = JOBS[job]
        print(f"{words}: {size:,} and {10 * size:,}")
        for label, root in (("now", Path(__file__).parents[1]), ("before", arguments.before)):
            if root:
                small, large = measured(job, root.resolve())
                missed |= label == "now" and large > MOST_RATIO * small
                print(
                    f"  {label:8}{1e3 * small:9.0f} ms{1e3 * large:9.0f} ms{large / small:8.1f} times",
                    flush=True,
                )
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
