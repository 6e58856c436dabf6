from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser

from faultweb.operations.backup.layout import BackupError
from faultweb.operations.backup.restore import restore_backup


class Command(BaseCommand):
    help = "Load a backup, whichever database it was made from. Its users replace the present ones."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path, help="A file that `faultweb backup` made.")
        parser.add_argument("--replace", action="store_true", help="Discard the lines and events now stored.")

    def handle(self, *args: Any, file: Path, replace: bool, **options: Any) -> None:
        try:
            manifest = restore_backup(file, replace=replace)
        except BackupError as error:
            raise CommandError(error) from error
        self.stdout.write(f"Restored {manifest.summary}, as they were at {manifest.made_at}")
