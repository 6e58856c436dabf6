"""python -m benchmarks.load [--records N] [--only sqlite|postgres]

Starts its own PostgreSQL and Redis, with fsync and appendonly on. Exits with 1 if a target is missed.
"""

import argparse
import os
import platform
import sys

from benchmarks.load import costs, sizing, storm, workers
from benchmarks.load.report import Report
from benchmarks.load.setting import installation
from tests.support.servers import Missing


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks.load", description=__doc__)
    parser.add_argument("--records", type=int, default=1000, help="two to a fault (default: %(default)s)")
    parser.add_argument("--only", choices=("sqlite", "postgres"))
    options = parser.parse_args()
    if options.records < 60:
        parser.error("--records must be at least 60")
    report = Report()
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}.")
    print("The storm's faults are simulated: COMTRADE, 6 channels, 32 samples a cycle, half a second.")
    for database in [options.only] if options.only else ["sqlite", "postgres"]:
        try:
            measure(database, options.records, report)
        except Missing as reason:
            sys.exit(f"The benchmark on PostgreSQL {reason}.")
    print(f"\nMissed: {'; '.join(report.missed)}" if report.missed else "\nEvery target was met.")
    sys.exit(bool(report.missed))


def measure(database, records, report):
    with installation(database) as site:
        report.heading(f"{site.title}: at rest")
        storm.classic_answer(site, report)
        report.heading(f"{site.title}: {records} records from {storm.CLIENTS} clients, in random order")
        blown = storm.blow(site, records, report)
        report.heading(f"{site.title}: a bulk re-analysis of every event")
        workers.overtaking(site, report)
        if database == "postgres":
            report.heading(f"{site.title}: CPU time for one fault, the database's and the broker's included")
            costs.compare(site, report)
            report.heading(f"{site.title}: draining a backlog")
            per_event_s = workers.draining(site, report)
            report.heading("On paper, from these figures")
            sizing.utility(blown, per_event_s, report)


if __name__ == "__main__":
    main()
