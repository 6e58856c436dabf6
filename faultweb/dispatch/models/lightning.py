"""Lightning strikes, kept by the file that they came in so that a wrong import can be taken back."""

from django.db import models
from django.utils import timezone


class StrikeFile(models.Model):
    name = models.CharField(max_length=255)
    digest = models.CharField(max_length=64, unique=True, help_text="Of the strikes, not of the bytes.")
    strike_count = models.PositiveIntegerField()
    skipped_count = models.PositiveIntegerField(default=0, help_text="Flashes inside clouds.")
    notes = models.JSONField(default=list, help_text="What was assumed, and what of the file was not used.")
    first_at = models.DateTimeField()
    last_at = models.DateTimeField()
    imported_by = models.CharField(max_length=150, blank=True)
    imported_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ("-id",)

    def __str__(self) -> str:
        return self.name


class Strike(models.Model):
    file = models.ForeignKey(StrikeFile, on_delete=models.CASCADE, related_name="strikes")
    occurred_at = models.DateTimeField(db_index=True)
    latitude = models.FloatField(help_text="Degrees north, WGS 84.")
    longitude = models.FloatField(help_text="Degrees east, WGS 84.")
    peak_current_ka = models.FloatField(null=True)

    def __str__(self) -> str:
        return f"Strike at {self.occurred_at:%Y-%m-%d %H:%M:%S}"
