"""Loading a backup: all of it, or none."""

import hashlib
import zipfile
import zlib
from pathlib import Path

from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.core.management.color import no_style
from django.db import Error as DatabaseError
from django.db import connection, transaction
from django.db.migrations.executor import MigrationExecutor

from faultweb.events.models import StoredFile
from faultweb.operations.backup import tables
from faultweb.operations.backup.layout import FILES, MANIFEST, BackupError, Manifest, table_member
from faultweb.operations.startup import prepare_database, setup_lock, wait_for_database

_USER_DATA = ("network.line", "events.storedfile")


def restore_backup(path: Path, *, replace: bool = False) -> Manifest:
    wait_for_database()
    try:
        with zipfile.ZipFile(path) as archive, setup_lock():
            manifest = _read_manifest(archive)
            _migrate_to(manifest)
            every = tables.models_after(manifest.migrations)
            if not replace and any(
                m._base_manager.exists() for m in every if m._meta.label_lower in _USER_DATA
            ):
                raise BackupError("This installation has lines or records. Add --replace to discard them.")
            _restore_files(archive)
            _restore_tables(archive, manifest, every)
    except (zipfile.BadZipFile, zlib.error, KeyError, ValueError, EOFError) as error:
        raise BackupError(
            f"{path} is damaged, or is not a backup, so nothing was restored: {error}"
        ) from error
    except (OSError, DatabaseError) as error:
        raise BackupError(f"Nothing was restored from {path}: {error}") from error
    prepare_database()
    return manifest


def _read_manifest(archive: zipfile.ZipFile) -> Manifest:
    manifest = Manifest.model_validate_json(archive.read(MANIFEST))
    found = sum(name.startswith(FILES) for name in archive.namelist())
    if found != manifest.files:
        raise ValueError(f"it holds {found} of its {manifest.files} files")
    return manifest


def _migrate_to(manifest: Manifest) -> None:
    """Give the tables the shape that they had when the backup was made."""
    executor = MigrationExecutor(connection)
    wanted, applied = set(manifest.migrations), set(tables.applied_migrations())
    if wanted - set(executor.loader.graph.nodes):
        raise BackupError(
            f"A newer Faultweb ({manifest.version}) made this backup. Upgrade, then restore it."
        )
    if applied - wanted:
        raise BackupError(
            f"An older Faultweb ({manifest.version}) made this backup. "
            "Restore it into a new data folder or an empty database, where it will be upgraded."
        )
    if missing := sorted(wanted - applied):
        plan = [step for step in executor.migration_plan(missing) if not step[1]]
        executor.migrate(missing, plan=plan)


def _restore_files(archive: zipfile.ZipFile) -> None:
    """Each file is named by its own hash, so none harms another, and no name in the ZIP becomes a path."""
    for name in archive.namelist():
        if name.startswith(FILES):
            content = archive.read(name)
            file = StoredFile(hashlib.sha256(content).hexdigest())
            if name != FILES + file.sha256:
                raise ValueError(f"{name} does not match its hash")
            default_storage.save(file.path, ContentFile(content))


@transaction.atomic
def _restore_tables(archive: zipfile.ZipFile, manifest: Manifest, every: list[tables.Model]) -> None:
    tables.empty_tables(every)
    for model in filter(tables.is_kept, every):
        label = model._meta.label_lower
        with archive.open(table_member(label)) as lines:
            count = tables.load_rows(model, manifest.tables[label].columns, lines)
        if count != manifest.tables[label].rows:
            raise ValueError(f"{label} holds {count} of its {manifest.tables[label].rows} rows")
    connection.check_constraints()
    with connection.cursor() as cursor:
        for statement in connection.ops.sequence_reset_sql(no_style(), every):
            cursor.execute(statement)
