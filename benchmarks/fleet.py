"""The fleet's page and the map at 1,000 and 100,000 events. Run: python -m benchmarks.fleet

The faults are made up: spread over ten years and 800 lines, a third with a cause. The database is a scratch
SQLite one, or with --database an empty PostgreSQL one.
"""

import argparse
import random
import time
from datetime import UTC, datetime, timedelta
from typing import Any

from benchmarks.board import measure
from benchmarks.scratch import scratch_site

SIZES = (1_000, 100_000)
LINES = 800
LARGEST_RATIO = 2.0
# The second period is the worst case: it starts and ends in the middle of a month and of a year.
ODD = "date_from=2015-02-02&date_to=2023-11-29"
PAGES = (
    "/fleet/",
    f"/fleet/?{ODD}",
    "/map/",
    "/api/v1/map.geojson",
    f"/api/v1/map.geojson?view=schematic&{ODD}",
)


def make_lines() -> list[Any]:
    """A mesh of stations, 20 to a row."""
    from faultweb.network.grid_import import import_grid
    from locator.grid import Grid, GridImport

    ohms = {"length": 50, "r1": 2.5, "x1": 20, "r0": 10, "x0": 60}
    pairs = [(f"S{number // 2}", f"S{number // 2 + (1, 20)[number % 2]}") for number in range(LINES)]
    stations = [
        {"name": f"S{n}", "latitude": n // 20 / 2, "longitude": n % 20 / 2} for n in range(LINES // 2 + 20)
    ]
    lines = [
        {"name": f"{first}-{last}", "frequency_hz": 60, "voltage_kv": 138, "length_unit": "km"}
        | {"terminals": [{"name": first}, {"name": last}], "sections": [{"from": first, "to": last, **ohms}]}
        for first, last in pairs
    ]
    return [
        step.row
        for step in import_grid(GridImport(Grid.from_dict({"stations": stations, "lines": lines}))).lines
    ]


def add_faults(lines: list[Any], count: int) -> None:
    from faultweb.dispatch.models import Cause, CauseCode
    from faultweb.events.models import Event

    chance, newest = random.Random(count), datetime(2024, 1, 1, tzinfo=UTC)
    events = []
    for line in chance.choices(lines, k=count):
        (first, last), distance = line.name.split("-"), chance.uniform(1, 49)
        events.append(
            Event(
                line=line,
                occurred_at=newest - timedelta(days=chance.uniform(0, 3652)),
                reclose=chance.choice(("held", "held", "failed")),
                clearing_time_ms=chance.lognormvariate(4.3, 0.4),
                **{
                    "state": "done",
                    "workflow": "closed",
                    "status": "located",
                    "fault_type": "AG",
                    "unit": "km",
                },
                **{"origin": first, "section_from": first, "section_to": last},
                **{"distance": distance, "low": distance - 0.5, "high": distance + 0.5},
            )
        )
    Event.objects.bulk_create(events, 2000)
    Cause.objects.bulk_create(
        (Cause(event=e, code=chance.choice(CauseCode.values)) for e in events[::3]), 2000
    )


def run(repeats: int) -> bool:
    from django.db import connection
    from django.test import Client

    from faultweb.accounts.models import User
    from faultweb.fleet.counting import catch_up

    client = Client(headers={"Host": "localhost"})
    user = User.objects.create(username="desk", role="dispatcher")
    client.force_login(user, backend="django.contrib.auth.backends.ModelBackend")
    lines, figures = make_lines(), []
    for stored, size in zip((0, *SIZES), SIZES, strict=False):
        add_faults(lines, size - stored)
        started = time.process_time()
        catch_up(float("inf"))
        print(f"Counting {size - stored:,} new events took {time.process_time() - started:.0f} s.")
        if connection.vendor == "postgresql":  # Its autovacuum would have done this.
            connection.cursor().execute("VACUUM ANALYZE")
        figures.append([measure(client, page, repeats)[1] for page in PAGES])
    print("".join(f"{f'ms at {size:,}':>16}" for size in SIZES) + f"{'ratio':>8}  page")
    for page, few_s, many_s in zip(PAGES, *figures, strict=True):
        print(f"{few_s * 1e3:16.1f}{many_s * 1e3:16.1f}{many_s / few_s:8.2f}  {page}")
    return all(many_s <= LARGEST_RATIO * few_s for few_s, many_s in zip(*figures, strict=True))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--database", default="", metavar="URL")
    parser.add_argument("--repeats", type=int, default=9)
    options = parser.parse_args()
    with scratch_site(options.database):
        if not run(options.repeats):
            raise SystemExit(f"A page took over {LARGEST_RATIO:g} times as long.")


if __name__ == "__main__":
    main()
