"""How exact the answer and each method are, by family: `python -m benchmarks.accuracy CASES [FAMILY...]`.

Error is the distance along the line from the truth, in percent of the line's whole length.
No answer counts as 100%. A case is misled if it would send a crew wrong: a place where there was no fault on
the line, a fault called external or none, or a truth over 1% of the line outside the interval.
With `--targets FILE`, exits with 1 if a family misses one.
"""

import argparse
import json
import sys
from collections import defaultdict
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.cases import Case, families
from benchmarks.changes import CHANGES
from locator import Line, Location, Result
from locator.line import Point

WIRING_CODES = {"reversed_ct", "swapped_phases", "wrong_ratio"}
AT_LEAST = ("right", "covered")


@dataclass
class Score:
    right: bool
    misled: bool = False
    error_percent: float | None = None
    error_m: float = 0.0
    covered: bool = False
    half_width_percent: float = 100.0
    method_errors_percent: list[tuple[str, float]] = field(default_factory=list)


def score(case: Case) -> Score:
    result, truth, line = case.locate(), case.truth, case.line()
    right = result.status in np.atleast_1d(truth["status"]) and _warns_rightly(result, truth)
    if truth["status"] != "located":
        return Score(right, misled=result.status == "located")
    percent = 100 / line.total_length
    methods = [
        (" ".join(filter(None, (each.method, each.sequence))), percent * _miss(line, each.point, truth))
        for each in result.methods
        if each.point
    ]
    if (found := result.location) is None:
        whole_m = line.total_length * line.metres_per_unit
        return Score(False, result.status != "undetermined", 100.0, whole_m, method_errors_percent=methods)
    miss, outside = _miss(line, found.point, truth), _outside(line, found, truth)
    right = right and _names_the_type(result, truth) and _tells_the_shots(line, result, truth)
    half_width = percent * (found.high - found.low) / 2
    error_m = miss * line.metres_per_unit
    return Score(right, percent * outside > 1, percent * miss, error_m, outside <= 0, half_width, methods)


def _miss(line: Line, point: Point, truth: dict[str, Any]) -> float:
    if len(line.leaves) == 1:
        return float(abs(point.distance - truth["distance"]))
    return line.separation(point, Point(tuple(truth["section"]), truth["distance"]))


def _outside(line: Line, found: Location, truth: dict[str, Any]) -> float:
    room = found.high - found.distance if truth["distance"] > found.distance else found.distance - found.low
    return _miss(line, found.point, truth) - room


def _names_the_type(result: Result, truth: dict[str, Any]) -> bool:
    found, true = result.fault_type or "", truth["fault_type"]
    if true is None or (not found and truth.get("type_may_be_unknown")):
        return True
    if truth.get("warning") == "swapped_phases":
        # Which end has the true names can't always be told.
        return len(found) == len(true) and ("G" in found) == ("G" in true)
    return found in (true, truth.get("evolves_to"))


def _warns_rightly(result: Result, truth: dict[str, Any]) -> bool:
    """A simulated case, which says whether its line is transposed, is known to be wired rightly too."""
    codes = {warning.code for warning in result.warnings}
    if "warning" in truth:
        return truth["warning"] in codes
    sound = truth.get("sound") or ("transposed" in truth and truth.get("flaw") != "vt_off")
    return not (sound and WIRING_CODES & codes)


def _tells_the_shots(line: Line, result: Result, truth: dict[str, Any]) -> bool:
    if "reclose" not in truth:
        return True
    disagree, last = any(w.code == "shots_disagree" for w in result.warnings), result.shots[-1].location
    if "last_shot" in truth and (last is None or _outside(line, last, truth["last_shot"]) > 0):
        return False
    return result.reclose == truth["reclose"] and disagree == ("last_shot" in truth)


def figures(scores: list[Score]) -> dict[str, float]:
    summary = {name: float(np.mean([getattr(one, name) for one in scores])) for name in ("right", "misled")}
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
            "Misled",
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
        "misled": ".0%",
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
    parser.add_argument("--past-faults", action="store_true", help="locate each history's found faults alone")
    parser.add_argument("--change", choices=CHANGES)
    arguments = parser.parse_args()
    found = {
        name: own for name, own in families(arguments.cases).items() if (own[0].folder / "line.json").exists()
    }
    if unknown := set(arguments.family) - set(found) or not found:
        parser.error(f"{arguments.cases} has no cases" + (f" of {', '.join(unknown)}" if found else ""))
    for family, cases in found.items():
        cases = [past for case in cases for past in case.past_faults()] if arguments.past_faults else cases
        cases = [end for case in cases for end in case.each_end_alone()] if arguments.one_end else cases
        found[family] = [replace(case, change=CHANGES.get(arguments.change)) for case in cases]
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
