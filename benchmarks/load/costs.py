"""What Faultweb spends on a new fault, against what the library alone spends on it. All in CPU time.

A machine's speed drifts, so the three parts are measured in turn, several times over.
"""

import contextlib
import json
import time
from collections import Counter

import locator
from locator.records import read_records
from tests.support.storm import line_document

ROUNDS, FAULTS_A_ROUND, FAULTS_A_LINE = 5, 30, 5


def compare(site, report):
    count, spent_s = ROUNDS * FAULTS_A_ROUND, Counter()
    faults = site.new_faults("Cost", count // FAULTS_A_LINE, count)
    site.settle_learning()
    site.rest(site.worker)
    _analyse(faults[0])
    # Learning and the fleet's counts start from a sweep, once no new fault waits.
    with _suspended(site.scheduler):
        for start in range(0, count, FAULTS_A_ROUND):
            spent_s.update(_round(site, faults[start : start + FAULTS_A_ROUND]))
        before_s = site.cpu_s(site.worker)
    site.settle_learning()
    spent_s["afterwards"] = site.rest(site.worker) - before_s

    tasks_s = spent_s["worker"] - spent_s["analysis"]
    for name, cost_s in (
        ("the analysis: read both ends and locate", spent_s["analysis"]),
        ("the tasks: queue, claim, load, judge and store", tasks_s),
        ("both uploads: read, compare, store and pair", spent_s["uploads"]),
    ):
        report.figure(name, f"{1000 * cost_s / count:.0f} ms")
    share = (tasks_s + spent_s["uploads"]) / spent_s["analysis"]
    report.figure("tasks and uploads, over the analysis", f"{share:.2f}", "at most 1.5", share <= 1.5)
    report.figure("later, when idle: learning and counting", f"{1000 * spent_s['afterwards'] / count:.0f} ms")


def _round(site, faults):
    with _suspended(site.worker):
        before_s = site.cpu_s(site.server)
        for upload in (upload for fault in faults for upload in fault.uploads):
            site.upload(upload.files)
        uploads_s = site.cpu_s(site.server) - before_s
        before_s = site.cpu_s(site.worker)
    worker_s = site.rest(site.worker) - before_s
    before_s = time.process_time()
    for fault in faults:
        _analyse(fault)
    return {"uploads": uploads_s, "worker": worker_s, "analysis": time.process_time() - before_s}


@contextlib.contextmanager
def _suspended(process):
    family = process.family()
    for member in family:
        member.suspend()
    try:
        yield
    finally:
        for member in family:
            member.resume()


def _analyse(fault):
    records = [read_records(upload.files).records[0] for upload in fault.uploads]
    line = locator.Line.from_dict(line_document(fault.line))
    json.dumps(locator.locate(line, {record.station: [record] for record in records}).to_dict())
