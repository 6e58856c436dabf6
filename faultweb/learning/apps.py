from importlib import import_module

from django.apps import AppConfig


class LearningConfig(AppConfig):
    name = "faultweb.learning"

    def ready(self) -> None:
        import_module("faultweb.learning.receivers")
