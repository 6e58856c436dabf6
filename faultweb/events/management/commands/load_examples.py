from typing import Any

from django.core.management.base import BaseCommand

from faultweb.events.examples import load_examples, load_grid_examples


class Command(BaseCommand):
    help = "Load the example lines and faults. Those that are already there are left alone."

    def handle(self, *args: Any, **options: Any) -> None:
        if loaded := load_examples() + load_grid_examples():
            self.stdout.write(f"Loaded the examples: {', '.join(loaded)}.")
