"""What a reader may ask of the evidence, in a page's address or in the API's."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

from django.http import Http404
from rest_framework import serializers

from faultweb.api.filters import LARGEST_ID
from faultweb.event_page.evidence import Evidence
from faultweb.events.models import Event
from locator import UNITS, InputError, Problem
from locator.methods import LOOPS

COMMON = ("analysis", "unit", "from")


def _refuse_not_finite(value: float) -> None:
    if not math.isfinite(value):
        raise serializers.ValidationError("A valid number is required.")


def _fields() -> dict[str, serializers.Field]:
    identifier: dict[str, Any] = {"min_value": 1, "max_value": LARGEST_ID}
    return {
        "analysis": serializers.IntegerField(**identifier, help_text="By default, the event's current one."),
        "unit": serializers.ChoiceField(list(UNITS), help_text="Of distances. By default, the line's."),
        "from": serializers.CharField(help_text="The terminal that distances run from."),
        "row": serializers.IntegerField(help_text="By default, the fault window's rows, weighted."),
        "terminal": serializers.CharField(help_text="The end whose record is used."),
        "method": serializers.ChoiceField(["takagi", "reactance"]),
        "mutual": serializers.BooleanField(help_text="Allow for the parallel circuit, if it is recorded."),
        "loop": serializers.ChoiceField(LOOPS, help_text="By default, the fault's own."),
        "distance": serializers.FloatField(
            validators=[_refuse_not_finite], help_text="By default, the fault."
        ),
        "branch": serializers.CharField(
            help_text="Where the line forks, the end that the point lies towards."
        ),
        "against": serializers.IntegerField(**identifier, help_text="By default, the analysis before."),
    }


def choices_serializer(names: Iterable[str]) -> type[serializers.Serializer]:
    wanted = (*COMMON, *names)

    class Choices(serializers.Serializer):
        def get_fields(self) -> dict[str, serializers.Field]:
            fields = {name: field for name, field in _fields().items() if name in wanted}
            for field in fields.values():
                field.required = False
            return fields

    return Choices


def read_choices(query: Mapping[str, Any], names: Iterable[str] = ()) -> dict[str, Any]:
    """The common choices and those named, where they are given. Raises InputError."""
    serializer = choices_serializer(names)(data={name: query[name] for name in query if query[name] != ""})
    if not serializer.is_valid():
        raise InputError.many(Problem(name, str(causes[0])) for name, causes in serializer.errors.items())
    return dict(serializer.validated_data)


def chosen_evidence(event: Event, query: Mapping[str, Any]) -> Evidence | None:
    """None until the event has an analysis. Raises Http404 for one that is not this event's."""
    choices = read_choices(query)
    wanted = choices.get("analysis", event.current_analysis_id)
    if wanted is None:
        return None
    analysis = event.analyses.select_related("requested_by").filter(pk=wanted).first()
    if analysis is None:
        raise Http404(f"Event {event.pk} has no analysis {wanted}.")
    return Evidence.of(analysis, choices.get("unit"), choices.get("from"))
