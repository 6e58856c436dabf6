import argparse
import contextlib
import time
from pathlib import Path
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser

from faultweb.events.intake import Delivery
from faultweb.events.intake.terminals import check_destination
from faultweb.events.models import Record
from faultweb.events.watching import PATIENCE_S, SETTLE_S, Watcher
from faultweb.network.models import Line
from locator import InputError


def seconds(text: str) -> float:
    if not 0 < float(text) <= 86_400:
        raise argparse.ArgumentTypeError("give a time above 0 and of at most a day, in seconds")
    return float(text)


class Command(BaseCommand):
    help = "Take in the files that appear in a folder or below it. They are never changed or deleted."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("folder", type=Path)
        parser.add_argument("--line", type=int, metavar="ID", help="Every record here is of this line.")
        parser.add_argument(
            "--terminal", default="", metavar="NAME", help="Every record is from this terminal."
        )
        timings = {
            "--interval": (1.0, "The pause between two looks at the folder"),
            "--settle": (SETTLE_S, "How long a file must stay unchanged"),
            "--patience": (PATIENCE_S, "How long a file that is cut off or alone may wait for the rest"),
        }
        for flag, (default, meaning) in timings.items():
            text = f"{meaning} (default: %(default)g)."
            parser.add_argument(flag, type=seconds, default=default, metavar="SECONDS", help=text)
        parser.add_argument("--once", action="store_true", help="Take in what is there now, then stop.")

    def handle(self, *args: Any, folder: Path, once: bool, **options: Any) -> None:
        if not folder.is_dir():
            raise CommandError(f"{folder} is not a folder, so it can't be watched.")
        delivery = _delivery(options["line"], options["terminal"])
        watcher = Watcher(folder, delivery, options["settle"], 0 if once else options["patience"])
        self.stdout.write(f"Watching {watcher.folder}")
        self.stdout.flush()
        if once:
            watcher.look()
            time.sleep(options["settle"])
            watcher.look()
            return
        with contextlib.suppress(KeyboardInterrupt):
            watcher.run(options["interval"])


def _delivery(line_id: int | None, terminal: str) -> Delivery:
    line = None if line_id is None else Line.objects.filter(pk=line_id).first()
    if line_id is not None and line is None:
        raise CommandError(f"There is no line {line_id}.")
    delivery = Delivery(origin=Record.Origin.FOLDER, line=line, terminal=terminal)
    try:
        check_destination(delivery)
    except InputError as error:
        raise CommandError(f"--{error}") from None
    return delivery
