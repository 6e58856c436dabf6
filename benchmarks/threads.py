"""`locator` as a library on a busy machine, over the same with BLAS held to one thread from the start.

Times are the clock's, since what is lost is time spent waiting. Each run is a new process, and meanwhile as
many others as there are cores keep them busy.
"""

import os
import subprocess
import sys
from pathlib import Path

EXAMPLES = Path(__file__).parents[1] / "examples"
CASES = ("center-jamestown-1985", "miswired-ct", "three-terminal", "travelling-wave")
LARGEST_RATIO = 1.5
WORK = """
import json, pathlib, statistics, sys, time
import locator

folder = pathlib.Path(sys.argv[1])
files = json.loads((folder / "case.json").read_text())["records"]
times = []
for _ in range(7):
    started = time.perf_counter()
    records = {end: [locator.read_record(folder / name) for name in own] for end, own in files.items()}
    locator.locate(locator.read_line(folder / "line.json"), records)
    times.append(time.perf_counter() - started)
print(statistics.median(times))
"""


def seconds(case: str, **settings: str) -> float:
    plain = {name: value for name, value in os.environ.items() if not name.endswith("_NUM_THREADS")}
    return float(subprocess.check_output([sys.executable, "-c", WORK, EXAMPLES / case], env=plain | settings))


def main() -> int:
    busy = [subprocess.Popen([sys.executable, "-c", "while True: pass"]) for _ in range(os.cpu_count() or 1)]
    try:
        pairs = {case: (seconds(case, OPENBLAS_NUM_THREADS="1"), seconds(case)) for case in CASES}
    finally:
        for process in busy:
            process.kill()
            process.wait()
    print(f"{'':24}{'one thread':>12}{'as it comes':>13}{'ratio':>7}")
    for case, (held_s, plain_s) in pairs.items():
        print(f"{case:24}{held_s * 1e3:9.0f} ms{plain_s * 1e3:10.0f} ms{plain_s / held_s:7.2f}")
    held_s, plain_s = map(sum, zip(*pairs.values(), strict=True))
    return int(plain_s > LARGEST_RATIO * held_s)


if __name__ == "__main__":
    raise SystemExit(main())
