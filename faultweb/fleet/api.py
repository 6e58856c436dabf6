"""/api/v1/fleet/, /api/v1/faults.geojson and /api/v1/map.geojson."""

from typing import Any

from drf_spectacular.utils import OpenApiParameter, OpenApiTypes, extend_schema
from rest_framework import serializers
from rest_framework.renderers import JSONRenderer
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from faultweb.api.filters import LARGEST_ID
from faultweb.api.pagination import NewestFirst
from faultweb.fleet.drawing import drawing_of, fault_features
from faultweb.fleet.models import Concern, Measure
from faultweb.fleet.queries import PeriodForm, faults_in
from faultweb.fleet.summary import Summary
from faultweb.network.api.files import ByAddress
from locator import InputError

FAULTS_ON_THE_MAP = 500
CONCERNS_OF_A_KIND = 200
PERIOD = [
    OpenApiParameter(
        "date_from",
        OpenApiTypes.DATE,
        description="In UTC. With no dates, the last 12 months if they hold a fault.",
    ),
    OpenApiParameter("date_to", OpenApiTypes.DATE, description="Included. By default, today."),
]
GEOJSON = {(200, "application/geo+json"): OpenApiTypes.OBJECT}


class FleetBarSerializer(serializers.Serializer[Any]):
    name = serializers.CharField(source="label")
    keys = serializers.ListField(
        child=serializers.CharField(), help_text="Such as a line's id or a cause's code."
    )
    count = serializers.IntegerField()
    rate = serializers.FloatField(allow_null=True, help_text="Faults for each 100 km and year.")


class ConcernSerializer(serializers.ModelSerializer[Concern]):
    kind = serializers.CharField(help_text="repeats, breaker, duty, missed or clock.")

    class Meta:
        model = Concern
        fields = ("kind", "line", "subject", "text", "figures", "events", "first_at", "last_at")


class FleetSerializer(serializers.Serializer[Any]):
    date_from = serializers.DateField(source="period.first")
    date_to = serializers.DateField(source="period.last")
    lines = serializers.IntegerField()
    length_km = serializers.FloatField()
    faults = serializers.IntegerField()
    rate = serializers.FloatField(allow_null=True, help_text="Faults for each 100 km and year.")
    recloses = serializers.IntegerField()
    reclose_success = serializers.FloatField(allow_null=True, help_text="The share that held.")
    operations = serializers.IntegerField(help_text="Line ends that cleared a fault or misoperated.")
    misoperations = serializers.IntegerField()
    findings = serializers.IntegerField(help_text="Those that had an answer to score.")
    intervals_held = serializers.FloatField(allow_null=True, help_text="The share that held the finding.")
    by_line = FleetBarSerializer(many=True)
    by_cause = FleetBarSerializer(many=True)
    by_month = FleetBarSerializer(many=True)
    by_hour = FleetBarSerializer(many=True)
    by_clearing_time = FleetBarSerializer(many=True, help_text="In ms.")
    by_verdict = FleetBarSerializer(many=True)
    by_miss = FleetBarSerializer(many=True, help_text="From the answer to the finding, in km.")
    needs_work = ConcernSerializer(many=True, required=False)
    is_current = serializers.BooleanField(
        required=False, help_text="False while events are still being counted."
    )


class FleetView(APIView):
    @extend_schema(parameters=PERIOD, responses=FleetSerializer)
    def get(self, request: Request) -> Response:
        """The figures of the fleet's page, for a period."""
        form = PeriodForm(request.query_params)
        summary = Summary(form.checked_period())
        concerns = [each for found in summary.concerns(CONCERNS_OF_A_KIND).values() for each in found]
        more = {"needs_work": ConcernSerializer(concerns, many=True).data, "is_current": form.is_current}
        return Response(FleetSerializer(summary).data | more)


class GeoJSONRenderer(JSONRenderer):
    media_type = "application/geo+json"


class GeoJSONView(APIView):
    renderer_classes = (GeoJSONRenderer,)
    content_negotiation_class = ByAddress

    def handle_exception(self, error: Exception) -> Response:
        response = super().handle_exception(error)
        response.content_type = "application/json"
        return response


class ByTime(NewestFirst):
    ordering = ("-occurred_at", "-event_id")
    page_size, max_page_size = 500, 5000


class FaultQuerySerializer(serializers.Serializer[Any]):
    line = serializers.IntegerField(required=False, min_value=0, max_value=LARGEST_ID)
    cursor = serializers.CharField(required=False, help_text="As in `next`.")
    page_size = serializers.IntegerField(required=False, help_text="500 by default, and at most 5,000.")


class FaultsView(GeoJSONView):
    @extend_schema(
        operation_id="faults_geojson", parameters=[*PERIOD, FaultQuerySerializer], responses=GEOJSON
    )
    def get(self, request: Request) -> Response:
        """Faults as points, newest first, with `next` for more. One that can't be placed has no geometry."""
        form, asked = PeriodForm(request.query_params), FaultQuerySerializer(data=request.query_params)
        asked.is_valid(raise_exception=True)
        faults, pages = faults_in(form.checked_period()), ByTime()
        if "line" in asked.validated_data:
            faults = faults.filter(line=asked.validated_data["line"])
        features = list(fault_features(pages.paginate_queryset(faults, request) or []))
        more = {"next": pages.get_next_link(), "is_current": form.is_current}
        return Response({"type": "FeatureCollection", "features": features} | more)


class MapView(GeoJSONView):
    @extend_schema(
        operation_id="map_geojson",
        parameters=[*PERIOD, OpenApiParameter("view", str, enum=("map", "schematic"))],
        responses=GEOJSON,
    )
    def get(self, request: Request) -> Response:
        """Stations, lines and the period's latest 500 faults. A schematic's coordinates have no unit."""
        period, view = (
            PeriodForm(request.query_params).checked_period(),
            request.query_params.get("view", "map"),
        )
        if view not in ("map", "schematic"):
            raise InputError("must be map or schematic", place="view")
        by_line = period.counts(Measure.LINE)[Measure.LINE]
        faults = (
            each for each in fault_features(faults_in(period)[:FAULTS_ON_THE_MAP], view) if each["geometry"]
        )
        features = [*drawing_of(view).features(by_line), *faults]
        return Response({"type": "FeatureCollection", "features": features, "faults": by_line.total()})
