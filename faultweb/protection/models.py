"""Each recorded end's verdict, the limits that it is held to, and its relay's zones."""

from __future__ import annotations

from typing import Any

from django.conf import settings
from django.db import models
from django.db.models import F, Q
from django.urls import reverse

from faultweb.events.models import Event
from faultweb.events.verdicts import VerdictKind
from faultweb.network.models import NAME_LENGTH, Line, Terminal
from locator.protection import MISOPERATIONS, Limits, Operation


class VerdictQuerySet(models.QuerySet["Verdict"]):
    def misoperations(self) -> VerdictQuerySet:
        return self.filter(verdict__in=MISOPERATIONS)

    def for_lists(self) -> VerdictQuerySet:
        """With the time of each one's fault, which lists are paged by."""
        listed = self.select_related("event", "terminal__line", "reviewed_by").defer("operation")
        return listed.annotate(occurred_at=F("event__occurred_at"))


class Verdict(models.Model):
    """What one end's protection did in one event. It follows the event's analyses, and keeps its review."""

    Kind = VerdictKind

    event = models.ForeignKey(Event, on_delete=models.CASCADE, related_name="verdicts", db_index=False)
    terminal = models.ForeignKey(Terminal, on_delete=models.CASCADE, related_name="verdicts")
    incident_number = models.BigIntegerField(
        null=True, blank=True, db_index=True, help_text="The incident whose answer says where the fault was."
    )

    # What it is judged from.
    operation = models.JSONField(default=dict)
    station = models.CharField(max_length=NAME_LENGTH)
    fault_side = models.CharField(max_length=16)
    location_doubt = models.TextField(blank=True)
    trip_limit_ms = models.FloatField(default=Limits.trip_ms)
    breaker_limit_ms = models.FloatField(default=Limits.breaker_ms)

    verdict = models.CharField(
        max_length=16, choices=Kind, db_index=True, help_text="The engineer's if reviewed, else `computed`."
    )
    computed = models.CharField(max_length=16, choices=Kind, help_text="What the records show.")
    reason = models.TextField(help_text="For `computed`.")
    doubt = models.TextField(blank=True, help_text="Why `computed` may be wrong.")
    trip_ms = models.FloatField(null=True, blank=True, help_text="From inception to the trip.")
    open_ms = models.FloatField(null=True, blank=True, help_text="From inception to the last interruption.")
    interrupted_a = models.FloatField(null=True, blank=True, help_text="RMS, in the most loaded pole.")

    reviewed_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, null=True, blank=True, on_delete=models.SET_NULL, related_name="+"
    )
    reviewed_at = models.DateTimeField(null=True, blank=True)
    review_reason = models.TextField(blank=True)

    objects = VerdictQuerySet.as_manager()

    class Meta:
        ordering = ("event_id", "terminal__position")
        constraints = (models.UniqueConstraint(fields=["event", "terminal"], name="one_verdict_an_end"),)

    def __str__(self) -> str:
        return f"{self.terminal}: {self.get_verdict_display()}"

    def get_absolute_url(self) -> str:
        return reverse("protection:verdict", args=[self.pk])

    @property
    def is_misoperation(self) -> bool:
        return self.verdict in MISOPERATIONS

    @property
    def tone(self) -> str:
        return "danger" if self.is_misoperation else "" if self.verdict == self.Kind.UNKNOWN else "ok"

    @property
    def alarms(self) -> list[str]:
        """What the sequence of events flags at this end, such as a restrike."""
        return [step.text for step in Operation.from_dict(self.operation).steps if step.is_alarm]

    @property
    def is_overruled(self) -> bool:
        return self.verdict != self.computed

    @property
    def breaker_ms(self) -> float | None:
        """From the trip to the last pole's interruption."""
        if self.trip_ms is None or self.open_ms is None:
            return None
        return round(max(self.open_ms - self.trip_ms, 0), 1)

    def to_dict(self) -> dict[str, Any]:
        """As an event carries it in the API and in webhooks."""
        names = (
            "verdict",
            "computed",
            "reason",
            "doubt",
            "trip_ms",
            "open_ms",
            "breaker_ms",
            "review_reason",
        )
        end = {"id": self.pk, "terminal": self.terminal.name, "reviewed": self.reviewed_at is not None}
        return end | {name: getattr(self, name) for name in names}


class TimeLimits(models.Model):
    """For one line, or for the class of lines from one voltage up to the next class."""

    line = models.OneToOneField(Line, null=True, blank=True, on_delete=models.CASCADE, related_name="+")
    from_kv = models.FloatField(null=True, blank=True, unique=True)
    trip_ms = models.FloatField(help_text="From inception to the trip.")
    breaker_ms = models.FloatField(help_text="From the trip to the last pole's interruption.")

    class Meta:
        ordering = ("from_kv", "line__name")
        verbose_name_plural = "time limits"
        constraints = (
            models.CheckConstraint(
                condition=Q(line=None, from_kv__isnull=False) | Q(line__isnull=False, from_kv=None),
                name="limits_for_a_line_or_a_class",
            ),
        )

    def __str__(self) -> str:
        return self.line.name if self.line else f"{self.from_kv:g} kV and above"


class RelayZones(models.Model):
    """Typed in for a terminal. They stand in for the settings in its records."""

    terminal = models.OneToOneField(Terminal, primary_key=True, on_delete=models.CASCADE, related_name="+")
    zones = models.JSONField(default=list)

    class Meta:
        verbose_name_plural = "relay zones"

    def __str__(self) -> str:
        return f"Zones at {self.terminal}"
