from typing import Any

from django.core.management.base import BaseCommand, CommandError, CommandParser

from faultweb.operations import health


class Command(BaseCommand):
    help = (
        "Print what /healthz says, with no server. Fails if the part named, or else any part, is not sound."
    )
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        parts = ("database", "broker", "disk", "workers", "scheduler", "queue")
        parser.add_argument("part", nargs="?", choices=parts)

    def handle(self, *args: Any, part: str | None, **options: Any) -> None:
        report = health.report()
        for name, state in report.items():
            self.stdout.write(f"{name}: {state}")
        part = part or "status"
        if report[part] not in health.HEALTHY:
            raise CommandError(f"{part}: {report[part]}")
