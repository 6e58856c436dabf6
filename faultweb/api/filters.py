from datetime import UTC, datetime
from typing import Any

import django_filters
from django import forms
from django.core.validators import MaxValueValidator
from django_filters.fields import IsoDateTimeField

LARGEST_ID = 2**63 - 1


class IdFilter(django_filters.NumberFilter):
    """Refuses an id that is larger than the database can hold."""

    field_class = forms.IntegerField

    def __init__(self, field_name: str | None = None, **options: Any) -> None:
        super().__init__(field_name, min_value=0, **options)

    def get_max_validator(self) -> MaxValueValidator:
        return MaxValueValidator(LARGEST_ID)


class MomentField(IsoDateTimeField):
    def to_python(self, value: Any) -> datetime | None:
        moment: datetime | None = super().to_python(value)
        try:
            return moment and moment.astimezone(UTC)
        except OverflowError:
            raise forms.ValidationError("This time is out of range.") from None


class MomentFilter(django_filters.IsoDateTimeFilter):
    """Compares in UTC, since ISO 8601 allows offsets that PostgreSQL refuses."""

    field_class = MomentField
