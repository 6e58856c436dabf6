"""What a view's address holds: whose records, which channels, the stretch of time and the cursors."""

from collections.abc import Mapping
from typing import Any

from rest_framework import serializers

from faultweb.api.filters import LARGEST_ID
from locator import InputError, Problem

LONGEST_MS = 1e12
SUBJECTS = ("record", "event", "incident")
Choices = dict[str, Any]


def _id(help_text: str) -> serializers.IntegerField:
    return serializers.IntegerField(required=False, min_value=1, max_value=LARGEST_ID, help_text=help_text)


def _milliseconds(help_text: str) -> serializers.FloatField:
    def refuse_beyond_reach(value: float) -> None:
        if not abs(value) < LONGEST_MS:
            raise serializers.ValidationError("A valid number is required.")

    return serializers.FloatField(required=False, validators=[refuse_beyond_reach], help_text=help_text)


class SubjectSerializer(serializers.Serializer):
    record = _id("Give this, or an event, or an incident.")
    event = _id("Its records are aligned, and zero is the fault's inception.")
    incident = _id("The records of all its events.")
    analysis = _id("Of the event. By default, its current one.")


class StretchSerializer(SubjectSerializer):
    start_ms = _milliseconds("The start of the stretch of time.")
    end_ms = _milliseconds("Its end.")


class ViewSerializer(StretchSerializer):
    show = serializers.CharField(required=False, help_text="Keys of lanes and channels, with commas between.")
    secondary = serializers.BooleanField(
        required=False, help_text="Divide by the CT and VT ratios, if known."
    )
    a_ms = _milliseconds("Cursor A.")
    b_ms = _milliseconds("Cursor B.")
    cursor = serializers.ChoiceField(["a", "b"], required=False, help_text="That which the phasors follow.")
    source = serializers.CharField(required=False, help_text="Whose phasors: a key.")  # type: ignore[assignment]


def read_choices(query: Mapping[str, Any]) -> Choices:
    """Raises InputError."""
    serializer = ViewSerializer(data={name: query[name] for name in query if query[name] != ""})
    if not serializer.is_valid():
        raise InputError.many(Problem(name, str(causes[0])) for name, causes in serializer.errors.items())
    choices = dict(serializer.validated_data)
    if sum(name in choices for name in SUBJECTS) != 1:
        raise InputError("name one record, event or incident to show")
    return choices
