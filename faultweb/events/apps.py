from importlib import import_module

from django.apps import AppConfig


class EventsConfig(AppConfig):
    name = "faultweb.events"

    def ready(self) -> None:
        import_module("faultweb.events.receivers")
