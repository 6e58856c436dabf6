"""Making a backup while the installation runs."""

import hashlib
import os
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from django.db import connection
from django.utils import timezone

from faultweb import __version__
from faultweb.events.models import StoredFile
from faultweb.operations.backup import tables
from faultweb.operations.backup.layout import FILES, MANIFEST, BackupError, Manifest, Table, table_member


def save_backup(path: Path, *, with_files: bool = True) -> tuple[Manifest, list[str]]:
    """Returns what was saved, and the stored files that are missing or damaged and so were not."""
    draft = path.with_name(f"{path.name}.{os.getpid()}.part")
    try:
        draft.touch(mode=0o600)
        with draft.open("wb") as file:
            with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as archive:
                outcome = _fill(archive, with_files)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        raise BackupError(f"No backup was made at {path}: {error.strerror or error}.") from error
    finally:
        draft.unlink(missing_ok=True)
    return outcome


def _fill(archive: zipfile.ZipFile, with_files: bool) -> tuple[Manifest, list[str]]:
    with _snapshot():
        migrations = tables.applied_migrations()
        if not migrations:
            raise BackupError("This database is empty. Check FAULTWEB_DATA_DIR and DATABASE_URL.")
        kept = filter(tables.is_kept, tables.models_after(migrations))
        saved = {model._meta.label_lower: _save_table(archive, model) for model in kept}
        hashes = list(StoredFile.objects.values_list("sha256", flat=True)) if with_files else []
    # A file is written before its row and never deleted, so those of the snapshot can be read afterwards.
    damaged = [file.path for file in map(StoredFile, hashes) if not _save_file(archive, file)]
    manifest = Manifest(
        version=__version__,
        made_at=timezone.now().isoformat(timespec="seconds"),
        migrations=migrations,
        tables=saved,
        files=len(hashes) - len(damaged),
    )
    archive.writestr(MANIFEST, manifest.model_dump_json(indent=1))
    return manifest, damaged


@contextmanager
def _snapshot() -> Iterator[None]:
    """A transaction that sees one moment of the database, and holds up no writer."""
    begin = (
        "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY" if connection.vendor == "postgresql" else "BEGIN"
    )
    # Not `atomic`, which would take SQLite's write lock.
    with connection.cursor() as cursor:
        cursor.execute(begin)
        try:
            yield
        finally:
            cursor.execute("ROLLBACK")


def _save_table(archive: zipfile.ZipFile, model: tables.Model) -> Table:
    count = 0
    with archive.open(table_member(model._meta.label_lower), "w", force_zip64=True) as member:
        for line in tables.dump_rows(model):
            member.write(line)
            count += 1
    return Table(columns=tables.columns_of(model), rows=count)


def _save_file(archive: zipfile.ZipFile, file: StoredFile) -> bool:
    try:
        content = file.read()
    except FileNotFoundError:
        return False
    if hashlib.sha256(content).hexdigest() != file.sha256:
        return False
    archive.writestr(FILES + file.sha256, content)
    return True
