from django.apps import AppConfig


class StudiesConfig(AppConfig):
    name = "faultweb.studies"

    def ready(self) -> None:
        from faultweb.studies import receivers  # noqa: F401
