from contextlib import suppress
from datetime import UTC, datetime
from typing import Any

import django_filters
from django import forms
from django.core.validators import MaxValueValidator
from django.forms.utils import from_current_timezone
from django.utils import timezone
from django.utils.dateparse import parse_datetime

from locator import Clock, InputError

LARGEST_ID = 2**63 - 1


class IdFilter(django_filters.NumberFilter):
    """Refuses an id that is larger than the database can hold."""

    field_class = forms.IntegerField

    def __init__(self, field_name: str | None = None, **options: Any) -> None:
        super().__init__(field_name, min_value=0, **options)

    def get_max_validator(self) -> MaxValueValidator:
        return MaxValueValidator(LARGEST_ID)


class MomentField(forms.DateTimeField):
    """With no offset, a time is in the viewer's zone on a page, and in UTC in the API."""

    def to_python(self, value: Any) -> datetime | None:
        if not value or not isinstance(value, str):
            return super().to_python(value)
        try:
            return Clock(timezone.get_current_timezone(), needs_seconds=False, years=range(10_000)).read(
                value
            )
        except InputError as error:
            # ISO 8601 also has week dates, and times with no separators.
            with suppress(ValueError, OverflowError):
                if moment := parse_datetime(value.strip()):
                    return from_current_timezone(moment).astimezone(UTC)
            raise forms.ValidationError("%(cause)s", params={"cause": str(error)}) from None


class MomentFilter(django_filters.IsoDateTimeFilter):
    field_class = MomentField
