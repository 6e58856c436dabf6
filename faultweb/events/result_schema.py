"""The locator's result, described for OpenAPI. It is stored as JSON and given as it is."""

from typing import Any, get_args

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from faultweb.events.models import Event
from locator import Disturbance, FaultType


class _Described(serializers.Serializer[Any]):
    pass


class LocationSerializer(_Described):
    """Distances run along the line from the first terminal. `low` to `high` is a 95% interval."""

    section = serializers.ListField(child=serializers.CharField(), min_length=2, max_length=2)
    unit = serializers.CharField(help_text="km or mi.")
    distance = serializers.FloatField()
    low = serializers.FloatField()
    high = serializers.FloatField()
    probability = serializers.FloatField(required=False, help_text="Given where several places fit.")

    def get_fields(self) -> dict[str, Any]:
        return {"from": serializers.CharField(help_text="The first terminal.")} | super().get_fields()


class MethodEstimateSerializer(_Described):
    method = serializers.CharField(help_text="Such as takagi, schweitzer or wave_two_end.")
    terminal = serializers.CharField(required=False, allow_null=True)
    sequence = serializers.CharField(required=False, allow_null=True, help_text="zero, positive or negative.")
    distance = serializers.FloatField(allow_null=True)
    reason = serializers.CharField(required=False, allow_null=True, help_text="Why there is no distance.")


class ResultWarningSerializer(_Described):
    code = serializers.CharField(help_text="Such as reversed_ct, swapped_phases or wrong_ratio.")
    terminal = serializers.CharField(allow_null=True)
    message = serializers.CharField()


class ShotSerializer(_Described):
    number = serializers.IntegerField()
    start_s = serializers.FloatField(help_text="From the first shot's inception.")
    status = serializers.ChoiceField(Event.Status.choices)
    fault_type = serializers.CharField(allow_null=True)
    location = LocationSerializer(allow_null=True)
    clearing_time_ms = serializers.FloatField(allow_null=True)


class DisturbanceSerializer(_Described):
    kind = serializers.CharField(help_text=f"One of {' '.join(Disturbance.NAMES)}.")
    name = serializers.CharField(help_text="Such as: VT failure on phase B at Center.")
    evidence = serializers.CharField(help_text="How the records show it.")
    terminal = serializers.CharField(allow_null=True)
    phases = serializers.CharField(allow_null=True)


class LearningSerializer(_Described):
    id = serializers.CharField(help_text="Of the learnt priors, which the analysis's `learnt` route gives.")
    events = serializers.IntegerField(help_text="How many earlier events they rest on.")
    known_places = serializers.IntegerField(help_text="Of those, how many a crew or the waves had placed.")
    used = serializers.BooleanField(help_text="Whether the place owes anything to them.")


class ResultSerializer(_Described):
    status = serializers.ChoiceField(Event.Status.choices)
    fault_type = serializers.CharField(allow_null=True, help_text=f"One of {' '.join(get_args(FaultType))}.")
    location = LocationSerializer(allow_null=True, help_text="Null unless the status is located.")
    fault_resistance_ohm = serializers.FloatField(allow_null=True)
    fault_current_a = serializers.FloatField(allow_null=True)
    clearing_time_ms = serializers.FloatField(allow_null=True)
    reclose = serializers.CharField(allow_null=True, help_text="held, failed, or null where none is seen.")
    beyond = serializers.CharField(
        allow_null=True, help_text="The terminal that an external fault lies behind."
    )
    disturbance = DisturbanceSerializer(
        required=False, allow_null=True, help_text="What happened, where it was no short circuit."
    )
    methods = MethodEstimateSerializer(many=True)
    warnings = ResultWarningSerializer(many=True)
    alternatives = LocationSerializer(many=True, help_text="Other places that fit.")
    shots = ShotSerializer(many=True)
    stages = serializers.ListField(child=serializers.DictField(), help_text="The types of an evolving fault.")
    relays = serializers.ListField(child=serializers.DictField(), help_text="The relays' own answers.")
    limits = serializers.ListField(child=serializers.CharField(), help_text="What limits the accuracy.")
    advice = serializers.ListField(child=serializers.CharField(), help_text="What would narrow the interval.")
    wave = serializers.DictField(allow_null=True, help_text="What the travelling waves showed.")
    learning = LearningSerializer(required=False, allow_null=True, help_text="Null on a line with no past.")
    protection = serializers.ListField(
        child=serializers.DictField(),
        required=False,
        help_text="Each end's verdict by the default limits. The event's `verdicts` are the ones that stand.",
    )


@extend_schema_field(ResultSerializer)
class ResultField(serializers.JSONField):
    pass
