"""Fields that answer junk with a message."""

import math
from typing import Any

from rest_framework import serializers

from faultweb.events.filters import LARGEST_ID
from faultweb.events.models import Event
from faultweb.events.services import standing_event


class Finite(serializers.FloatField):
    def to_internal_value(self, data: Any) -> float:
        value = super().to_internal_value(data)
        if isinstance(data, bool) or not math.isfinite(value):
            self.fail("invalid")
        return value


class IdField(serializers.PrimaryKeyRelatedField[Any]):
    """A whole number only: the database would round 1.5 to another row's id."""

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(pk_field=serializers.IntegerField(min_value=0, max_value=LARGEST_ID), **kwargs)


class EventField(IdField):
    """An event's id. That of a merged event means the one that took its place."""

    queryset = Event.with_merged.all()

    def to_internal_value(self, data: Any) -> Event:
        return standing_event(super().to_internal_value(data).pk)
