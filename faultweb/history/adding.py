"""Listing what a load has to read. Files that it has already are not listed again."""

import hashlib
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import islice
from pathlib import Path, PurePosixPath
from urllib.parse import quote_from_bytes, unquote_to_bytes

from django.conf import settings
from django.db import transaction
from django.utils import timezone

from faultweb.events.intake.receiving import batches
from faultweb.events.models import StoredFile
from faultweb.events.watching import groups_of, is_ignored
from faultweb.history.models import PATH_LENGTH, Entry, Load
from locator import printable
from locator.records import limits

ENTRIES_AT_ONCE = 200


def add_files(load: Load, files: Iterable[tuple[str, bytes]], folder: str = "") -> None:
    """Store uploaded files, all from one folder of the archive."""
    entries, stored = list[Entry](), list[StoredFile]()
    for batch in batches(files):
        for names in groups_of(batch):
            own = {name: StoredFile.write(batch[name]) for name in names}
            stored += own.values()
            entries.append(_entry(load, folder, {name: file.sha256 for name, file in own.items()}))
    with transaction.atomic():
        StoredFile.save_all(stored)
        _save(load, entries)


def add_folder(load: Load, folder: Path, on_error: Callable[[OSError], None]) -> None:
    """List the files in a folder and below it. They are read where they are, and never changed."""
    found = _entries_under(load, folder, on_error)
    while entries := list(islice(found, ENTRIES_AT_ONCE)):
        _save(load, entries)


def contents(entry: Entry) -> dict[str, bytes]:
    if not entry.is_on_disk:
        return {name: StoredFile(sha256=sha256).read() for name, sha256 in entry.files.items()}
    paths = {name: Path(os.fsdecode(unquote_to_bytes(path))) for name, path in entry.files.items()}
    for path in paths.values():
        limits.check_bytes(path.stat().st_size, limits.MAX_FILE_BYTES, "the file")
    return {name: path.read_bytes() for name, path in paths.items()}


def _entries_under(load: Load, top: Path, on_error: Callable[[OSError], None]) -> Iterator[Entry]:
    for at, folders, names in os.walk(top, onerror=on_error):
        here = Path(at)
        folders[:] = sorted(
            n for n in folders if not is_ignored(n) and here / n != settings.FAULTWEB_DATA_DIR
        )
        within = PurePosixPath(*here.relative_to(top).parts)
        files = (name for name in sorted(names) if not is_ignored(name) and (here / name).is_file())
        for group in groups_of(files):
            try:
                stamps = [
                    (status.st_size, status.st_mtime_ns)
                    for status in map(Path.stat, map(here.joinpath, group))
                ]
            except OSError as error:
                on_error(error)
                continue
            paths = {printable(name, 255): quote_from_bytes(os.fsencode(here / name)) for name in group}
            yield _entry(load, str(within) if within.parts else "", paths, stamps)


def _entry(load: Load, folder: str, files: Mapping[str, str], stamps: object = None) -> Entry:
    folder = printable(folder[-PATH_LENGTH:], PATH_LENGTH)
    digest = hashlib.sha256(ascii((folder, sorted(files.items()), stamps)).encode()).hexdigest()
    return Entry(load=load, digest=digest, folder=folder, files=files, is_on_disk=bool(stamps))


def _save(load: Load, entries: list[Entry]) -> None:
    Entry.objects.bulk_create(entries, ignore_conflicts=True)
    Load.objects.filter(pk=load.pk).update(worked_at=timezone.now())
