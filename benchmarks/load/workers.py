"""What workers do with a backlog."""

import time

MEMORY_LIMIT_MB = 500
FLAT_WITHIN_MB = 10


def overtaking(site, report):
    (fault,) = site.new_faults("New", 1, 1)
    count = site.make_backlog()
    began = time.time()
    site.upload(fault.files)
    site.settle()
    (event,) = [event for event in site.every("/api/v1/events/") if event["line_name"] == fault.line]
    ((behind,),) = site.sql(f"SELECT count(*) FROM events_analysis WHERE id > {event['analysis']}")
    wait_ms = 1000 * (site.answered_at(event) - began)
    outcome = f"{wait_ms:.0f} ms, ahead of {behind} of {count}"
    report.figure("a new fault's answer", outcome, "overtakes", behind > count / 2)


def draining(site, report):
    """Returns the seconds that one worker spends on an event."""
    site.worker.stop()
    site.worker = site.start_worker()
    alone_s, memory_mb = _drain(site)
    site.start_worker()
    together_s, _ = _drain(site)

    report.figure("one worker", f"{1 / alone_s:.1f} events a second")
    report.figure("two workers", f"{1 / together_s:.1f} events a second")
    gain = alone_s / together_s
    report.figure("two against one", f"{gain:.2f} times", "at least 1.6", gain >= 1.6)
    warm, last, most = memory_mb[len(memory_mb) // 5], memory_mb[-1], max(memory_mb)
    flat = abs(last - warm) < FLAT_WITHIN_MB and most < MEMORY_LIMIT_MB
    memory = f"{warm:.0f} MB after a fifth, {last:.0f} MB at the end, {most:.0f} MB at most"
    report.figure("memory of a worker with its parent", memory, f"flat, under {MEMORY_LIMIT_MB} MB", flat)
    return alone_s


def _drain(site):
    """The seconds from one stored analysis to the next, and the memory of the first worker along the way."""
    ((before,),) = site.sql("SELECT max(id) FROM events_analysis")
    count = site.make_backlog()
    family, memory_mb = site.worker.family(), []
    while not memory_mb or site.pending():
        memory_mb.append(sum(process.memory_info().rss for process in family) / 1e6)
        time.sleep(0.5)
    ((span,),) = site.sql(
        f"SELECT max(created_at) - min(created_at) FROM events_analysis WHERE id > {before}"
    )
    return span.total_seconds() / (count - 1), memory_mb
