from typing import Any

import django_filters
from django import forms
from django.core.validators import MaxValueValidator

LARGEST_ID = 2**63 - 1


class IdFilter(django_filters.NumberFilter):
    """Refuses an id that is larger than the database can hold."""

    field_class = forms.IntegerField

    def __init__(self, field_name: str | None = None, **options: Any) -> None:
        super().__init__(field_name, min_value=0, **options)

    def get_max_validator(self) -> MaxValueValidator:
        return MaxValueValidator(LARGEST_ID)
