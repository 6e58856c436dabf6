from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.utils import timezone

from faultweb.operations.backup.layout import BackupError
from faultweb.operations.backup.save import save_backup
from faultweb.operations.startup import wait_for_database


class Command(BaseCommand):
    help = "Save the database and the uploaded files in one ZIP file. Faultweb may keep running."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path, help="A new file, or a folder in which to make a dated one.")
        parser.add_argument(
            "--no-files",
            action="store_true",
            help="Leave out the uploaded files, if they are saved elsewhere.",
        )

    def handle(self, *args: Any, file: Path, no_files: bool, **options: Any) -> None:
        if file.is_dir():
            file /= f"faultweb-{timezone.now():%Y%m%d-%H%M%S}.zip"
        if file.exists():
            raise CommandError(f"{file} exists already. Choose another name.")
        wait_for_database()
        try:
            manifest, damaged = save_backup(file, with_files=not no_files)
        except BackupError as error:
            raise CommandError(error) from error
        self.stdout.write(f"Saved {manifest.summary} in {file}")
        if damaged:
            names = "\n".join(damaged)
            raise CommandError(f"The backup lacks these files, which are missing or damaged:\n{names}")
