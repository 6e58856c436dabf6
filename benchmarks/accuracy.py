"""How exact the answer and each method are, by family: `python -m benchmarks.accuracy CASES [FAMILY...]`.

Error is the distance along the line from the truth, in percent of the line's whole length.
No answer counts as 100%. With `--targets FILE`, exits with 1 if a family misses one.
"""

import argparse
import json
import sys
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.cases import Case, families
from locator import Result
from locator.line import Point

WIRING_CODES = {"reversed_ct", "swapped_phases", "wrong_ratio"}
AT_LEAST = ("right", "covered")


@dataclass
class Score:
    right: bool
    error_percent: float | None = None
    error_m: float = 0.0
    covered: bool = False
    half_width_percent: float = 100.0
    method_errors_percent: list[tuple[str, float]] = field(default_factory=list)


def score(case: Case) -> Score:
    result, truth, line = case.locate(), case.truth, case.line()
    if truth["status"] != "located":
        return Score(result.status == truth["status"])
    true_point, percent = Point(tuple(truth["section"]), truth["distance"]), 100 / line.total_length
    methods = [
        (
            " ".join(filter(None, (estimate.method, estimate.sequence))),
            percent * line.separation(point, true_point),
        )
        for estimate in result.methods
        if (point := estimate.point)
    ]
    found = result.location
    if found is None:
        return Score(False, 100.0, line.total_length * line.metres_per_unit, method_errors_percent=methods)
    miss = line.separation(Point(found.section, found.distance), true_point)
    room = found.high - found.distance if true_point.distance > found.distance else found.distance - found.low
    right = _names_the_type(result, truth) and _names_the_wiring(result, truth)
    return Score(
        right,
        percent * miss,
        miss * line.metres_per_unit,
        miss <= room,
        percent * (found.high - found.low) / 2,
        methods,
    )


def _names_the_type(result: Result, truth: dict[str, Any]) -> bool:
    found, true = result.fault_type or "", truth["fault_type"]
    if truth.get("warning") == "swapped_phases":
        # Which end has the true names can't always be told.
        return len(found) == len(true) and ("G" in found) == ("G" in true)
    return found in (true, truth.get("evolves_to"))


def _names_the_wiring(result: Result, truth: dict[str, Any]) -> bool:
    """Only a simulated case, which says whether its line is transposed, is known to be wired rightly."""
    raised = WIRING_CODES & {warning.code for warning in result.warnings}
    if "warning" in truth:
        return truth["warning"] in raised
    return not raised or "transposed" not in truth or truth.get("flaw") == "vt_off"


def figures(scores: list[Score]) -> dict[str, float]:
    summary = {"right": float(np.mean([one.right for one in scores]))}
    placed = [one for one in scores if one.error_percent is not None]
    if placed:
        median, p90, worst = np.percentile([one.error_percent or 0 for one in placed], [50, 90, 100])
        median_m, p90_m = np.percentile([one.error_m for one in placed], [50, 90])
        summary |= {"median": median, "p90": p90, "worst": worst, "median_m": median_m, "p90_m": p90_m}
        summary["covered"] = float(np.mean([one.covered for one in placed]))
        summary["width"] = float(np.median([one.half_width_percent for one in placed]))
    return summary


def misses(measured: dict[str, float], targets: dict[str, float]) -> list[str]:
    return [
        f"{name} {measured[name]:.2f} against {target}"
        for name, target in targets.items()
        if (measured[name] < target if name in AT_LEAST else measured[name] > target)
    ]


def _answer_table(scores: dict[str, list[Score]]) -> list[list[str]]:
    rows = [
        [
            "Family",
            "Cases",
            "Right",
            "Median, %",
            "90th, %",
            "Worst, %",
            "Median, m",
            "Interval held",
            "Half-width, %",
        ]
    ]
    formats = {
        "right": ".0%",
        "median": ".2f",
        "p90": ".2f",
        "worst": ".2f",
        "median_m": ",.0f",
        "covered": ".0%",
        "width": ".2f",
    }
    for family, own in scores.items():
        summary = figures(own)
        rows.append(
            [
                family,
                str(len(own)),
                *(format(summary[k], f) if k in summary else "" for k, f in formats.items()),
            ]
        )
    return rows


def _method_table(scores: dict[str, list[Score]]) -> list[list[str]]:
    """Each method's median error, over the cases and ends where it gave a place."""
    errors: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    for family, own in scores.items():
        for method, error in (pair for one in own for pair in one.method_errors_percent):
            errors[family][method].append(error)
    methods = list(dict.fromkeys(method for own in errors.values() for method in own))
    rows = [
        [family, *(f"{np.median(own[m]):.2f}" if own[m] else "" for m in methods)]
        for family, own in errors.items()
    ]
    return [["Family", *methods], *rows]


def _print(table: list[list[str]]) -> None:
    for row in (table[0], ["---", *["--:"] * (len(table[0]) - 1)], *table[1:]):
        print("|", " | ".join(row), "|")
    print()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", type=Path)
    parser.add_argument("family", nargs="*")
    parser.add_argument("--targets", type=Path)
    parser.add_argument("--one-end", action="store_true", help="locate from each end alone")
    arguments = parser.parse_args()
    found = families(arguments.cases)
    if unknown := set(arguments.family) - set(found) or not found:
        parser.error(f"{arguments.cases} has no cases" + (f" of {', '.join(unknown)}" if found else ""))
    if arguments.one_end:
        found = {
            family: [end for case in cases for end in case.each_end_alone()]
            for family, cases in found.items()
        }
    scores = {family: [score(case) for case in found[family]] for family in arguments.family or found}
    _print(_answer_table(scores))
    _print(_method_table(scores))
    targets = json.loads(arguments.targets.read_text()) if arguments.targets else {}
    missed = [
        f"{family}: {miss}"
        for family, own in scores.items()
        for miss in misses(figures(own), targets.get(family, {}))
    ]
    print(*missed, sep="\n")
    return int(bool(missed))


if __name__ == "__main__":
    sys.exit(main())
