import os
from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.db import connections

from faultweb.operations.management.arguments import positive
from faultweb.operations.startup import prepare_database
from faultweb.operations.work.brokered import keep_scheduler_running, require_broker, run_worker
from faultweb.operations.work.children import load_analysis_code
from faultweb.queue import Queue


class Command(BaseCommand):
    help = "Run analyses from the broker, on a Celery worker."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "--concurrency",
            type=positive,
            default=min(max(os.cpu_count() or 1, 2), 8),
            help="How many analyses run at once (default: %(default)s).",
        )
        parser.add_argument(
            "--no-scheduler",
            action="store_true",
            help="Leave sweeps and notifications to `faultweb scheduler`.",
        )

    def handle(self, *args: Any, concurrency: int, no_scheduler: bool, **options: Any) -> None:
        require_broker()
        if os.name == "nt":
            raise CommandError(
                "Celery can't stop a hung analysis on Windows. Use `faultweb serve` with no broker."
            )
        prepare_database()
        connections.close_all()  # The pool's processes must not inherit one.
        if not no_scheduler:
            keep_scheduler_running()
        load_analysis_code()
        run_worker("analyses", [Queue.ANALYSES, Queue.BULK], "prefork", concurrency)
