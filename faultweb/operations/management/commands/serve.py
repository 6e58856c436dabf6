import logging
import signal
import sys
import threading
import time
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management import call_command
from django.core.management.base import BaseCommand, CommandError, CommandParser

from faultweb import __version__
from faultweb.events.analysis import claims
from faultweb.operations.management import arguments
from faultweb.operations.server import adopt_address, listen
from faultweb.operations.startup import make_first_administrator, prepare_database, setup_lock
from faultweb.operations.tuning import collect_less_often
from faultweb.operations.work.embedded import EmbeddedWorker
from faultweb.operations.work.scheduler import start_scheduler

logger = logging.getLogger(__name__)

WATCH_RESTART_S = 10


class Command(BaseCommand):
    help = "Bring the database up to date, then serve. With no broker set, also run the analyses."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--host", default="127.0.0.1", help="0.0.0.0 serves other machines too.")
        parser.add_argument("--port", type=arguments.port, default=8000, help="Default: %(default)s.")
        parser.add_argument("--examples", action="store_true", help="Load the example lines and faults.")
        parser.add_argument(
            "--watch",
            type=Path,
            action="append",
            default=[],
            metavar="FOLDER",
            help="Take in the files that appear in this folder. May be repeated.",
        )
        parser.add_argument(
            "--concurrency",
            type=arguments.positive,
            default=2,
            help="How many analyses run at once, with no broker (default: %(default)s).",
        )

    def handle(self, *args: Any, host: str, port: int, watch: list[Path], **options: Any) -> None:
        for folder in watch:
            if not folder.is_dir():
                raise CommandError(f"{folder} is not a folder, so it can't be watched.")
        # A thread that holds SQLite's one lock gives up the interpreter at each statement. Let it back soon.
        sys.setswitchinterval(0.001)
        server = listen(host, port)
        adopt_address(server, host)
        prepare_database()
        signal.signal(signal.SIGTERM, lambda *_: sys.exit())
        worker = EmbeddedWorker(options["concurrency"])
        try:
            if not settings.CELERY_BROKER_URL:
                claims.release_all()
                worker.start()
                start_scheduler()
            if options["examples"]:
                with setup_lock():
                    call_command("load_examples")
            for folder in watch:
                threading.Thread(target=_keep_watching, args=(folder,), daemon=True).start()
            self._announce()
            collect_less_often()
            server.run()
        finally:
            worker.stop()

    def _announce(self) -> None:
        lines = ["", f"Faultweb {__version__} is at {settings.FAULTWEB_BASE_URL}/"]
        lines.append(f"Its data folder is {settings.FAULTWEB_DATA_DIR}")
        if settings.CELERY_BROKER_URL:
            lines.append("A broker is set, so analyses need `faultweb worker`.")
        if made := make_first_administrator():
            name, password = made
            lines += ["", "Sign in as the administrator. This password is shown only once:"]
            lines += [f"  Username: {name}", f"  Password: {password}"]
            lines.append(f"If it is lost, `faultweb changepassword {name}` sets another.")
        self.stdout.write("\n".join([*lines, "", ""]))
        self.stdout.flush()


def _keep_watching(folder: Path) -> None:
    while True:
        try:
            call_command("watch", str(folder))
        except Exception:
            logger.exception("Watching %s failed. Trying again in %d s.", folder, WATCH_RESTART_S)
        time.sleep(WATCH_RESTART_S)
