"""What verdicts add to an analysis, in processor time: `python -m benchmarks.verdicts CASES [CASES...]`.

Cases with true verdicts are scored too. Exits with 1 if verdicts add more than a fifth in any family.
"""

import argparse
import json
import math
import os
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from unittest.mock import patch

# Must be set before numpy loads its BLAS.
os.environ["OPENBLAS_NUM_THREADS"] = "1"

import locator
from benchmarks.cases import Case, families
from locator import analysis
from locator.protection import judge

FAMILIES = ("two_end", "one_end", "three_terminal", "reclose", "impedance", "hard")
CASES_A_FAMILY, REPEATS = 10, 3
MOST_ADDED = 0.2


def processor_s(case: Case) -> tuple[float, float]:
    """Of the verdicts, and of the rest. Files are read beforehand, but digitals are decoded on first use."""
    listed = case.description["records"].items()
    records = {end: [locator.read_record(case.folder / name) for name in names] for end, names in listed}
    line, step, verdicts_s = case.line(), analysis._with_verdicts, 0.0

    def timed(*arguments: Any) -> locator.Result:
        nonlocal verdicts_s
        started = time.process_time()
        result = step(*arguments)
        verdicts_s += time.process_time() - started
        return result

    with patch.object(analysis, "_with_verdicts", timed):
        started = time.process_time()
        locator.locate(line, records)
        return verdicts_s, time.process_time() - started - verdicts_s


def against_truth(case: Case) -> Iterator[tuple[bool, list[float]]]:
    """For each end, whether its verdict is right, and the errors of its times. The true line is given."""
    grid = json.loads((case.folder / "grid.json").read_bytes())
    lines = {line["name"]: locator.Line.from_dict(line) for line in grid["lines"]}
    timed = []
    for name, ends in case.description["records"].items():
        records = {
            end: [locator.read_record(case.folder / each) for each in files] for end, files in ends.items()
        }
        timed.append((lines[name], locator.locate(lines[name], records).operations))
    found = {(each.line, each.terminal): each.to_dict() for each in judge(case.truth, timed)}
    for true in case.truth["protection"]:
        ours, keys = found[true["line"], true["terminal"]], ("trip_ms", "open_ms")
        errors_ms = [abs((ours[key] or math.inf) - true[key]) for key in keys if true[key] is not None]
        yield ours["verdict"] == true["verdict"], errors_ms


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", type=Path, nargs="+")
    found = {name: cases for root in parser.parse_args().cases for name, cases in families(root).items()}
    missed = False
    for family in (name for name in FAMILIES if name in found):
        times_s = [processor_s(case) for case in found[family][:CASES_A_FAMILY] for _ in range(REPEATS)]
        added = sum(verdicts_s for verdicts_s, _ in times_s) / sum(rest_s for _, rest_s in times_s)
        missed |= added > MOST_ADDED
        print(f"{family}: verdicts add {added:.0%}")
    judged = [case for cases in found.values() for case in cases if "protection" in case.truth]
    if ends := [end for case in judged for end in against_truth(case)]:
        errors_ms = sorted(error for _, errors in ends for error in errors)
        median_ms, p90_ms = (errors_ms[int(share * len(errors_ms))] for share in (0.5, 0.9))
        print(f"{sum(is_right for is_right, _ in ends)} of {len(ends)} verdicts are right", end="; ")
        print(f"time errors: median {median_ms:.1f}, 90% {p90_ms:.1f}, worst {errors_ms[-1]:.1f} ms")
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
