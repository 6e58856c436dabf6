"""Where to go, a line's record, and lists of events as files."""

from typing import Any

from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema, extend_schema_view
from rest_framework import generics, serializers
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from faultweb.dispatch.exports import MEDIA_TYPES, export_response
from faultweb.dispatch.patrol import places_to_go
from faultweb.dispatch.scorecard import scorecard
from faultweb.events.filters import EventFilter
from faultweb.events.lines import line_of
from faultweb.events.models import Event
from faultweb.events.services import standing_event
from faultweb.network.models import Line
from locator.line import directions


class PatrolTowerSerializer(serializers.Serializer[None]):
    name = serializers.CharField()
    section = serializers.ListField(child=serializers.CharField())
    distance = serializers.FloatField()
    latitude = serializers.FloatField(allow_null=True)
    longitude = serializers.FloatField(allow_null=True)


class OpeningSerializer(serializers.Serializer[None]):
    name = serializers.CharField()
    kind = serializers.CharField(help_text="switch, or breaker for the one at the terminal of that name.")
    distance = serializers.FloatField()


class PatrolPlaceSerializer(serializers.Serializer[None]):
    location = serializers.DictField(allow_null=True, help_text="As in the event's result.")
    label: Any = serializers.CharField(required=False, help_text="Which shot, where the shots disagree.")
    fault_type = serializers.CharField(required=False, allow_null=True, help_text="That shot's.")
    text = serializers.CharField(allow_blank=True, help_text="Such as: towers 212 to 219, start at 215.")
    towers = PatrolTowerSerializer(many=True)
    start = PatrolTowerSerializer(allow_null=True)
    latitude = serializers.FloatField(allow_null=True)
    longitude = serializers.FloatField(allow_null=True)
    switches = OpeningSerializer(many=True, help_text="They isolate the whole interval.")
    switches_text = serializers.CharField(allow_blank=True)
    switches_inside = serializers.ListField(child=serializers.CharField())


class WhereToGoSerializer(PatrolPlaceSerializer):
    alternatives = PatrolPlaceSerializer(many=True, help_text="Other places that fit the records.")


class WhereToGoView(APIView):
    @extend_schema(responses=WhereToGoSerializer)
    def get(self, request: Request, pk: int) -> Response:
        """The towers to patrol, their coordinates, and the switches that isolate them."""
        event = standing_event(pk)
        line = line_of(event)
        first, *others = places_to_go(line, event.result) or [directions(line, None) | {"location": None}]
        return Response(first | {"alternatives": others})


class MethodScoreSerializer(serializers.Serializer[object]):
    method = serializers.CharField()
    terminal = serializers.CharField(allow_null=True)
    sequence = serializers.CharField(allow_null=True)
    variant = serializers.CharField(allow_null=True)
    count = serializers.IntegerField()
    median_error = serializers.FloatField()
    largest_error = serializers.FloatField()
    bias = serializers.FloatField(help_text="The median signed error. Positive: too far from `origin`.")


class RepeatSerializer(serializers.Serializer[object]):
    section = serializers.ListField(child=serializers.CharField())
    low = serializers.FloatField()
    high = serializers.FloatField()
    tower = serializers.CharField(allow_blank=True)
    events = serializers.ListField(child=serializers.IntegerField())
    found = serializers.IntegerField(help_text="How many of them have a finding.")
    causes = serializers.ListField(child=serializers.CharField())
    last_at = serializers.DateTimeField()


class ScorecardSerializer(serializers.Serializer[object]):
    unit = serializers.CharField()
    origin = serializers.CharField()
    findings = serializers.IntegerField()
    intervals_tested = serializers.IntegerField()
    intervals_held = serializers.IntegerField()
    answer = MethodScoreSerializer(allow_null=True, help_text="As it stood when each finding was recorded.")
    methods = MethodScoreSerializer(many=True)
    repeats = RepeatSerializer(many=True)


class ScorecardView(APIView):
    @extend_schema(responses=ScorecardSerializer)
    def get(self, request: Request, pk: int) -> Response:
        """How far off each method has been, how often the interval held, and where faults repeat."""
        return Response(ScorecardSerializer(scorecard(get_object_or_404(Line, pk=pk))).data)


class ErrorsAsJson(DefaultContentNegotiation):
    """The address chooses the file's format, so `Accept: text/csv` must not be refused."""

    def select_renderer(self, request: Request, renderers: Any, format_suffix: str | None = None) -> Any:
        return renderers[0], renderers[0].media_type


class ExportView(generics.GenericAPIView[Event]):
    queryset = Event.objects.all()
    filterset_class = EventFilter
    content_negotiation_class = ErrorsAsJson
    sheet: str

    def get(self, request: Request, kind: str) -> HttpResponse:
        return export_response(self.filter_queryset(self.get_queryset()), kind, self.sheet)


def _described(sheet: str) -> Any:
    return extend_schema_view(
        get=extend_schema(
            operation_id=f"{sheet}_export",
            filters=True,
            parameters=[OpenApiParameter("kind", str, "path", enum=list(MEDIA_TYPES))],
            responses={(200, media_type): OpenApiTypes.BINARY for media_type in MEDIA_TYPES.values()},
        )
    )


@_described("events")
class EventExportView(ExportView):
    """The events that the filters match, newest first. Times are in UTC."""

    sheet = "events"


@_described("outages")
class OutageExportView(ExportView):
    """The faults and unwanted trips among those events, as a TADS filing starts from."""

    sheet = "outages"


@_described("operations")
class OperationExportView(ExportView):
    """The protection's operations in those events, with verdicts, as a PRC-004 review starts from."""

    sheet = "operations"
