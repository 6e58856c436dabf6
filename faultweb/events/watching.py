"""Takes in the files that appear in a folder.

It polls, because network shares send no notice of a change, and it times a file's rest on its own clock,
because a share's clock may be wrong. It only ever reads.
"""

import logging
import os
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from fnmatch import fnmatch
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from django.conf import settings
from django.db import InterfaceError, OperationalError, close_old_connections

from faultweb.events.intake import Delivery, companions, take_in
from faultweb.events.intake.receiving import HOLD_A_RECORD_S, HOLD_S, read_guarded
from faultweb.events.models import InboxItem, WatchedFile
from faultweb.events.services import release_held
from locator import InputError, printable
from locator.records import limits, split_name

logger = logging.getLogger(__name__)

SETTLE_S = 2.0
PATIENCE_S = 30.0
# What copying tools call a file until it is whole, and what file managers leave behind.
IGNORED = (".*", "~*", "*.tmp", "*.part", "*.partial", "*.filepart", "*.crdownload")
IGNORED_NAMES = ("thumbs.db", "desktop.ini")


class Stamp(NamedTuple):
    size: int
    modified_ns: int


class Watcher:
    def __init__(
        self,
        folder: Path,
        delivery: Delivery,
        settle_s: float = SETTLE_S,
        patience_s: float = PATIENCE_S,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self.folder = folder.resolve()
        self._delivery, self._settle_s, self._patience_s, self._clock = delivery, settle_s, patience_s, clock
        self._marks = WatchedFile.objects.filter(folder=_storable(str(self.folder)))
        self._taken = {path: Stamp(*rest) for path, *rest in self._marks.values_list("path", *Stamp._fields)}
        self._resting: dict[str, tuple[Stamp, float]] = {}
        """Each file that is not taken yet, and since when it has looked like this."""
        self._not_before: dict[str, float] = {}
        self._unlisted: set[str] = set()

    def run(self, interval_s: float) -> None:
        while True:
            started = time.monotonic()
            try:
                close_old_connections()
                self.look()
            except (InterfaceError, OperationalError) as error:
                logger.warning("The files in %s wait for the database: %s", self.folder, error)
            # A large or slow share is not kept busy all the time.
            time.sleep(max(interval_s, min(time.monotonic() - started, 10 * interval_s)))

    def look(self) -> None:
        """Take in whatever has come to rest since the last look."""
        present = dict(self._list(self.folder))
        now = self._clock()
        fresh = {path: stamp for path, stamp in present.items() if self._taken.get(_storable(path)) != stamp}
        unchanged = {path: seen for path, seen in self._resting.items() if seen[0] == fresh.get(path)}
        self._resting = {path: unchanged.get(path, (stamp, now)) for path, stamp in fresh.items()}
        self._not_before = {path: at for path, at in self._not_before.items() if path in unchanged}
        ready = []
        for group in groups_of(present) if fresh else ():
            new = [path for path in group if path in fresh]
            if new and min(self._not_before.get(path, now) for path in new) <= now:
                rested_s = now - max(self._resting[path][1] for path in new)
                if rested_s >= self._settle_s:
                    ready.append(({path: present[path] for path in group}, rested_s))
        # Ends that appear together are analysed together, and so send one message.
        hold_s = HOLD_S + HOLD_A_RECORD_S * len(ready) if len(ready) > 1 else 0
        for stamps, rested_s in ready:
            self._try(stamps, rested_s, hold_s)
        if hold_s:
            release_held(placements__record__origin=self._delivery.origin)

    def _list(self, folder: Path) -> Iterator[tuple[str, Stamp]]:
        try:
            with os.scandir(folder) as listing:
                entries = [entry for entry in listing if not is_ignored(entry.name)]
        except OSError as error:
            if str(folder) not in self._unlisted:
                logger.warning("%s can't be listed, and will be tried again: %s", folder, error.strerror)
            self._unlisted.add(str(folder))
            return
        self._unlisted.discard(str(folder))
        for entry in sorted(entries, key=lambda entry: entry.name):
            try:
                if entry.is_dir(follow_symlinks=False) and Path(entry.path) != settings.FAULTWEB_DATA_DIR:
                    yield from self._list(Path(entry.path))
                elif entry.is_file(follow_symlinks=False):
                    yield Path(entry.path).relative_to(self.folder).as_posix(), _stamp(Path(entry.path))
            except OSError:
                continue  # It went away while we looked.

    def _try(self, group: dict[str, Stamp], rested_s: float, hold_s: float) -> None:
        """Whatever goes wrong with one group, the others are still taken."""
        first = next(iter(group))
        within = str(PurePosixPath(first).parent)
        delivery = replace(
            self._delivery, folder="" if within == "." else printable(within, 1000), hold_s=hold_s
        )
        patience_left_s = self._patience_s - rested_s
        try:
            files = self._read(group)
            if files is None:
                return
            if patience_left_s > 0 and (self._is_half_rewritten(group) or not _is_whole(files)):
                self._put_off(group, patience_left_s)
                return
            receipt = take_in(files, delivery)
            logger.info("Took in %s: %d read, %d not.", first, len(receipt.records), len(receipt.failures))
            self._mark(group)
        except (InterfaceError, OperationalError):
            raise
        except Exception as error:
            if not isinstance(error, InputError | OSError):
                logger.exception("%s could not be taken in.", first)
            if patience_left_s <= 0:
                self._report(first, error, delivery)
                self._put_off(group, self._patience_s)

    def _read(self, group: dict[str, Stamp]) -> dict[str, bytes] | None:
        """None if a file changed meanwhile."""
        for stamp in group.values():
            limits.check_bytes(stamp.size, limits.MAX_FILE_BYTES, "the file")
        files = {PurePosixPath(path).name: (self.folder / path).read_bytes() for path in group}
        return files if all(_stamp(self.folder / path) == stamp for path, stamp in group.items()) else None

    def _is_half_rewritten(self, group: dict[str, Stamp]) -> bool:
        """A recorder that uses a name again writes a new .cfg beside the old .dat, or the reverse."""
        kept = [path for path, stamp in group.items() if self._taken.get(_storable(path)) == stamp]
        rewritten = [path for path in group if _storable(path) in self._taken and path not in kept]
        return all(companions.parts_of(paths) & companions.ESSENTIAL for paths in (kept, rewritten))

    def _put_off(self, group: dict[str, Stamp], seconds: float) -> None:
        self._not_before |= dict.fromkeys(group, self._clock() + seconds)

    def _report(self, path: str, error: Exception, delivery: Delivery) -> None:
        name = printable(PurePosixPath(path).name)
        cause = error.strerror if isinstance(error, OSError) else printable(str(error), 1000)
        reason = f"{name} can't be taken in, and is tried again from time to time: {cause}"
        companions.keep(InboxItem.Kind.UNREADABLE, {}, reason, delivery, name=name)

    def _mark(self, group: dict[str, Stamp]) -> None:
        stamps = {_storable(path): stamp for path, stamp in group.items()}
        folder = _storable(str(self.folder))
        WatchedFile.objects.bulk_create(
            [WatchedFile(folder=folder, path=path, **stamp._asdict()) for path, stamp in stamps.items()],
            update_conflicts=True,
            unique_fields=["folder", "path"],
            update_fields=Stamp._fields,
        )
        self._taken |= stamps


def _stamp(path: Path) -> Stamp:
    """Asked of the file itself: on Windows a folder's listing lags behind a file that is being written."""
    status = path.stat()
    return Stamp(status.st_size, status.st_mtime_ns)


def _storable(path: str) -> str:
    """A file's name need not be valid text."""
    return path.encode(errors="backslashreplace").decode()


def is_ignored(name: str) -> bool:
    return any(fnmatch(name.lower(), pattern) for pattern in IGNORED + IGNORED_NAMES)


def groups_of(paths: Iterable[str]) -> list[list[str]]:
    """The parts of a COMTRADE record go together, and any other file alone."""
    groups = defaultdict(list)
    for path in paths:
        stem, part = split_name(path)
        groups[stem if part else path, bool(part)].append(path)
    return list(groups.values())


def _is_whole(files: dict[str, bytes]) -> bool:
    """A slow link can pause in the middle of a file for longer than it takes to settle."""
    outcome = read_guarded(files)
    return not outcome.failures and not any(record.cut_off for record in outcome.records)
