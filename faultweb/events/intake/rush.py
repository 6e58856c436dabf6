"""In a storm, an answer from one end is often replaced within seconds, and its time is better spent.

While uploads crowd this process, an event that lacks an end waits for it, for half a minute at most.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from faultweb.events.intake.delivery import Receipt
from faultweb.events.services import release_held

CROWD = 3
MOST_REMEMBERED = 5000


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
