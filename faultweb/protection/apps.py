from importlib import import_module

from django.apps import AppConfig


class ProtectionConfig(AppConfig):
    name = "faultweb.protection"

    def ready(self) -> None:
        import_module("faultweb.protection.receivers")
