"""Remembering how a sheet was read, so that its columns are mapped only once."""

from collections.abc import Sequence
from dataclasses import asdict
from hashlib import sha256

from faultweb.accounts.audit import log_change
from faultweb.network.models import ColumnMap
from faultweb.network.storing import Author
from locator.line.sheets import Heading, SheetDefaults

RECALLED = "These headings were mapped before, so that map and its units are used."


def _key(headings: Sequence[Heading]) -> str:
    return sha256(repr(sorted(heading.text for heading in headings)).encode()).hexdigest()


def recall(headings: Sequence[Heading], given: SheetDefaults) -> tuple[SheetDefaults, bool]:
    """The options that were given, and for the rest those kept for these headings; and whether any were."""
    kept = ColumnMap.objects.filter(headings_key=_key(headings)).first()
    if kept is None:
        return given, False
    return SheetDefaults(**kept.options | {key: v for key, v in asdict(given).items() if v is not None}), True


def remember(headings: Sequence[Heading], used: SheetDefaults, user: Author) -> None:
    """Only a sheet that needed a map: one in the usual columns may come in other units next time."""
    kept = ColumnMap.objects.filter(headings_key=_key(headings)).first()
    if not used.columns:
        if kept:
            kept.delete()
    elif not kept or kept.options != asdict(used):
        before = kept and kept.options
        kept = kept or ColumnMap(headings_key=_key(headings))
        kept.options = asdict(used)
        kept.save()
        log_change(user, kept, "mapped a sheet's columns", before, kept.options)
