from django.db import models
from django.utils import timezone


class Heartbeat(models.Model):
    """When a kind of background process last showed that it works."""

    class Kind(models.TextChoices):
        SCHEDULER = "scheduler"
        WORKER = "worker"

    kind = models.CharField(max_length=16, choices=Kind.choices, primary_key=True)
    at = models.DateTimeField()

    def __str__(self) -> str:
        return self.kind

    @staticmethod
    def note(kind: Kind) -> None:
        beat = Heartbeat(kind=kind, at=timezone.now())
        Heartbeat.objects.bulk_create(
            [beat], update_conflicts=True, unique_fields=["kind"], update_fields=["at"]
        )
