"""In a storm, an answer from one end is often replaced within seconds, and its time is better spent.

While uploads crowd this process, an event that lacks an end waits for it, for half a minute at most.
"""

import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext

from django.db import connection

from faultweb.events.intake.delivery import Receipt
from faultweb.events.services import release_held

CROWD = 3
MOST_REMEMBERED = 5000
# A second thread works while the first waits for the database or the disk.
_TURNS = threading.Semaphore(2)
_SQLITE_WRITER = threading.RLock()
LONGEST_WAIT_FOR_TURN_S = 2


@contextmanager
def in_turn() -> Iterator[None]:
    """Threads that fight for the interpreter take a third longer in all, and hold up the board.

    One that is stuck on a line's lock, or on a huge record, keeps the others waiting only for a while.
    """
    has_turn = not connection.in_atomic_block and _TURNS.acquire(timeout=LONGEST_WAIT_FOR_TURN_S)
    try:
        yield
    finally:
        if has_turn:
            _TURNS.release()


def as_writer() -> AbstractContextManager[object]:
    """SQLite has one writer, and the others sleep and ask again. A thread that waits here loses no time."""
    is_free = connection.vendor != "sqlite" or connection.in_atomic_block
    return nullcontext() if is_free else _SQLITE_WRITER


class Rush:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._under_way = 0
        self._held: list[int] = []

    @contextmanager
    def joined(self, receipt: Receipt) -> Iterator[bool]:
        """Counts an upload for as long as it lasts, and says whether it is one of a crowd."""
        with self._lock:
            self._under_way += 1
            in_rush = self._under_way >= CROWD
        try:
            yield in_rush
        finally:
            with self._lock:
                self._under_way -= 1
                self._held += receipt.news if in_rush else ()
                del self._held[:-MOST_REMEMBERED]  # Their wait has run out by itself.
                freed, self._held = ([], self._held) if self._under_way else (self._held, [])
            if freed:
                release_held(placements__record__in=freed)
