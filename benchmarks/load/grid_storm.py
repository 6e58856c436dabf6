"""A storm in which six recorders of a grid see each fault: `python -m benchmarks.load.grid_storm`.

One recorder in four has a clock up to 2 s wrong, and one fault in five is followed within a second by another
in the same eight stations. Exits with 1 if a record is lost, doubled or in the wrong incident.
"""

import argparse
import random
import sys
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from benchmarks.load.report import Report
from benchmarks.load.setting import LONGEST_WAIT_S, installation
from benchmarks.load.storm import CLIENTS
from tests.support.grids import any_fault, made_up_grid, uploads_of
from tests.support.processes import wait_for

RECORDERS = 6
FAULTS_A_GRID = 25
FOLLOWED = 0.2


@dataclass(frozen=True)
class Fault:
    line: str
    distance_km: float
    uploads: list


def make_storm(count, seed):
    """The grid file, and each fault by the name that its files start with."""
    rng, faults = np.random.default_rng(seed), {}
    grids = [made_up_grid(rng, f"Area {number + 1} ") for number in range(-(-count // FAULTS_A_GRID))]
    at_s, last, clocks_s = 0.0, None, {}
    for number in range(count):
        made = grids[number // FAULTS_A_GRID]
        line, how = any_fault(made, rng)
        # A line that has just tripped can't fault again.
        is_soon = rng.uniform() < FOLLOWED and line != last
        at_s, last = at_s + (rng.uniform(0.4, 1) if is_soon else rng.uniform(8, 60)), line
        own = rng.integers(3)
        ends = made.ends_near(line, own, RECORDERS - own, rng)
        further = [end for end in made.ends if end not in ends and end[0] != line]
        ends += [further[k] for k in rng.permutation(len(further))[: RECORDERS - len(ends)]]
        records = made.records(line, ends, rng, *how, at_s=at_s, clocks_s=clocks_s)
        uploads = uploads_of(records, f"storm{number}")
        faults[f"storm{number}"] = Fault(line, how[0] * made.length_km(line), uploads)
    return {key: [part for made in grids for part in made.document[key]] for key in grids[0].document}, faults


def blow(site, count, report, seed=0):
    document, faults = make_storm(count, seed)
    ids = {line["name"]: line["id"] for line in site.call("POST", "/api/v1/grid/", document)["lines"]}
    uploads = [upload for fault in faults.values() for upload in fault.uploads]
    random.Random(seed).shuffle(uploads)

    def send(upload):
        line, terminal, files = upload
        return site.upload(files, line=str(ids[line]), terminal=terminal).status

    began, before_s = time.time(), site.cpu_s(*site.processes)
    with ThreadPoolExecutor(CLIENTS) as clients:
        statuses = list(clients.map(send, uploads))
    waiting = "SELECT count(*) FROM incidents_incident WHERE state = 'pending' AND merged_into_id IS NULL"
    wait_for(
        lambda: not (site.pending() or site.sql(waiting)[0][0]), "the incidents", LONGEST_WAIT_S, pause_s=0.5
    )
    whole_s, spent_s = time.time() - began, site.cpu_s(*site.processes) - before_s
    events = {event["id"]: event for event in site.every("/api/v1/events/") if event["line"] in ids.values()}
    incidents = [each for each in site.every("/api/v1/incidents/") if set(each["events"]) <= events.keys()]
    # One may be pending again by now, since learning asks for new analyses once the storm is over.
    errors = sum(status != 202 for status in statuses) + sum(each["state"] == "failed" for each in incidents)
    check(faults, events, incidents, errors, report)
    asked = "SELECT count(*) FROM events_inboxitem WHERE kind = 'terminal' AND resolved_at IS NULL"
    report.figure("of those not in an incident, in the inbox", site.sql(asked)[0][0])
    report.figure("faults answered a second", f"{count / whole_s:.1f} (all in {whole_s:.1f} s)")
    report.figure("CPU time for each record", f"{1000 * spent_s / len(uploads):.0f} ms")


def check(faults, events, incidents, errors, report):
    held = [
        [record["name"] for pk in each["events"] for record in events[pk]["records"]] for each in incidents
    ]
    placed = Counter(name for names in held for name in names)
    origins = [Counter(name.partition("-")[0] for name in names) for names in held]
    homes = {name: max(range(len(origins)), key=lambda n, name=name: origins[n][name]) for name in faults}
    for name, count in {
        "errors": errors,
        "records in no incident": sum(len(fault.uploads) for fault in faults.values()) - len(placed),
        "doubled records": sum(times - 1 for times in placed.values()),
        "records in another fault's incident": sum(
            each.total() - max(each.values(), default=0) for each in origins
        ),
        "incidents too many": max(len(incidents) - len(faults), 0),
    }.items():
        report.figure(name, count, "none", count == 0)
    results = [(fault, incidents[homes[name]]["result"] or {}) for name, fault in faults.items()]
    named = [(fault, result) for fault, result in results if result.get("line")]
    misses_km = [
        abs(result["location"]["distance"] - fault.distance_km)
        for fault, result in named
        if result["line"] == fault.line
    ]
    report.figure(
        "located", f"{len(misses_km)} of {len(faults)}, the worst {max(misses_km, default=0):.1f} km out"
    )
    report.figure("put on the wrong line", len(named) - len(misses_km), "none", len(named) == len(misses_km))


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks.load.grid_storm", description=__doc__)
    parser.add_argument("--faults", type=int, default=170)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--only", choices=("sqlite", "postgres"))
    options, report = parser.parse_args(), Report()
    for database in [options.only] if options.only else ["sqlite", "postgres"]:
        with installation(database) as site:
            report.heading(f"{site.title}: {options.faults} faults, each seen by {RECORDERS} recorders")
            blow(site, options.faults, report, options.seed)
    sys.exit(bool(report.missed))


if __name__ == "__main__":
    main()
