"""Fields that refuse what the database can't hold: absurd ids, and numbers that are not finite."""

import math
from typing import Any

from rest_framework import serializers

from faultweb.api.filters import LARGEST_ID

ID_PATTERN = r"\d{1,18}"


class IdField(serializers.PrimaryKeyRelatedField[Any]):
    def to_internal_value(self, data: Any) -> Any:
        number = serializers.IntegerField(min_value=1, max_value=LARGEST_ID).run_validation(data)
        return super().to_internal_value(number)


class NumberField(serializers.FloatField):
    def to_internal_value(self, data: Any) -> float:
        value = super().to_internal_value(data)
        if isinstance(data, bool) or not math.isfinite(value):
            self.fail("invalid")
        return value
