import sys
import time
from datetime import timedelta
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.db import InterfaceError, OperationalError
from django.utils import timezone

from faultweb.events.analysis import claims
from faultweb.events.analysis.running import analyse
from faultweb.events.models import Event
from faultweb.history import adding, loading
from faultweb.history.findings import import_findings
from faultweb.history.forms import FindingsForm
from faultweb.history.models import PATH_LENGTH, Entry, Load
from faultweb.history.progress import Progress
from locator import InputError, printable

BAR_WIDTH = 30
MOST_LISTED = 20
PAUSE_S = 0.05
# A new fault that has waited longer than this has no worker, and nothing is gained by giving way to it.
GIVE_WAY_S = 5
STOPPED = 130


class Command(BaseCommand):
    help = (
        "Load an archive of records as history: no messages, and nothing on the board. The files are never "
        "changed. Stop it with Ctrl-C, and run it again to go on."
    )

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("folder", type=Path)
        parser.add_argument("--findings", type=Path, metavar="SHEET", help="Past findings and causes.")
        parser.add_argument("--time-zone", default="", metavar="ZONE", help="Of the sheet's times.")
        parser.add_argument(
            "--date-order", default="", choices=("day_first", "month_first"), help="Of its dates."
        )

    def handle(self, *args: Any, folder: Path, findings: Path | None, **options: Any) -> None:
        if not folder.is_dir():
            raise CommandError(f"{folder} is not a folder.")
        if findings and not findings.is_file():
            raise CommandError(f"{findings} is not a file.")
        if "time_zone" in FindingsForm({"time_zone": options["time_zone"]}).errors:
            raise CommandError("--time-zone must be a name such as America/Chicago.")
        load, self._shown_at = _load_of(folder.resolve()), 0.0
        try:
            adding.add_folder(load, folder.resolve(), self._cannot_list)
            loading.set_stopped(load, False, None)
            self._work(load)
        except KeyboardInterrupt:
            loading.set_stopped(load, True, None)
            load.entries.filter(state=Entry.State.WAITING).update(claimed_until=None, attempts=0)
        except (InterfaceError, OperationalError, OSError) as error:
            raise CommandError(f"The load can't go on: {error}. Run it again to resume.") from error
        self._summarise(load)
        if load.is_stopped:
            raise CommandError("Stopped. Run the same command again to go on.", returncode=STOPPED)
        if findings:
            self._import(findings, options["time_zone"], options["date_order"])

    def _cannot_list(self, error: OSError) -> None:
        self.stderr.write(f"Left out {printable(str(error.filename))}: {error.strerror}.")

    def _work(self, load: Load) -> None:
        while loading.waiting().filter(load=load).exists():
            while loading.read_next(load.pk):
                self._between_steps(load)
            if loading.waiting().filter(load=load).exists():  # A worker has the last ones, or had them.
                time.sleep(PAUSE_S)
        load.refresh_from_db()
        loading.release_analyses()
        pending = load.events().filter(state=Event.State.PENDING, is_history=True)
        while not load.is_stopped and pending.exists():
            while claim := claims.claim_next(only_history=True):
                analyse(claim)
                self._between_steps(load)
            claims.fail_exhausted()
            time.sleep(PAUSE_S)

    def _between_steps(self, load: Load) -> None:
        new_faults = Event.objects.new_faults_waiting()
        while new_faults.filter(requested_at__gt=timezone.now() - timedelta(seconds=GIVE_WAY_S)).exists():
            time.sleep(PAUSE_S)
        is_terminal = sys.stdout.isatty()
        if time.monotonic() - self._shown_at > (1 if is_terminal else 15):
            progress, self._shown_at = Progress.of(load), time.monotonic()
            bar = ("#" * int(BAR_WIDTH * progress.share_done)).ljust(BAR_WIDTH, "-")
            counts = f"{progress.records:,} records, {progress.events:,} events"
            self.stdout.write(
                f"[{bar}] {progress.share_done:4.0%}  {counts}", ending="\r" if is_terminal else "\n"
            )
            self.stdout.flush()

    def _summarise(self, load: Load) -> None:
        sentences = Progress.of(load).sentences() or ["The folder holds no files."]
        failed = load.entries.filter(state=Entry.State.FAILED)[:MOST_LISTED]
        causes = [f"  {entry.folder}{'/' * bool(entry.folder)}{entry.cause}" for entry in failed]
        page = f"The page {load.get_absolute_url()} has it all."
        self.stdout.write("\n".join(["", *sentences, *causes, page]))

    def _import(self, sheet: Path, time_zone: str, date_order: str) -> None:
        try:
            outcome = import_findings(sheet.read_bytes(), sheet.name, None, time_zone, date_order)
        except InputError as error:
            raise CommandError(str(error)) from None
        left = [f"  row {number}: {cause}" for number, cause in outcome.left.items()]
        self.stdout.write("\n".join([outcome.sentence, *outcome.notes, *left]))


def _load_of(folder: Path) -> Load:
    path = printable(str(folder)[-PATH_LENGTH:], PATH_LENGTH)
    return Load.objects.filter(folder=path).first() or loading.start_load(
        printable(folder.name, 200) or path, None, path
    )
