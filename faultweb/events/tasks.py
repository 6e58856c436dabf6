"""Background work. A message names no event: it only sends a worker to take the most urgent one."""

from celery import shared_task

from faultweb.queue import Priority, enqueue

MOST_WORKERS_TO_WAKE = 16


def wake_workers(count: int = 1, *, bulk: bool = False) -> None:
    for _ in range(min(count, MOST_WORKERS_TO_WAKE)):
        enqueue(analyse_next, priority=Priority.BULK if bulk else Priority.NORMAL)


@shared_task
def analyse_next() -> None:
    """Analyse one event, then send for a worker again if more are waiting."""
    from faultweb.events.analysis import claims, running

    claim = claims.claim_next()
    if claim is None:
        return
    running.analyse(claim)
    if waiting := claims.waiting(1):
        wake_workers(bulk=waiting[0])


@shared_task
def sweep() -> None:
    """Pick up whatever a crash or a lost message left undone."""
    from faultweb.events.analysis import claims

    claims.fail_exhausted()
    if waiting := claims.waiting(2):
        wake_workers(len(waiting), bulk=waiting[0])
