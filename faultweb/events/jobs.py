"""Queues the work in `tasks`. It goes by name, since the tasks call the code that queues them."""

from collections.abc import Iterable

from faultweb.queue import Priority, enqueue

MOST_WORKERS_TO_WAKE = 16


def wake_workers(count: int = 1, *, bulk: bool = False) -> None:
    priority = Priority.BULK if bulk else Priority.NORMAL
    for _ in range(min(count, MOST_WORKERS_TO_WAKE)):
        enqueue("faultweb.events.tasks.analyse_next", priority=priority, may_merge=count == 1)


def pair_soon() -> None:
    enqueue("faultweb.events.tasks.pair_again", priority=Priority.BULK)


def retry_soon(items: Iterable[int]) -> None:
    for pk in items:
        enqueue("faultweb.events.tasks.retry_inbox_item", pk, priority=Priority.BULK)
