"""What workers do with a backlog."""

import time

from tests.support.processes import wait_for

MEMORY_LIMIT_MB = 500
FLAT_WITHIN_MB = 10
ASK_FOR_ALL = (
    "UPDATE events_event SET state = 'pending', bulk = TRUE, attempts = 0, revision = revision + 1 "
    "WHERE merged_into_id IS NULL"
)


def _make_backlog(site):
    """Ask for every event again, wait for a sweep to set the workers going, and say how many there are."""
    site.sql(ASK_FOR_ALL)
    count = site.pending()
    wait_for(lambda: site.pending() < count, "the backlog to move", pause_s=0.02)
    return count


def overtaking(site, report):
    (fault,) = site.new_faults("New", 1, 1)
    count = _make_backlog(site)
    began = time.time()
    site.upload(fault.files)
    site.settle()
    (event,) = [event for event in site.every("/api/v1/events/") if event["line_name"] == fault.line]
    ((behind,),) = site.sql(f"SELECT count(*) FROM events_analysis WHERE id > {event['analysis']}")
    wait_ms = 1000 * (site.answered_at(event) - began)
    outcome = f"{wait_ms:.0f} ms, ahead of {behind} of {count}"
    report.figure("a new fault's answer", outcome, "overtakes", behind > count / 2)


def draining(site, quiet, report):
    """Returns the seconds that one worker spends on an event."""
    site.worker.stop()
    first = _start_worker(site)
    alone_s, memory_mb = _drain(site, first)
    _start_worker(site)
    together_s, _ = _drain(site, first)

    report.figure("one worker", f"{1 / alone_s:.1f} events a second")
    report.figure("two workers", f"{1 / together_s:.1f} events a second")
    gain = alone_s / together_s
    report.figure("two against one", f"{gain:.2f} times", "at least 1.6", gain >= 1.6)
    for name, cost_s in (
        ("the task's queueing and storing", alone_s - quiet.analysis_s),
        ("that and both uploads", alone_s - quiet.analysis_s + quiet.uploads_s),
    ):
        share = cost_s / quiet.analysis_s
        report.figure(name, f"{1000 * cost_s:.0f} ms, {share:.2f} of the analysis", "at most 1", share <= 1)
    warm, last, most = memory_mb[len(memory_mb) // 5], memory_mb[-1], max(memory_mb)
    flat = abs(last - warm) < FLAT_WITHIN_MB and most < MEMORY_LIMIT_MB
    memory = f"{warm:.0f} MB after a fifth, {last:.0f} MB at the end, {most:.0f} MB at most"
    report.figure("memory of a worker with its parent", memory, f"flat, under {MEMORY_LIMIT_MB} MB", flat)
    return alone_s


def _start_worker(site):
    worker = site.start("worker", "--concurrency", 1, "--no-scheduler")
    worker.wait_until(lambda: len(worker.family()) > 1, "the worker's child")
    time.sleep(2)  # It connects to the broker after it has started the child.
    return worker


def _drain(site, watched):
    """The seconds from one stored analysis to the next, and the memory of `watched` along the way."""
    ((before,),) = site.sql("SELECT max(id) FROM events_analysis")
    count = _make_backlog(site)
    family, memory_mb = watched.family(), []
    while not memory_mb or site.pending():
        memory_mb.append(sum(process.memory_info().rss for process in family) / 1e6)
        time.sleep(0.5)
    ((span,),) = site.sql(
        f"SELECT max(created_at) - min(created_at) FROM events_analysis WHERE id > {before}"
    )
    return span.total_seconds() / (count - 1), memory_mb
