from importlib import import_module

from django.apps import AppConfig


class DispatchConfig(AppConfig):
    name = "faultweb.dispatch"

    def ready(self) -> None:
        import_module("faultweb.dispatch.receivers")
