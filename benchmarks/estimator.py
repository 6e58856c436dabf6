"""How long a case takes from its files to its answer, on one core: `python -m benchmarks.estimator CASES`.

Exits with 1 if the median two-ended simulated case takes over 60 ms, or if a zipped field pair takes longer
to unzip, read and locate than the `comtrade` package takes only to read it.
"""

import argparse
import os
import statistics
import sys
import tempfile
import timeit
import zipfile
from collections.abc import Callable
from pathlib import Path

# Must be set before numpy loads its BLAS.
os.environ["OPENBLAS_NUM_THREADS"] = "1"

import comtrade

from benchmarks.cases import Case, families

LIMIT_MS = 60.0


def least_ms(work: Callable[[], object]) -> float:
    return 1e3 * min(timeit.repeat(work, number=1, repeat=3))


def comtrade_ms(case: Case) -> float:
    """Reading alone: the archives are unpacked beforehand."""
    with tempfile.TemporaryDirectory() as folder:
        for number, path in enumerate(case.files):
            with zipfile.ZipFile(path) as archive:
                archive.extractall(Path(folder, str(number)))
        configs = [path for path in Path(folder).rglob("*") if path.suffix.lower() == ".cfg"]
        return least_ms(lambda: [comtrade.load(str(path), encoding="latin-1") for path in configs])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", type=Path)
    found = families(parser.parse_args().cases)
    missed = False
    for family in ("two_end", "one_end", "three_terminal", "miswired"):
        median_ms = statistics.median(least_ms(case.locate) for case in found[family][:20])
        missed |= family == "two_end" and median_ms > LIMIT_MS
        print(f"{family}: median {median_ms:.0f} ms")
    for case in found["impedance"]:
        if all(zipfile.is_zipfile(path) for path in case.files):
            ours_ms, theirs_ms = least_ms(case.locate), comtrade_ms(case)
            missed |= ours_ms > theirs_ms
            print(
                f"{case.folder.name}: {ours_ms:.0f} ms in all, {ours_ms / theirs_ms:.2f} of comtrade's "
                f"{theirs_ms:.0f} ms to read"
            )
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
