from django.apps import AppConfig
from django.utils.module_loading import autodiscover_modules


class OperationsConfig(AppConfig):
    name = "faultweb.operations"

    def ready(self) -> None:
        # The embedded worker finds tasks by name, with no Celery worker to import them.
        autodiscover_modules("tasks")
