"""python -m benchmarks.load.history [--records N] [--database sqlite|postgres]

Loads an archive beside a running server, by `faultweb import` and then through the API, while new faults
keep coming. Exits with 1 if a target is missed.
"""

import argparse
import contextlib
import io
import itertools
import sys
import time
import zipfile
from collections import defaultdict

import numpy as np
import psutil

from benchmarks.load.report import Report
from benchmarks.load.setting import installation
from tests.support.processes import wait_for

AT_REST = 20
FAULTS_A_LINE = 50
FLAT_WITHIN_MB = 10
ZIP_FILES = 2000


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks.load.history", description=__doc__)
    parser.add_argument("--records", type=int, default=10_000, help="for the command; the API gets a tenth")
    parser.add_argument("--database", choices=("sqlite", "postgres"), default="sqlite")
    options, report = parser.parse_args(), Report()
    with installation(options.database) as site:
        fresh = iter(site.new_faults("New", 20, 2000))
        usual_s = [_answer_s(site, fault) for fault in itertools.islice(fresh, AT_REST + 5)][5:]
        report.heading(f"{site.title}: at rest")
        report.times("a new fault's answer", usual_s)
        for load, records in ((_by_command, options.records), (_by_api, max(options.records // 10, 100))):
            report.heading(f"{site.title}: {records} records, {load.__doc__}")
            faults = site.new_faults(
                load.__name__.strip("_"), max(records // 2 // FAULTS_A_LINE, 1), records // 2
            )
            _watch(site, load(site, _archive(faults)), len(faults), fresh, np.median(usual_s), report)
    sys.exit(bool(report.missed))


def _archive(faults):
    """Sorted by end, so that each fault's records lie far apart."""
    return {
        f"end {at}/{fault.line}/{name}": data
        for at in (0, 1)
        for fault in faults
        for name, data in fault.uploads[at].files.items()
    }


def _by_command(site, files):
    """by `faultweb import`"""
    for path, data in files.items():
        (site.folder / "archive" / path).parent.mkdir(parents=True, exist_ok=True)
        (site.folder / "archive" / path).write_bytes(data)
    command = site.start("import", site.folder / "archive")
    wait_for(lambda: site.every("/api/v1/history/"), "the load to begin")
    return [psutil.Process(command.popen.pid)]


def _by_api(site, files):
    """as ZIPs through the API"""
    path, paths = (
        f"/api/v1/history/{site.call('POST', '/api/v1/history/', {'name': 'Old'})['id']}/",
        list(files),
    )
    for start in range(0, len(paths), ZIP_FILES):
        with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
            for name in paths[start : start + ZIP_FILES]:
                archive.writestr(name, files[name])
        site.call("POST", f"{path}files/", fields=[("files", (f"{start}.zip", packed.getvalue()))])
    return getattr(site, "worker", site.server).family()


def _answer_s(site, fault):
    began = time.time()
    (pk,) = site.upload(fault.files).json()["events"]
    wait_for(
        lambda: site.sql(f"SELECT 1 FROM events_event WHERE id = {pk} AND state = 'done'"), "it", pause_s=0.05
    )
    return site.answered_at(site.call("GET", f"/api/v1/events/{pk}/")) - began


def _watch(site, processes, faults, fresh, usual_s, report):
    began, waits_s, memory_mb = time.time(), [], defaultdict(list)
    while (progress := site.every("/api/v1/history/")[0]["progress"])["state"] != "done":
        with contextlib.suppress(psutil.NoSuchProcess):
            memory_mb[progress["state"]].append(sum(process.memory_info().rss for process in processes) / 1e6)
        time.sleep(1)
        waits_s.append(_answer_s(site, next(fresh)))
    whole = progress["events"] == progress["located_events"] == faults and not progress["questions"]
    report.figure("located events", f"{progress['located_events']} of {faults}", "all", whole)
    report.figure("records a second", f"{progress['records'] / (time.time() - began):.1f}")
    report.times("a new fault's answer", waits_s)
    ratio = np.median(waits_s) / usual_s
    report.figure("over its usual time, medians", f"{ratio:.2f}", "at most 2", ratio <= 2)
    for stage, seen_mb in memory_mb.items():
        warm, most = seen_mb[len(seen_mb) // 5], max(seen_mb)
        memory = f"{warm:.0f} MB after a fifth, {most:.0f} MB at most"
        report.figure(f"memory while {stage}", memory, "flat", most - warm < FLAT_WITHIN_MB * len(processes))


if __name__ == "__main__":
    main()
