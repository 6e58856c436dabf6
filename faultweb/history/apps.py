from django.apps import AppConfig


class HistoryConfig(AppConfig):
    name = "faultweb.history"

    def ready(self) -> None:
        from faultweb.history import examples  # noqa: F401
