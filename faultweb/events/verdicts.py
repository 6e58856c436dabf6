"""The kinds of verdict on an end's protection, here so that every list of events can be filtered by them."""

from typing import Any

import django_filters
from django.db import models

from locator.protection import MISOPERATIONS

ANY_MISOPERATION = "misoperation"


class VerdictKind(models.TextChoices):
    CORRECT = "correct"
    RESTRAINED = "restrained"
    OVERTRIP = "overtrip"
    SLOW_TRIP = "slow_trip", "Slow trip"
    FAILED_TO_TRIP = "failed_to_trip", "Failed to trip"
    SLOW_BREAKER = "slow_breaker", "Slow breaker"
    BREAKER_FAILURE = "breaker_failure", "Breaker failure"
    UNKNOWN = "unknown", "Can't tell"


class VerdictKindFilter(django_filters.ChoiceFilter):
    """Keeps the rows with such a verdict at any end. `field_name` leads to the verdict."""

    def __init__(self, field_name: str) -> None:
        choices = [(ANY_MISOPERATION, "Any misoperation"), *VerdictKind.choices]
        super().__init__(field_name, choices=choices, label="Protection", empty_label="Any")

    def filter(self, rows: models.QuerySet[Any], kind: str) -> models.QuerySet[Any]:
        if not kind:
            return rows
        kinds = MISOPERATIONS if kind == ANY_MISOPERATION else (kind,)
        return rows.filter(
            pk__in=rows.model._base_manager.filter(**{f"{self.field_name}__in": kinds}).values("pk")
        )
