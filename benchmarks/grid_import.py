"""How importing a PSS/E model grows with its buses. Run: python -m benchmarks.grid_import

The models are made up: a ring with chords, a generator at each bus, and mutuals. The database is a scratch
SQLite one.
"""

import time
from collections.abc import Callable
from typing import Any

from benchmarks.scratch import scratch_site
from locator.grid import read_model
from tests.library.grid.models import lattice

SIZES = (200, 2000)
LARGEST_RATIO = 12


def timed(call: Callable[[], Any]) -> float:
    started = time.process_time()
    call()
    return time.process_time() - started


def measure(buses: int) -> dict[str, float]:
    from django.db import transaction

    from faultweb.network.grid import stored_grid
    from faultweb.network.grid_import import import_grid
    from faultweb.network.grid_plan import GridPlan

    files = {name: text.encode() for name, text in zip(("a.raw", "a.seq"), lattice(buses), strict=True)}
    with transaction.atomic():
        seconds = {
            "read": timed(lambda: read_model(files)),
            "read and store": timed(lambda: import_grid(read_model(files))),
            "preview it again": timed(lambda: GridPlan(read_model(files))),
            "load the stored grid": timed(stored_grid),
        }
        transaction.set_rollback(True)
    return seconds


def main() -> None:
    with scratch_site():
        measure(20)
        small, large = map(measure, SIZES)
    print(
        f"{'processor time to':24}" + "".join(f"{f'{size:,} buses':>14}" for size in SIZES) + f"{'ratio':>8}"
    )
    for name in small:
        print(f"{name:24}{small[name]:12.2f} s{large[name]:12.2f} s{large[name] / small[name]:8.1f}")
    if large["read and store"] > LARGEST_RATIO * small["read and store"]:
        raise SystemExit(f"Ten times the buses took over {LARGEST_RATIO} times as long.")


if __name__ == "__main__":
    main()
