"""What the studies keep: each terminal's relay, and each change of constants."""

from django.db import models
from django.urls import reverse

from faultweb.events.models import Event
from faultweb.network.models import Line, Terminal

JSON_VERSION = 1


class Relay(models.Model):
    """The fault-locating relay at a terminal, as an engineer has described it."""

    terminal = models.OneToOneField(Terminal, on_delete=models.CASCADE, related_name="+")
    version = models.PositiveSmallIntegerField(default=JSON_VERSION, help_text="Of the two JSON fields.")
    settings = models.JSONField(null=True, help_text="Null: as in its newest record, or else as the line.")
    points = models.JSONField(default=list, help_text="From an outside short-circuit study.")
    unit = models.CharField(max_length=2, help_text="Of the points' distances.")

    def __str__(self) -> str:
        return f"Relay at {self.terminal}"


class ConstantsChange(models.Model):
    """New constants that an engineer accepted. The analyses on either side of it show what it did."""

    line = models.ForeignKey(Line, on_delete=models.PROTECT, related_name="+")
    event = models.ForeignKey(
        Event,
        null=True,
        on_delete=models.PROTECT,
        related_name="+",
        help_text="The fault that they came from.",
    )
    accepted_by = models.CharField(max_length=150, blank=True)
    accepted_at = models.DateTimeField(auto_now_add=True)
    version = models.PositiveSmallIntegerField(default=JSON_VERSION, help_text="Of `sections`.")
    sections = models.JSONField(help_text="For each: from, to, and r1, x1, r0 and x0 before and after.")
    last_analysis_id = models.BigIntegerField(help_text="Analyses up to this one have the old constants.")

    class Meta:
        ordering = ("-id",)

    def __str__(self) -> str:
        return f"Change {self.pk} of the constants of {self.line}"

    def get_absolute_url(self) -> str:
        return reverse("studies:change", args=[self.pk])
