"""/api/v1/towers/, /api/v1/switches/ and /api/v1/indicators/."""

from dataclasses import replace
from typing import Any, ClassVar

import django_filters
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status, viewsets
from rest_framework.decorators import action
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from faultweb.api.filters import IdFilter
from faultweb.network import markers
from faultweb.network.api.fields import ID_PATTERN, IdField, NumberField
from faultweb.network.api.imports import RouteImportResultSerializer, RouteImportSerializer
from faultweb.network.forms.imports import route_options
from faultweb.network.models import NAME_LENGTH, Indicator, Line, Switch, Tower
from faultweb.network.storing import Document
from faultweb.network.uploads import content_of
from locator import InputError
from locator.line import MAX_MARKERS, Position
from locator.line.routes import Site


class MarkerSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField(read_only=True)
    line = IdField(queryset=Line.objects.active())
    name = serializers.CharField(max_length=NAME_LENGTH)
    section = serializers.ListField(
        child=serializers.CharField(),
        min_length=2,
        max_length=2,
        required=False,
        help_text="Its from and its to. Needed only where the line branches.",
    )
    distance = NumberField(
        min_value=0,
        required=False,
        allow_null=True,
        help_text="Along the conductor from the first terminal, in the line's unit. "
        "Left out or null, it is found from the position.",
    )

    def validate(self, attrs: Document) -> Document:
        if unknown := self.initial_data.keys() - self.fields.keys() if self.parent is None else ():
            raise serializers.ValidationError(dict.fromkeys(unknown, "This is not a known key."))
        if self.instance and attrs.get("line", self.instance.line) != self.instance.line:
            raise serializers.ValidationError({"line": "It can't be moved to another line."})
        return attrs


class StoredTowerSerializer(MarkerSerializer):
    """Give a distance, a position, or both. Positions are degrees in WGS 84."""

    latitude = NumberField(min_value=-90, max_value=90, required=False, allow_null=True)
    longitude = NumberField(min_value=-180, max_value=180, required=False, allow_null=True)


class StoredDeviceSerializer(MarkerSerializer):
    """A switch or a fault indicator. Give a distance, a tower or a position."""

    tower = serializers.CharField(
        write_only=True, required=False, help_text="The name of the tower it is on."
    )
    latitude = NumberField(min_value=-90, max_value=90, required=False, write_only=True)
    longitude = NumberField(min_value=-180, max_value=180, required=False, write_only=True)


def _site(given: Document, place: str = "") -> Site:
    latitude, longitude = given.get("latitude"), given.get("longitude")
    site = Site(given["name"], place, given.get("distance"), tower=given.get("tower", ""))
    if (latitude is None) != (longitude is None):
        raise InputError.many([site.problem("latitude", "give latitude and longitude together")])
    position = None if latitude is None or longitude is None else Position(latitude, longitude)
    return replace(site, position=position, section=tuple(given["section"]) if given.get("section") else None)


class MarkerFilter(django_filters.FilterSet):
    line = IdFilter("line_id")
    name = django_filters.CharFilter()
    distance_min = django_filters.NumberFilter("distance", "gte")
    distance_max = django_filters.NumberFilter("distance", "lte")


class MarkerViewSet(viewsets.ModelViewSet[Any]):
    key: ClassVar[str]
    filterset_class = MarkerFilter
    lookup_value_regex = ID_PATTERN

    def create(self, request: Request) -> Response:
        """Add one; or, with a list, many on one line, all or nothing."""
        is_list = isinstance(request.data, list)
        limits = {"allow_empty": False, "max_length": MAX_MARKERS} if is_list else {}
        serializer = self.get_serializer(data=request.data, many=is_list, **limits)
        serializer.is_valid(raise_exception=True)
        entries = serializer.validated_data if is_list else [serializer.validated_data]
        if len({entry["line"] for entry in entries}) > 1:
            raise InputError("all in one list must be on the same line", place="line")
        sites = [
            _site(entry, f"entry {number}" if is_list else "") for number, entry in enumerate(entries, 1)
        ]
        rows = markers.add_markers(entries[0]["line"], self.key, sites, request.user)
        return Response(
            self.get_serializer(rows if is_list else rows[0], many=is_list).data, status.HTTP_201_CREATED
        )

    def perform_update(self, serializer: serializers.BaseSerializer[Any]) -> None:
        row: Any = serializer.instance
        kept = row.to_file() | {"section": None} if serializer.partial else {}
        if self.key != "towers" and "latitude" in serializer.validated_data:
            kept["distance"] = None
        markers.change_marker(self.key, row, _site(kept | serializer.validated_data), self.request.user)

    def perform_destroy(self, instance: Any) -> None:
        markers.remove_markers(instance.line, self.key, [instance.name], self.request.user)

    @extend_schema(request=RouteImportSerializer, responses=RouteImportResultSerializer)
    @action(["post"], detail=False, url_path="import", url_name="import", parser_classes=(MultiPartParser,))
    def import_file(self, request: Request) -> Response:
        """From CSV, XLSX, GeoJSON, KML or KMZ, all or nothing. Each takes the place of its namesake."""
        serializer = RouteImportSerializer(data=request.data)
        serializer.is_valid(raise_exception=True)
        given = serializer.validated_data
        arguments = (self.key, content_of(given["file"]), given["file"].name, route_options(given))
        if given["preview"]:
            plan = markers.plan_route(given["line"].to_locator(), *arguments)
        else:
            plan = markers.import_route(given["line"], *arguments, request.user)
        return Response(RouteImportResultSerializer(plan).data)


class TowerViewSet(MarkerViewSet):
    """The towers that an answer is named by, and that the map is drawn from."""

    key = "towers"
    queryset = Tower.objects.all()
    serializer_class = StoredTowerSerializer


class SwitchViewSet(MarkerViewSet):
    """The switches that can isolate part of a line."""

    key = "switches"
    queryset = Switch.objects.all()
    serializer_class = StoredDeviceSerializer


class IndicatorViewSet(MarkerViewSet):
    """The fault indicators that tell a feeder's laterals apart."""

    key = "indicators"
    queryset = Indicator.objects.all()
    serializer_class = StoredDeviceSerializer
