"""Uploads, one at a time and all at once."""

import random
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from statistics import median

from tests.support.processes import wait_for
from tests.system import main_job

CLIENTS = 8
FAULTS_A_LINE = 5
REPEATS = 15


@dataclass(frozen=True)
class Blown:
    events_per_s: float
    median_wait_s: float
    database_bytes_per_event: float
    file_bytes_per_record: float


def classic_answer(site, report):
    """From the start of the second end's upload until a client that polls has the answer from both."""
    line = main_job.create_line(site)["id"]
    waits_s = []
    for day in range(1, REPEATS + 1):
        for ends, (name, content) in enumerate(main_job.REPORTS.items(), start=1):
            began = time.perf_counter()
            site.upload({name: content.replace(b"5/10/85", b"6/%d/85" % day)})
            wait_for(lambda ends=ends: _newest_is_done(site, line, ends), "the answer", pause_s=0.02)
        waits_s.append(time.perf_counter() - began)
    report.times("second end to answer, classic reports", waits_s, "under 1 s", max(waits_s) < 1)


def _newest_is_done(site, line, ends):
    events = site.call("GET", f"/api/v1/events/?line={line}&page_size=1")["results"]
    return [(event["state"], len(event["records"])) for event in events] == [("done", ends)]


def blow(site, records, report):
    count = records // 2
    faults = site.new_faults("Storm", count // FAULTS_A_LINE, count)
    uploads = [upload for fault in faults for upload in fault.uploads]
    random.Random(0).shuffle(uploads)
    bytes_before = site.stored_bytes()

    def send(upload):
        began = time.time()
        return site.upload(upload.files).status, began, time.time() - began

    with _Dispatcher(site) as dispatcher, ThreadPoolExecutor(CLIENTS) as clients:
        began, before_s = time.time(), site.cpu_s(*site.processes)
        statuses, starts, uploads_s = zip(*clients.map(send, uploads), strict=True)
        accepted_s = time.time() - began
        site.settle()
        whole_s, spent_s = time.time() - began, site.cpu_s(*site.processes) - before_s

    events = [event for event in site.every("/api/v1/events/") if event["line_name"].startswith("Storm")]
    errors = sum(status != 202 for status in statuses) + dispatcher.errors
    _check(faults, events, errors, report)
    sent_at = {upload.name: start for upload, start in zip(uploads, starts, strict=True)}
    waits_s = [
        site.answered_at(event) - max(sent_at[name] for name in _uploads_in(event))
        for event in events
        if event["analysis"]
    ]
    report.figure("records accepted a second", f"{len(uploads) / accepted_s:.1f}")
    report.figure("events answered a second", f"{count / whole_s:.1f} (all in {whole_s:.1f} s)")
    report.figure("CPU time for each event", f"{1000 * spent_s / count:.0f} ms")
    report.times("one upload", uploads_s)
    report.times("second end to answer", waits_s)
    report.times("the board meanwhile", dispatcher.latencies_s)
    database, files = (
        after - before for before, after in zip(bytes_before, site.stored_bytes(), strict=True)
    )
    return Blown(count / whole_s, median(waits_s), database / count, files / len(uploads))


def _uploads_in(event):
    return frozenset(record["name"].rpartition(".")[0] for record in event["records"])


def _check(faults, events, errors, report):
    truths = {frozenset(upload.name for upload in fault.uploads): fault for fault in faults}
    placed = Counter(name for event in events for name in _uploads_in(event))
    for name, count in {
        # One may be pending again by now, since learning asks for new analyses once the storm is over.
        "errors": errors + sum(event["state"] == "failed" for event in events),
        "lost records": len(set().union(*truths) - set(placed)),
        "split or mixed events": sum(_uploads_in(event) not in truths for event in events),
        "doubled events": sum(times - 1 for times in placed.values()),
    }.items():
        report.figure(name, count, "none", count == 0)
    misses_km = [
        abs(location["distance"] - truths[_uploads_in(event)].distance_km)
        for event in events
        if _uploads_in(event) in truths and (location := (event["result"] or {}).get("location"))
    ]
    worst = f"{len(misses_km)} of {len(faults)}, the worst {max(misses_km, default=0):.2f} km out"
    report.figure("located", worst, "all", len(misses_km) == len(faults))


class _Dispatcher(threading.Thread):
    """Loads the whole board twice a second, for as long as its `with` lasts."""

    def __init__(self, site):
        super().__init__(daemon=True)
        self._site = site
        self._cookie = site.sign_in()
        self._finished = threading.Event()
        self.latencies_s = []
        self.errors = 0

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self._finished.set()
        self.join()

    def run(self):
        while not self._finished.wait(0.5):
            began = time.perf_counter()
            self.errors += self._site.request("GET", "/", self._cookie).status != 200
            self.latencies_s.append(time.perf_counter() - began)
