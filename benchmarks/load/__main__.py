"""python -m benchmarks.load [--records N] [--only sqlite|postgres] [--before CHECKOUT [--rounds N]] [--storm]

Starts its own PostgreSQL and Redis, with fsync and appendonly on. Exits with 1 if a target is missed.
"""

import argparse
import os
import platform
import sys
from statistics import harmonic_mean

from benchmarks.load import costs, sizing, storm, workers
from benchmarks.load.report import Report
from benchmarks.load.setting import installation
from tests.support.paths import ROOT
from tests.support.servers import Missing


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks.load", description=__doc__)
    parser.add_argument("--records", type=int, default=1000, help="two to a fault (default: %(default)s)")
    parser.add_argument("--only", choices=("sqlite", "postgres"))
    parser.add_argument("--before", metavar="CHECKOUT", help="of version 1.0.0, to compare the storm with")
    parser.add_argument("--rounds", type=int, default=2, help="storms on each version (default: %(default)s)")
    parser.add_argument("--storm", action="store_true", help="measure only the storm")
    options = parser.parse_args()
    if options.records < 60:
        parser.error("--records must be at least 60")
    report, blown = Report(), {}
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}.")
    print("The storm's faults are simulated: COMTRADE, 6 channels, 32 samples a cycle, half a second.")
    for database in [options.only] if options.only else ["sqlite", "postgres"]:
        try:
            blown[database] = measure(database, options.records, report, only_storm=options.storm)
            if options.before:
                compare(database, blown[database], options, report)
        except Missing as reason:
            sys.exit(f"The benchmark on PostgreSQL {reason}.")
    if len(blown) == 2:
        ratio = blown["sqlite"].median_wait_s / blown["postgres"].median_wait_s
        report.heading("SQLite over PostgreSQL")
        report.figure("the storm's median wait for an answer", f"{ratio:.2f}", "at most 2", ratio <= 2)
    print(f"\nMissed: {'; '.join(report.missed)}" if report.missed else "\nEvery target was met.")
    sys.exit(bool(report.missed))


def compare(database, first, options, report):
    """A machine's speed drifts, so the two versions take turns, each time in a new installation."""
    rates = {ROOT: [first.events_per_s], options.before: []}
    for checkout in ([options.before, ROOT] * options.rounds)[:-1]:
        with installation(database, checkout) as site:
            report.heading(f"{site.title}: the same storm {'again' if checkout is ROOT else 'on 1.0.0'}")
            storm.classic_answer(site, report)
            rates[checkout].append(storm.blow(site, options.records, report).events_per_s)
    gain = harmonic_mean(rates[ROOT]) / harmonic_mean(rates[options.before])
    report.heading(f"{site.title}: this version over 1.0.0")
    report.figure("events a second", f"{gain:.2f}", "at least 3", gain >= 3)


def measure(database, records, report, *, only_storm):
    with installation(database) as site:
        report.heading(f"{site.title}: at rest")
        storm.classic_answer(site, report)
        report.heading(f"{site.title}: {records} records from {storm.CLIENTS} clients, in random order")
        blown = storm.blow(site, records, report)
        if only_storm:
            return blown
        report.heading(f"{site.title}: a bulk re-analysis of every event")
        workers.overtaking(site, report)
        if database == "postgres":
            report.heading(f"{site.title}: CPU time for one fault, the database's and the broker's included")
            costs.compare(site, report)
            report.heading(f"{site.title}: draining a backlog")
            per_event_s = workers.draining(site, report)
            report.heading("On paper, from these figures")
            sizing.utility(blown, per_event_s, report)
        return blown


if __name__ == "__main__":
    main()
