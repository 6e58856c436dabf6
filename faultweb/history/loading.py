"""Reading a load's entries through the one intake, one at a time, so that a new fault never waits long."""

import logging
from collections import defaultdict
from datetime import timedelta
from pathlib import PurePosixPath

from django.conf import settings
from django.db import InterfaceError, OperationalError, transaction
from django.db.models import Q, QuerySet
from django.utils import timezone

from faultweb.accounts.audit import log_change
from faultweb.accounts.models import User
from faultweb.events.intake import Delivery, take_in
from faultweb.events.models import Record
from faultweb.events.services import release_held
from faultweb.events.watching import groups_of
from faultweb.history import adding
from faultweb.history.models import Entry, Load, LoadedRecord
from faultweb.queue import Priority, enqueue
from locator import InputError, printable
from locator.records import Allowance, unpack

logger = logging.getLogger(__name__)

# An archive is often sorted by station. An event that lacks an end waits for the load's end, or this long.
HOLD_S = 6 * 3600
# A ZIP with more records than this is taken apart, this many at a time.
RECORDS_AT_ONCE = 20


def start_load(name: str, user: User | None, folder: str = "") -> Load:
    with transaction.atomic():
        load = Load.objects.create(name=name, folder=folder, created_by=user)
        log_change(user, load, "began to load history")
    return load


def set_stopped(load: Load, is_stopped: bool, user: User | None) -> None:
    """Going on also tries the entries that failed again, since a folder may have been out of reach."""
    with transaction.atomic():
        if Load.objects.filter(pk=load.pk, is_stopped=not is_stopped).update(is_stopped=is_stopped):
            log_change(user, load, "stopped" if is_stopped else "resumed")
        if not is_stopped:
            failed = load.entries.filter(state=Entry.State.FAILED)
            failed.update(state=Entry.State.WAITING, cause="", unpacked=0, attempts=0, claimed_until=None)
    load.is_stopped = is_stopped


def load_soon(load_id: int, has_more: bool = False) -> None:
    enqueue("faultweb.history.tasks.load_next", load_id, has_more, priority=Priority.BULK)


def waiting() -> QuerySet[Entry]:
    return Entry.objects.filter(state=Entry.State.WAITING, load__is_stopped=False)


def release_analyses() -> None:
    release_held(bulk=True, is_history=True)


def read_next(load_id: int) -> bool:
    """Read one entry. False if there is none to take. After an outage, which raises, it is taken again."""
    entry = _claim(load_id)
    if entry is None:
        return False
    loaded: list[LoadedRecord] = []
    try:
        if entry.attempts > settings.FAULTWEB_MAX_ATTEMPTS:
            raise InputError("each time that it was read, the worker stopped or ran out of time")
        loaded = _read(entry)
    except InputError as error:
        entry.state, entry.cause = Entry.State.FAILED, f"{error.in_file(str(entry))}."
    except (InterfaceError, OperationalError, OSError):
        Entry.objects.filter(pk=entry.pk).update(attempts=entry.attempts - 1)
        raise
    except Exception as error:
        logger.exception("%s could not be loaded.", entry)
        entry.state, entry.cause = Entry.State.FAILED, f"Faultweb failed on it ({type(error).__name__})."
    entry.cause, entry.attempts, entry.claimed_until = printable(entry.cause, 4000), 0, None
    with transaction.atomic():
        entry.save(update_fields=["state", "cause", "unpacked", "attempts", "claimed_until"])
        LoadedRecord.objects.bulk_create(loaded, ignore_conflicts=True)
        Load.objects.filter(pk=load_id).update(worked_at=timezone.now())
    return True


def _claim(load_id: int) -> Entry | None:
    free = waiting().filter(Q(claimed_until=None) | Q(claimed_until__lte=timezone.now()), load=load_id)
    until = timezone.now() + timedelta(seconds=settings.FAULTWEB_TASK_TIME_LIMIT_S + 5)
    while entry := free.select_related("load__created_by").first():
        as_seen = Entry.objects.filter(pk=entry.pk, attempts=entry.attempts, state=Entry.State.WAITING)
        entry.attempts += 1
        if as_seen.update(attempts=entry.attempts, claimed_until=until):
            return entry
    return None


def _read(entry: Entry) -> list[LoadedRecord]:
    try:
        files = adding.contents(entry)
    except OSError as error:
        if not (entry.is_on_disk or isinstance(error, FileNotFoundError)):
            raise
        raise InputError(f"it can't be opened ({error.strerror})") from None
    if _take_apart(entry, files):
        return []
    delivery = Delivery(entry.load.created_by, Record.Origin.HISTORY, folder=entry.folder, hold_s=HOLD_S)
    receipt = take_in(files, delivery)
    entry.cause = " ".join(failure.cause for failure in receipt.failures)
    entry.state = Entry.State.FAILED if receipt.failures else Entry.State.READ
    return [LoadedRecord(load=entry.load, record=r, is_new=r.pk in receipt.news) for r in receipt.records]


def _take_apart(entry: Entry, files: dict[str, bytes]) -> bool:
    """Make entries of the next few records, if this is a ZIP of many. Read whole, it would hold a worker."""
    (name, content), *_ = files.items()
    if not name.lower().endswith(".zip") or ".zip/" in f"{entry.folder.lower()}/":
        return False
    groups = groups_of(_members(content))
    if len(groups) <= RECORDS_AT_ONCE:
        return False
    # Each pass opens the whole archive, so it takes a good share.
    wanted = groups[entry.unpacked : entry.unpacked + max(RECORDS_AT_ONCE, len(groups) // 50)]
    by_folder = defaultdict(list)
    for member, data in unpack(
        content, Allowance(), {name for group in wanted for name in group}.__contains__
    ):
        if isinstance(data, InputError):
            entry.cause += f"{data.in_file(member)}. "
        else:
            by_folder[str(PurePosixPath(entry.folder, name, member.lstrip("/")).parent)].append(
                (member, data)
            )
    for folder, found in by_folder.items():
        adding.add_files(entry.load, found, folder)
    entry.unpacked += len(wanted)
    if entry.unpacked >= len(groups):
        entry.state = Entry.State.FAILED if entry.cause else Entry.State.READ
    return True


def _members(archive: bytes) -> list[str]:
    names: list[str] = []

    def note(name: str) -> bool:
        names.append(name)
        return False

    list(unpack(archive, Allowance(), note))
    return names
