"""What Faultweb spends on a fault, against what the library alone spends on it. All in CPU time."""

import json
import time

import locator
from locator.records import read_records
from tests.support.storm import line_document

FAULTS = 30


def compare(site, report):
    faults = site.new_faults("Cost", FAULTS // 5, FAULTS)
    site.worker.stop()
    before_s = site.cpu_s(site.server)
    for upload in (upload for fault in faults for upload in fault.uploads):
        site.upload(upload.files)
    uploads_s = (site.cpu_s(site.server) - before_s) / FAULTS

    site.worker = site.start_worker()
    before_s = site.rest(site.worker)
    count = site.make_backlog()
    task_s = (site.rest(site.worker) - before_s) / count

    _analyse(faults[0])
    before_s = time.process_time()
    for fault in faults:
        _analyse(fault)
    analysis_s = (time.process_time() - before_s) / FAULTS

    report.figure("the analysis: read both ends and locate", f"{1000 * analysis_s:.0f} ms")
    for name, cost_s in (
        ("the tasks: queue, claim, load, judge and store", task_s - analysis_s),
        ("both uploads: read, compare, store and pair", uploads_s),
    ):
        report.figure(name, f"{1000 * cost_s:.0f} ms")
    share = (task_s - analysis_s + uploads_s) / analysis_s
    report.figure("tasks and uploads, over the analysis", f"{share:.2f}", "at most 1.5", share <= 1.5)


def _analyse(fault):
    records = [read_records(upload.files).records[0] for upload in fault.uploads]
    line = locator.Line.from_dict(line_document(fault.line))
    json.dumps(locator.locate(line, {record.station: [record] for record in records}).to_dict())
