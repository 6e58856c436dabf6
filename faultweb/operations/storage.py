"""Uploaded files on a local disk or a shared volume."""

import contextlib
import os
import secrets
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from django.core.files import File
from django.core.files.storage import FileSystemStorage

DRAFTS = ".incoming"
ABANDONED_AFTER_S = 24 * 3600
TIDY_EVERY_S = 3600
T = TypeVar("T")


class DurableStorage(FileSystemStorage):
    """A file is whole and on the disk by the time it has its name, whatever happens in between.

    Names are hashes of the content, so two writers of one name write the same bytes, and either may win.
    """

    def __init__(self, location: str | Path | None = None) -> None:
        super().__init__(location, allow_overwrite=True)
        self._tidy_at = 0.0

    def _save(self, name: str, content: File[bytes]) -> str:
        target = Path(self.path(name))
        draft = Path(self.location, DRAFTS, secrets.token_hex(16))
        try:
            with _in_its_folder(draft, lambda: draft.open("xb")) as file:
                file.writelines(content.chunks())
                file.flush()
                os.fsync(file.fileno())
            _in_its_folder(target, lambda: _rename(draft, target))
        except BaseException:
            draft.unlink(missing_ok=True)
            raise
        _flush_folder(target.parent)
        if time.monotonic() >= self._tidy_at:
            self._tidy_at = time.monotonic() + TIDY_EVERY_S
            _remove_abandoned(draft.parent)
        return name


def _in_its_folder(path: Path, make: Callable[[], T]) -> T:
    try:
        return make()
    except FileNotFoundError:
        path.parent.mkdir(parents=True, exist_ok=True)
        return make()


def _remove_abandoned(drafts: Path) -> None:
    """A process that is killed while it writes leaves its draft behind."""
    for draft in drafts.iterdir():
        with contextlib.suppress(OSError):
            if time.time() - draft.stat().st_mtime > ABANDONED_AFTER_S:
                draft.unlink()


def _rename(draft: Path, target: Path) -> None:
    try:
        draft.replace(target)
    except PermissionError:
        # Windows won't replace a file that someone is reading.
        if not target.exists() or target.read_bytes() != draft.read_bytes():
            raise


def _flush_folder(folder: Path) -> None:
    """Make a new name survive a power cut, where the system allows it: Windows and some shares don't."""
    with contextlib.suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
