from importlib import import_module

from django.apps import AppConfig


class IncidentsConfig(AppConfig):
    name = "faultweb.incidents"

    def ready(self) -> None:
        import_module("faultweb.incidents.receivers")
