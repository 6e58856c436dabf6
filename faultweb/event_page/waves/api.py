"""The waves over REST: the evidence, an event's picks, and a line's travel time."""

from django.http import Http404
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from faultweb.accounts.roles import user_of
from faultweb.event_page.api import LACKS_EVIDENCE, LacksEvidence
from faultweb.event_page.choices import LARGEST_ID, choices_serializer, chosen_evidence
from faultweb.event_page.evidence import NoEvidenceError
from faultweb.event_page.waves.services import save_picks, save_travel_time
from faultweb.event_page.waves.tables import WavesTable, waves_table
from faultweb.events.services import standing_event
from faultweb.network.models import Line


def _possible(pk: int) -> int:
    if pk > LARGEST_ID:
        raise Http404
    return pk


class WavesView(APIView):
    @extend_schema(
        operation_id="events_evidence_waves",
        tags=["evidence"],
        description=waves_table.__doc__,
        parameters=[choices_serializer(())],
        responses={200: WavesTable, 409: LACKS_EVIDENCE},
    )
    def get(self, request: Request, pk: int) -> Response:
        evidence = chosen_evidence(standing_event(_possible(pk)), request.query_params)
        if evidence is None:
            raise LacksEvidence
        try:
            return Response(waves_table(evidence).to_dict())
        except NoEvidenceError as error:
            raise LacksEvidence(str(error)) from None


class WavePicksSerializer(serializers.Serializer):
    picks_s = serializers.DictField(
        child=serializers.ListField(child=serializers.FloatField(allow_null=True), max_length=3),
        help_text="By terminal: the first front, the reflection from the fault and that from the far end, "
        "in seconds from the record's first sample. Null leaves one to the locator, and {} leaves them all.",
    )


class WavePicksView(APIView):
    @extend_schema(
        operation_id="events_wave_picks_update",
        tags=["evidence"],
        request=WavePicksSerializer,
        responses={202: WavePicksSerializer},
    )
    def put(self, request: Request, pk: int) -> Response:
        """Replace the event's picks, keep its other overrides, and analyse it again."""
        event = standing_event(_possible(pk))
        asked = WavePicksSerializer(data=request.data)
        asked.is_valid(raise_exception=True)
        event = save_picks(event, asked.validated_data["picks_s"], user_of(request))
        return Response({"picks_s": event.overrides.get("wave_picks_s", {})}, status.HTTP_202_ACCEPTED)


class TravelTimeSerializer(serializers.Serializer):
    start = serializers.CharField(required=False, help_text="Needed, with `end`, only where the line forks.")
    end = serializers.CharField(required=False)
    travel_time_us = serializers.FloatField(
        required=False, help_text="From `start` to `end`, without the cables."
    )
    cable_delays_us = serializers.DictField(
        child=serializers.FloatField(), required=False, help_text="By terminal."
    )

    def validate(self, attrs: dict[str, object]) -> dict[str, object]:
        if "travel_time_us" not in attrs and not attrs.get("cable_delays_us"):
            raise serializers.ValidationError("Give travel_time_us or cable_delays_us.")
        return attrs


class SavedSectionTimeSerializer(serializers.Serializer):
    section = serializers.ListField(child=serializers.CharField())
    travel_time_us = serializers.FloatField(allow_null=True)


class SavedTravelTimesSerializer(serializers.Serializer):
    sections = SavedSectionTimeSerializer(many=True)
    cable_delays_us = serializers.DictField(child=serializers.FloatField())


class TravelTimeView(APIView):
    @extend_schema(
        operation_id="lines_travel_time_create",
        tags=["lines"],
        request=TravelTimeSerializer,
        responses={200: SavedTravelTimesSerializer},
    )
    def post(self, request: Request, pk: int) -> Response:
        """Save a measured travel time, shared out among the sections, and the terminals' cable delays."""
        line = get_object_or_404(Line, pk=_possible(pk))
        asked = TravelTimeSerializer(data=request.data)
        asked.is_valid(raise_exception=True)
        saved = save_travel_time(line, user_of(request), **asked.validated_data).to_locator()
        return Response(
            {
                "sections": [
                    {"section": each.key, "travel_time_us": each.travel_time_us} for each in saved.sections
                ],
                "cable_delays_us": {each.name: each.cable_delay_us for each in saved.terminals},
            }
        )
