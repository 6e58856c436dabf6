"""Verdicts, sequences of events, time limits and zones over REST."""

from typing import Any

from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from faultweb.accounts.roles import user_of
from faultweb.events.paging import LatestFaultFirst
from faultweb.events.services import standing_event
from faultweb.network.api.fields import IdField
from faultweb.network.models import Line
from faultweb.protection.filters import VerdictFilter
from faultweb.protection.forms import MOST_REASON_LENGTH
from faultweb.protection.limits import delete_limits, save_limits
from faultweb.protection.models import TimeLimits, Verdict
from faultweb.protection.sequence import sequence_of, verdicts_around
from faultweb.protection.services import review
from faultweb.protection.zones import save_zones, typed_zones
from locator import InputError
from locator.line import checked
from locator.protection import Zone

ID = "[0-9]{1,18}"


class VerdictSerializer(serializers.ModelSerializer[Verdict]):
    """What one end's protection did in one event. Times are in ms, and null where they can't be seen."""

    line = serializers.IntegerField(source="terminal.line_id", read_only=True)
    terminal = serializers.CharField(source="terminal.name", read_only=True)
    incident = serializers.IntegerField(source="incident_number", read_only=True, allow_null=True)
    occurred_at = serializers.DateTimeField(source="event.occurred_at", read_only=True)
    breaker_ms = serializers.FloatField(
        read_only=True, allow_null=True, help_text="From trip to interruption."
    )
    reviewed_by = serializers.CharField(source="reviewed_by.username", read_only=True, allow_null=True)

    class Meta:
        model = Verdict
        fields = (
            *("id", "event", "incident", "line", "terminal", "station", "occurred_at", "verdict", "computed"),
            *("reason", "doubt", "trip_ms", "open_ms", "breaker_ms", "interrupted_a", "trip_limit_ms"),
            *("breaker_limit_ms", "reviewed_by", "reviewed_at", "review_reason"),
        )
        read_only_fields = fields


class ReviewSerializer(serializers.Serializer[Any]):
    verdict = serializers.ChoiceField(Verdict.Kind.choices, allow_null=True, help_text="Null takes it back.")
    reason = serializers.CharField(
        default="", allow_blank=True, max_length=MOST_REASON_LENGTH, help_text="Needed to overrule."
    )


class VerdictViewSet(viewsets.ReadOnlyModelViewSet[Verdict]):
    """A verdict for each recorded end of each event, the latest fault first."""

    queryset = Verdict.objects.for_lists()
    pagination_class = LatestFaultFirst
    serializer_class = VerdictSerializer
    filterset_class = VerdictFilter
    lookup_value_regex = ID

    @extend_schema(request=ReviewSerializer, responses=VerdictSerializer)
    @action(detail=True, methods=["post"])
    def review(self, request: Request, pk: str) -> Response:
        """Confirm the verdict, or overrule it with a reason. The review outlasts new analyses."""
        row, asked = self.get_object(), ReviewSerializer(data=request.data)
        asked.is_valid(raise_exception=True)
        return Response(VerdictSerializer(review(row, user_of(request), **asked.validated_data)).data)


class TimeLimitsSerializer(serializers.ModelSerializer[TimeLimits]):
    line = IdField(queryset=Line.objects.all(), required=False, allow_null=True)
    from_kv = serializers.FloatField(required=False, allow_null=True, help_text="Give this or `line`.")

    class Meta:
        model = TimeLimits
        fields = ("id", "line", "from_kv", "trip_ms", "breaker_ms")

    def create(self, validated_data: dict[str, Any]) -> TimeLimits:
        return self.update(TimeLimits(), validated_data)

    def update(self, instance: TimeLimits, validated_data: dict[str, Any]) -> TimeLimits:
        return save_limits(instance, validated_data, user_of(self.context["request"]))


class TimeLimitsViewSet(viewsets.ModelViewSet[TimeLimits]):
    """For one line, or for the lines from one voltage up to the next class. Open events follow a change."""

    queryset = TimeLimits.objects.select_related("line")
    serializer_class = TimeLimitsSerializer
    lookup_value_regex = ID

    def perform_destroy(self, instance: TimeLimits) -> None:
        delete_limits(instance, user_of(self.request))


class SequenceStepSerializer(serializers.Serializer[Any]):
    time_ms = serializers.FloatField(source="step.time_ms", help_text="From the first inception.")
    line = serializers.CharField(help_text="Empty for what happens at every end.")
    terminal = serializers.CharField()
    kind = serializers.CharField(source="step.kind", help_text="Such as pickup, trip, pole_open or restrike.")
    text = serializers.CharField(source="step.text")
    is_alarm = serializers.BooleanField(source="step.is_alarm")
    record = serializers.CharField(source="step.record")


class SequenceSerializer(serializers.Serializer[Any]):
    steps = SequenceStepSerializer(many=True)


class SequenceView(APIView):
    @extend_schema(operation_id="events_sequence_retrieve", tags=["events"], responses=SequenceSerializer)
    def get(self, request: Request, pk: int) -> Response:
        """The sequence of events, from all the records of the event's incident, on one clock."""
        return Response(SequenceSerializer({"steps": sequence_of(verdicts_around(standing_event(pk)))}).data)


@extend_schema_field(Zone)  # type: ignore[arg-type]
class ZoneField(serializers.Field):
    def to_internal_value(self, data: Any) -> Zone:
        try:
            return checked(Zone, data)
        except InputError as error:
            raise serializers.ValidationError(str(error)) from None

    def to_representation(self, value: Zone) -> dict[str, Any]:
        return value.model_dump()


class TerminalZonesSerializer(serializers.Serializer[Any]):
    terminal = serializers.CharField()
    zones = serializers.ListField(child=ZoneField(), help_text="With none, the records' settings count.")


class LineZonesSerializer(serializers.Serializer[Any]):
    terminals = TerminalZonesSerializer(many=True)


class ZonesView(APIView):
    @extend_schema(operation_id="lines_zones_retrieve", tags=["lines"], responses=LineZonesSerializer)
    def get(self, request: Request, pk: int) -> Response:
        """The distance zones that were typed in for each terminal."""
        terminals = get_object_or_404(Line, pk=pk).terminals.all()
        listed = [{"terminal": each.name, "zones": typed_zones(each)} for each in terminals]
        return Response(LineZonesSerializer({"terminals": listed}).data)

    @extend_schema(
        operation_id="lines_zones_update",
        tags=["lines"],
        request=TerminalZonesSerializer,
        responses=LineZonesSerializer,
    )
    def put(self, request: Request, pk: int) -> Response:
        """Replace one terminal's zones."""
        line, asked = get_object_or_404(Line, pk=pk), TerminalZonesSerializer(data=request.data)
        asked.is_valid(raise_exception=True)
        terminal = line.terminals.filter(name=asked.validated_data["terminal"]).first()
        if terminal is None:
            raise InputError("the line has no terminal of this name", place="terminal")
        save_zones(terminal, asked.validated_data["zones"], user_of(request))
        return self.get(request, pk)
