"""/api/v1/stations/ and /api/v1/couplings/."""

from typing import Any

import django_filters
from django.db.models import Q, QuerySet
from drf_spectacular.utils import OpenApiTypes, extend_schema, extend_schema_view
from rest_framework import serializers, status, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from faultweb.api.filters import IdFilter
from faultweb.api.parsers import StorableJSONParser
from faultweb.network import couplings, stations
from faultweb.network.api.fields import ID_PATTERN, IdField, NumberField
from faultweb.network.models import Coupling, Line, Station
from faultweb.network.storing import Document
from locator import InputError
from locator.grid import Station as LocatorStation


class StationEntry(LocatorStation):
    """One bus, at one voltage. Its source is all that feeds it, other than what the grid lists."""


class StoredStation(LocatorStation):
    """The grid file's entry, with the ids of the lines that end here, and the other names that find it."""

    id: int
    lines: list[int]
    spellings: list[str]


class StationSerializer(serializers.Serializer[Station]):
    def to_representation(self, instance: Station) -> Document:
        return {
            "id": instance.pk,
            **instance.to_file(),
            "lines": sorted({terminal.line_id for terminal in instance.terminals.all()}),
            "spellings": [spelling.name for spelling in instance.spellings.all()],
        }


class StationMergeSerializer(serializers.Serializer[Any]):
    into = IdField(queryset=Station.objects.all(), help_text="The station that stays.")


class StationFilter(django_filters.FilterSet):
    search = django_filters.CharFilter(method="matching", help_text="Part of a name, or of the asset ID.")
    line = IdFilter("terminals__line_id", distinct=True)

    class Meta:
        model = Station
        fields = ("name", "substation", "asset_id", "voltage_kv")

    def matching(self, rows: Any, name: str, words: str) -> QuerySet[Station]:
        return rows.matching(words)


@extend_schema_view(
    list=extend_schema(responses=StoredStation), retrieve=extend_schema(responses=StoredStation)
)
class StationViewSet(viewsets.ReadOnlyModelViewSet[Station]):
    """Stations. A line's terminal makes the one that it names."""

    queryset = Station.objects.prefetch_related("terminals", "spellings")
    serializer_class = StationSerializer
    filterset_class = StationFilter
    parser_classes = (StorableJSONParser,)
    lookup_value_regex = ID_PATTERN

    def _answer(self, station: Station, code: int = status.HTTP_200_OK) -> Response:
        return Response(StationSerializer(self.get_queryset().get(pk=station.pk)).data, code)

    def _saved(self, station: Station, kept: Document) -> Station:
        if not isinstance(self.request.data, dict):
            raise InputError("must be an object", place="station")
        given = {
            key: value for key, value in self.request.data.items() if key not in ("id", "lines", "spellings")
        }
        return stations.save_station(station, kept | given, self.request.user)

    @extend_schema(request=StationEntry, responses={201: StoredStation})
    def create(self, request: Request) -> Response:
        return self._answer(self._saved(Station(), {}), status.HTTP_201_CREATED)

    @extend_schema(request=StationEntry, responses=StoredStation)
    def update(self, request: Request, pk: str) -> Response:
        """Replace the station. Under a new name it keeps its lines."""
        return self._answer(self._saved(self.get_object(), {}))

    @extend_schema(request=OpenApiTypes.OBJECT, responses=StoredStation)
    def partial_update(self, request: Request, pk: str) -> Response:
        """Replace only the keys that are given. Null removes one."""
        station = self.get_object()
        return self._answer(self._saved(station, station.to_file()))

    def destroy(self, request: Request, pk: str) -> Response:
        """Remove a station where no line ends, with its ties and transformers."""
        stations.remove_station(self.get_object(), request.user)
        return Response(status=status.HTTP_204_NO_CONTENT)

    @extend_schema(request=StationMergeSerializer, responses=StoredStation)
    @action(["post"], detail=True)
    def merge(self, request: Request, pk: str) -> Response:
        """Make this station another spelling of `into`, which takes its lines and the values it lacks."""
        station, given = self.get_object(), StationMergeSerializer(data=request.data)
        given.is_valid(raise_exception=True)
        return self._answer(stations.merge_stations(station, given.validated_data["into"], request.user))


def _two(child: serializers.Field[Any, Any, Any, Any], **options: Any) -> serializers.ListField:
    return serializers.ListField(child=child, min_length=2, max_length=2, **options)


class StoredCouplingSerializer(serializers.Serializer[Coupling]):
    """Primary ohms for the whole coupled length, negative where the lines run opposite ways."""

    id = serializers.IntegerField(read_only=True)
    lines = _two(IdField(queryset=Line.objects.active()), help_text="Their ids.")
    r0m = NumberField(required=False)
    x0m = NumberField()
    spans = _two(
        _two(NumberField()),
        required=False,
        allow_null=True,
        help_text="From and to on each line. Null is all.",
    )
    towards = _two(
        serializers.CharField(),
        required=False,
        allow_null=True,
        help_text="A node past the stretch on each line, if either branches.",
    )

    def to_representation(self, instance: Coupling) -> Document:
        plain = {"id": instance.pk, "lines": [instance.first_id, instance.second_id], "r0m": 0.0}
        return plain | {"spans": None, "towards": None} | instance.constants

    def validate(self, attrs: Document) -> Document:
        if unknown := self.initial_data.keys() - self.fields.keys():
            raise serializers.ValidationError(dict.fromkeys(unknown, "This is not a known key."))
        return attrs

    def create(self, validated_data: Document) -> Coupling:
        return self.update(Coupling(), validated_data)

    def update(self, instance: Coupling, validated_data: Document) -> Coupling:
        kept = {"lines": [instance.first, instance.second], **instance.constants} if self.partial else {}
        constants = kept | validated_data
        first, second = constants.pop("lines")
        return couplings.save_coupling(instance, first, second, constants, self.context["request"].user)


class CouplingFilter(django_filters.FilterSet):
    line = IdFilter(method="of_line")

    def of_line(self, rows: Any, name: str, pk: int) -> QuerySet[Coupling]:
        return rows.filter(Q(first=pk) | Q(second=pk))


class CouplingViewSet(viewsets.ModelViewSet[Coupling]):
    """The zero-sequence mutual impedances between lines."""

    queryset = Coupling.objects.active()
    serializer_class = StoredCouplingSerializer
    filterset_class = CouplingFilter
    parser_classes = (StorableJSONParser,)
    lookup_value_regex = ID_PATTERN

    def perform_destroy(self, instance: Coupling) -> None:
        couplings.remove_coupling(instance, self.request.user)
