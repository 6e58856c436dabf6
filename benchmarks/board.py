"""The board and the event list at 1,000 and 100,000 events: queries, times, and the ratio of the times.

It fills a scratch SQLite database, or with --database an empty PostgreSQL one. The events are made up.
"""

import argparse
import os
import random
import tempfile
import time
from datetime import UTC, datetime, timedelta
from typing import Any

import django

SIZES = (1_000, 100_000)
# Few enough that a line's page of events is full at both sizes, so that both draw the same rows.
LINES = 16
OPEN_EVENTS = 40
LARGEST_RATIO = 2.0
PAGES = (
    "/",
    "/board/rows/",
    "/?line=7",
    "/?q=Station 12",
    "/?station=Station 12",
    "/?fault_type=AG&workflow=new",
    "/?date_to=2023-12-30",
    "/?q=no such line",
    "/?line=7&fault_type=CA",
    "/events/",
    "/events/?line=7",
    "/events/?q=Station 12",
    "/events/?workflow=new",
    "/api/v1/events/",
    "/api/v1/events/?line=7",
)


def make_lines() -> list[Any]:
    from faultweb.network.services import create_line

    ohms = {"length": 50, "r1": 2.5, "x1": 20, "r0": 10, "x0": 60}
    return [
        create_line(
            {"name": f"Line {number}", "frequency_hz": 60, "voltage_kv": 138, "length_unit": "km"}
            | {
                "terminals": [{"name": first}, {"name": last}],
                "sections": [{"from": first, "to": last, **ohms}],
            }
        )
        for number in range(LINES)
        for first, last in [(f"Station {number}", f"Station {number + 1}")]
    ]


def add_events(lines: list[Any], numbers: range, all_open: bool) -> None:
    """One an hour, back into the past, each with an analysis."""
    from django.db import connection, transaction
    from django.db.models import OuterRef, Subquery

    from faultweb.events.headline import headline
    from faultweb.events.models import Analysis, Event

    chance, newest = random.Random(numbers.start), datetime(2024, 1, 1, tzinfo=UTC)
    answers = {}
    for line in lines:
        model = line.to_locator()
        place = {
            "from": model.root,
            "section": list(model.nodes),
            "unit": "km",
            "distance": 20,
            "low": 19,
            "high": 21,
        }
        result = {"status": "located", "fault_type": "AG", "location": place, "methods": [], "warnings": []}
        answers[line.pk] = result, headline(result, model)
    events = [
        Event(
            line_id=line,
            occurred_at=newest - timedelta(hours=number),
            state="done",
            workflow="new" if number < OPEN_EVENTS or all_open else "closed",
            **answers[line][1] | {"fault_type": chance.choice(("AG", "BG", "CG", "BC", "ABC"))},
        )
        for number in numbers
        for line in [chance.choice(lines).pk]
    ]
    with transaction.atomic():
        Event.objects.bulk_create(events, 2000)
        analyses = (
            Analysis(event=event, line_document={}, result=answers[event.line_id][0]) for event in events
        )
        Analysis.objects.bulk_create(analyses, 2000)
        own = Analysis.objects.filter(event=OuterRef("pk")).order_by().values("pk")[:1]
        Event.objects.filter(current_analysis=None).update(current_analysis=Subquery(own))
    if connection.vendor == "postgresql":  # Its autovacuum would have done this.
        connection.cursor().execute("VACUUM ANALYZE")


def measure(client: Any, page: str, repeats: int) -> tuple[int, float]:
    """The queries, and the least time: other work on the machine only ever adds to it."""
    from django.db import connection
    from django.test.utils import CaptureQueriesContext

    with CaptureQueriesContext(connection) as queries:
        if (status := client.get(page).status_code) != 200:
            raise SystemExit(f"{page} answered {status}")
    count, times = len(queries), []
    # SQLite works inside this process, so processor time holds all of it.
    clock = time.process_time if connection.vendor == "sqlite" else time.perf_counter
    for _ in range(repeats):
        started = clock()
        client.get(page)
        times.append(clock() - started)
    return count, min(times)


def run(all_open: bool, repeats: int) -> bool:
    from django.core.management import call_command
    from django.test import Client

    from faultweb.accounts.models import User

    call_command("migrate", verbosity=0)
    if User.objects.exists():
        raise SystemExit("The database must be empty.")
    client = Client(headers={"Host": "localhost"})
    user = User.objects.create(username="desk", role="dispatcher")
    client.force_login(user, backend="django.contrib.auth.backends.ModelBackend")
    lines, figures = make_lines(), []
    for stored, size in zip((0, *SIZES), SIZES, strict=False):
        add_events(lines, range(stored, size), all_open)
        figures.append([measure(client, page, repeats) for page in PAGES])
    print(
        f"{'page':32}{'queries':>10}"
        + "".join(f"{f'ms at {size:,}':>16}" for size in SIZES)
        + f"{'ratio':>8}"
    )
    met = True
    for page, (few_queries, few_s), (many_queries, many_s) in zip(PAGES, *figures, strict=True):
        queries = f"{few_queries}, {many_queries}"
        print(f"{page:32}{queries:>10}{few_s * 1e3:16.1f}{many_s * 1e3:16.1f}{many_s / few_s:8.2f}")
        met &= few_queries == many_queries and many_s / few_s <= LARGEST_RATIO
    return met


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--database", default="", metavar="URL")
    parser.add_argument("--all-open", action="store_true", help="as if nobody had ever closed an event")
    parser.add_argument("--repeats", type=int, default=15)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        os.environ.update(
            DJANGO_SETTINGS_MODULE="faultweb.settings",
            FAULTWEB_DATA_DIR=folder,
            DATABASE_URL=options.database,
            CELERY_BROKER_URL="",
        )
        django.setup()
        if not run(options.all_open, options.repeats):
            raise SystemExit(f"A page made more queries, or took over {LARGEST_RATIO:g} times as long.")


if __name__ == "__main__":
    main()
