"""Every change to the network: checked as a whole, stored, logged and announced, in one transaction."""

from collections.abc import Callable, Iterable, Mapping
from itertools import chain, count
from typing import Any

from django.db import transaction
from django.utils import timezone

from faultweb.accounts.audit import log_change
from faultweb.accounts.zones import zone_names
from faultweb.network.couplings import carry_couplings
from faultweb.network.models import NAME_LENGTH, Line, Recorder, RecorderInput, Terminal
from faultweb.network.signals import line_changed, line_created, recorder_changed
from faultweb.network.storing import Author, Document, store, store_new
from faultweb.prepared import insert
from locator import InputError, Problem
from locator.line import MARKER_KEYS, carry_markers, checked, directions, find_renames
from locator.line import Line as LocatorLine
from locator.records import RecorderSetup

_NOT_ANALYSED = ("name", "asset_id", "towers", "switches")


def create_line(document: Any, user: Author = None) -> Line:
    return create_lines([document], user)[0]


@transaction.atomic
def create_lines(documents: Iterable[Any], user: Author = None) -> list[Line]:
    checked_files = [LocatorLine.from_dict(document).to_dict() for document in documents]
    lines = store_new(checked_files)
    for line, after in zip(lines, checked_files, strict=True):
        log_change(user, line, "created", None, after)
        line_created.send(Line, line=line, user=user)
    return lines


def revised(
    before: Document, document: Any, renamed: Mapping[str, str] | None = None
) -> tuple[Document, dict[str, str]]:
    """The line file that an edit leads to, and the nodes that it renames. Nothing is stored.

    Where `document` has no `towers`, `switches` or `indicators` key, those of `before` stay.
    """
    old, new = LocatorLine.from_dict(before), LocatorLine.from_dict(document)
    renames = find_renames(old, new) if renamed is None else dict(renamed)
    carried = {
        key: carry_markers(key, before[key], old, new, renames)
        for key in MARKER_KEYS
        if key not in document and key in before
    }
    return (LocatorLine.from_dict(document | carried) if carried else new).to_dict(), renames


def update_line(line: Line, document: Any, user: Author = None, **options: Any) -> Line:
    """Replace the line with a line file, as `revised` reads it. The options are those of `edit_line`."""
    return edit_line(line, lambda before: document, user, **options)


@transaction.atomic
def edit_line(
    line: Line,
    edit: Callable[[Document], Any],
    user: Author = None,
    *,
    renamed: Mapping[str, str] | None = None,
    action: str = "edited",
    revision: int | None = None,
) -> Line:
    """Apply `edit` to the stored line file under a lock, so that two edits at once can't undo each other.

    `revision` is the one that the author started from.
    """
    # A lock on the key too would block an upload's foreign keys, while the receivers wait for its event.
    line.refresh_from_db(from_queryset=Line.objects.select_for_update(no_key=True))
    if line.archived_at:
        raise InputError(f"{line.name} is archived; restore it before changing it")
    if revision not in (None, line.revision):
        raise InputError(
            f"the line was changed meanwhile, and is at revision {line.revision}; fetch it again",
            place="revision",
        )
    before = line.to_file()
    after, renames = revised(before, edit(line.to_file()), renamed)
    before = LocatorLine.from_dict(before).to_dict()
    if changed := changed_keys(before, after):
        line.revision += 1
        carry_couplings(line, before, after, renames)
        store(line, after, renames)
        line.refresh_from_db()  # Drops the parts that were fetched with it.
        log_change(user, line, action, *_for_the_log(before, after, changed))
        affects_analysis = any(key not in _NOT_ANALYSED for key in changed)
        line_changed.send(
            Line, line=line, user=user, affects_analysis=affects_analysis, before=before, renames=renames
        )
    return line


def without_markers(document: Document) -> Document:
    return {key: value for key, value in document.items() if key not in MARKER_KEYS}


def changed_keys(before: Document, after: Document) -> list[str]:
    """The order of towers, switches and indicators is no change."""
    old, new = (
        each | {key: {m["name"]: m for m in each.get(key, [])} for key in MARKER_KEYS}
        for each in (before, after)
    )
    return [key for key in before | after if old.get(key) != new.get(key)]


def _for_the_log(before: Document, after: Document, changed: list[str]) -> tuple[Document, Document]:
    """Only what changed, so that moving one tower doesn't log a thousand."""
    sides: tuple[Document, Document] = ({}, {})
    for key in changed:
        for side, own, other in zip(sides, (before, after), (after, before), strict=True):
            side[key] = own.get(key)
            if key in MARKER_KEYS:
                same = {repr(marker) for marker in other.get(key, [])}
                side[key] = [marker for marker in own.get(key, []) if repr(marker) not in same]
    return sides


@transaction.atomic
def set_archived(line: Line, archived: bool, user: Author = None) -> None:
    """An archived line takes no new records and leaves the lists. Its events, findings and log stay."""
    if archived != bool(line.archived_at):
        name = line.name if archived else name_when_restored(line)
        line.archived_at = timezone.now() if archived else None
        line.save(update_fields=["archived_at", "updated_at"])
        action = "archived" if archived else "restored"
        log_change(user, line, action, {"archived": not archived}, {"archived": archived})
        line_changed.send(Line, line=line, user=user, affects_analysis=False)
        if name != line.name:
            edit_line(line, lambda document: document | {"name": name}, user, action="renamed")


def name_when_restored(line: Line) -> str:
    """Another line may have taken its name, and a dispatcher must be able to tell the two apart."""
    stem = line.name[: NAME_LENGTH - 20]
    taken = set(Line.objects.active().filter(name__startswith=stem).values_list("name", flat=True))
    names = chain((line.name, f"{stem} (restored)"), (f"{stem} (restored {number})" for number in count(2)))
    return next(name for name in names if name not in taken)


def check_setup(setup: RecorderSetup | Any) -> Document:
    try:
        model = checked(RecorderSetup, setup)
        if problems := model.half_swaps():
            raise InputError.many(problems)
        return model.model_dump(mode="json", exclude_defaults=True)
    except InputError as error:
        raise InputError.many(
            Problem(f"setup.{problem.place}" if problem.place else "setup", problem.cause)
            for problem in error.problems
        ) from None


@transaction.atomic
def save_setup(
    recorder_input: RecorderInput, setup: RecorderSetup | Document, user: Author = None
) -> RecorderInput:
    """Replace an input's channel choice and corrections. A time zone in the setup goes to its recorder."""
    before, after = recorder_input.setup, check_setup(setup)
    if zone := after.pop("time_zone", None):
        set_time_zone(recorder_input.recorder, zone, user)
    if after != before:
        recorder_input.setup = after
        recorder_input.save(update_fields=["setup"])
        line, name = recorder_input.terminal.line, str(recorder_input)
        log_change(user, line, "changed a recorder's setup", {name: before}, {name: after})
        line_changed.send(Line, line=line, user=user, affects_analysis=True)
    return recorder_input


@transaction.atomic
def add_recorder(station: str, device: str, user: Author = None) -> Recorder:
    """A recorder that has sent nothing yet. Asking again gives the same one."""
    recorder, created = Recorder.objects.get_or_create(station=station, device=device)
    if created:
        log_change(user, recorder, "created", None, {"station": station, "device": device})
    return recorder


@transaction.atomic
def add_input(
    recorder: Recorder,
    terminal: Terminal,
    user: Author = None,
    *,
    setup: RecorderSetup | Document | None = None,
    is_parallel: bool = False,
) -> RecorderInput:
    """Remember that a recorder measures at a terminal. Asking again gives the same input."""
    given = check_setup(setup or {})
    if zone := given.pop("time_zone", None):
        set_time_zone(recorder, zone, user)
    made = RecorderInput(recorder=recorder, terminal=terminal, is_parallel=is_parallel, setup=given)
    if insert(made, if_absent=True):
        log_change(user, terminal.line, "added a recorder", None, _input_facts(made))
        return made
    recorder_input = RecorderInput.objects.get(recorder=recorder, terminal=terminal, is_parallel=is_parallel)
    if setup:
        save_setup(recorder_input, given, user)
    return recorder_input


@transaction.atomic
def remove_input(recorder_input: RecorderInput, user: Author = None) -> None:
    """New records of the recorder no longer go to this terminal. Past events keep theirs."""
    recorder_input.removed_at = timezone.now()
    recorder_input.save(update_fields=["removed_at"])
    log_change(user, recorder_input.terminal.line, "removed a recorder", _input_facts(recorder_input), None)


def _input_facts(recorder_input: RecorderInput) -> Document:
    circuit = "parallel" if recorder_input.is_parallel else "own"
    return {str(recorder_input): {"circuit": circuit, **recorder_input.setup}}


@transaction.atomic
def set_time_zone(recorder: Recorder, time_zone: str, user: Author = None) -> None:
    if time_zone and time_zone not in zone_names():
        raise InputError(
            f"{time_zone!r} is not a time zone; use a name such as America/Chicago", place="time_zone"
        )
    if time_zone != recorder.time_zone:
        log_change(user, recorder, "edited", {"time_zone": recorder.time_zone}, {"time_zone": time_zone})
        recorder.time_zone = time_zone
        recorder.save(update_fields=["time_zone"])
        recorder_changed.send(Recorder, recorder=recorder, user=user)


def where_to_go(line: Line, location: Mapping[str, Any] | None) -> Document:
    """A result's `location` on the line's present towers and switches. See `locator.line.directions`."""
    return directions(line.to_locator(), location)
