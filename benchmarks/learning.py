"""What learning is worth, and what it costs: `python -m benchmarks.learning CASES`.

A case with a past lists earlier events under `history` in its `case.json`, each with its `records`, and its
`distance` if it was found. Exits with 1 if an answer takes over 1.2 times as long with learnt priors, or if
taking in an event costs over twice as much with 100 past events as with 10.
"""

import argparse
import os
import statistics
import sys
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

# Must be set before numpy loads its BLAS.
os.environ["OPENBLAS_NUM_THREADS"] = "1"

import locator
from benchmarks.accuracy import figures, score
from benchmarks.cases import Case, families

MOST_SLOWER, MOST_GROWTH = 1.2, 2.0


def with_a_past(root: Path) -> dict[str, list[Case]]:
    return {family: cases for family, cases in families(root).items() if "history" in cases[0].description}


def past_of(case: Case) -> list[locator.PastEvent]:
    history = case.description["history"]
    return [locator.PastEvent(case.read(each["records"]), each.get("distance")) for each in history]


def least_s(work: Callable[[], object]) -> float:
    times = []
    for _ in range(3):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def slowing(case: Case) -> float:
    line, records = case.line(), case.read(case.description["records"])
    answer = partial(locator.locate, line, records)
    return least_s(partial(answer, learnt=locator.learn(line, past_of(case)))) / least_s(answer)


def taking_in_s(case: Case, count: int) -> float:
    """Reading one more event, and pooling it with `count` others: the case's own, over and over."""
    line, (*earlier, newest) = case.line(), past_of(case)
    known = [locator.lesson_of(line, event) for event in earlier]
    lessons = [replace(known[at % len(known)], fingerprints=(), time_s=at) for at in range(count)]
    return least_s(lambda: locator.learn(line, [*lessons, newest]))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", type=Path)
    missed = False
    for family, cases in with_a_past(parser.parse_args().cases).items():
        print(f"{family}, {len(cases)} cases")
        for label, own in (
            ("listed", [Case(c.folder, c.description | {"history": []}) for c in cases]),
            ("learnt", cases),
        ):
            found = figures([score(case) for case in own])
            print(
                f"  {label}:", *(f"{key} {found[key]:.2f}" for key in ("median", "p90", "covered", "width"))
            )
        slower = statistics.median(map(slowing, cases[:10]))
        few, many = (statistics.median(taking_in_s(case, count) for case in cases[:3]) for count in (10, 100))
        print(f"  an answer with learnt priors takes {slower:.2f} times as long")
        print(f"  one more event: {1e3 * few:.0f} ms after 10, and {many / few:.2f} times that after 100")
        missed |= slower > MOST_SLOWER or many > MOST_GROWTH * few
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
