"""`python -m benchmarks.disturbances [KIND...] [--cases N] [--seed FIRST]`."""

import argparse

from benchmarks.disturbances.judging import judge, made
from benchmarks.disturbances.scenes import KINDS
from locator import locate


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kinds", nargs="*", metavar="KIND", help=" ".join(KINDS))
    parser.add_argument("--cases", type=int, default=30)
    parser.add_argument("--seed", type=int, default=2000)
    asked = parser.parse_args()
    print("| Event | Cases | Right | Misled |\n| --- | --: | --: | --: |")
    for kind in asked.kinds or KINDS:
        cases = (made(kind, seed) for seed in range(asked.seed, asked.seed + asked.cases))
        verdicts = [judge(line, truth, locate(line, records)) for line, records, truth in cases]
        print(f"| {kind} | {len(verdicts)} | {verdicts.count('right')} | {verdicts.count('misled')} |")


if __name__ == "__main__":
    main()
