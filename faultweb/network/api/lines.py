"""/api/v1/lines/: a line file in, and the same out with its id."""

from datetime import datetime
from typing import Any

import django_filters
from django.db.models import QuerySet
from drf_spectacular.utils import OpenApiTypes, extend_schema, extend_schema_view
from rest_framework import serializers, status, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from faultweb.api.filters import IdFilter, MomentFilter
from faultweb.api.parsers import StorableJSONParser
from faultweb.network import services
from faultweb.network.api.fields import ID_PATTERN
from faultweb.network.models import Line
from faultweb.network.storing import Document
from locator import InputError
from locator.line import Line as LocatorLine
from locator.line import without_stored_keys


class LineFile(LocatorLine):
    """A tree of sections that grows from the first terminal, in primary ohms and siemens."""


class StoredLine(LocatorLine):
    """The line file, and what Faultweb knows of it. Lists leave out the towers and switches."""

    id: int
    revision: int
    created_at: datetime
    updated_at: datetime
    archived_at: datetime | None


class LineSerializer(serializers.ModelSerializer[Line]):
    class Meta:
        model = Line
        fields = ("id", "revision", "created_at", "updated_at", "archived_at")

    def to_representation(self, instance: Line) -> Document:
        document = instance.to_file(route=self.parent is None)
        return {"id": instance.pk} | document | super().to_representation(instance)


class LineFilter(django_filters.FilterSet):
    search = django_filters.CharFilter(method="matching", help_text="Part of the name, or of a terminal's.")
    terminal = django_filters.CharFilter(method="ending_at", help_text="A terminal's name.")
    asset_id = django_filters.CharFilter(method="with_asset_id", help_text="The utility's own ID.")
    station = IdFilter("terminals__station_id", distinct=True, help_text="A station's id.")
    updated_after = MomentFilter("updated_at", "gt")
    archived = django_filters.BooleanFilter(
        "archived_at", "isnull", exclude=True, help_text="Archived lines are listed only when this is true."
    )

    class Meta:
        model = Line
        fields = ("name", "voltage_kv")

    def filter_queryset(self, queryset: Any) -> QuerySet[Line]:
        archived = self.form.cleaned_data.get("archived")
        return super().filter_queryset(queryset if archived else queryset.active())

    def matching(self, lines: Any, name: str, words: str) -> QuerySet[Line]:
        return lines.matching(words)

    def with_asset_id(self, lines: Any, name: str, asset_id: str) -> QuerySet[Line]:
        return lines.filter(options__asset_id=asset_id)

    def ending_at(self, lines: Any, name: str, terminal: str) -> QuerySet[Line]:
        return lines.filter(terminals__name__iexact=terminal, terminals__removed_at=None).distinct()


@extend_schema_view(
    list=extend_schema(responses=StoredLine),
    retrieve=extend_schema(responses=StoredLine),
)
class LineViewSet(viewsets.ReadOnlyModelViewSet[Line]):
    """Lines, as line files."""

    queryset = Line.objects.prefetch_related("terminals", "sections", "indicators")
    serializer_class = LineSerializer
    filterset_class = LineFilter
    parser_classes = (StorableJSONParser,)
    lookup_value_regex = ID_PATTERN

    def filter_queryset(self, queryset: Any) -> Any:
        return super().filter_queryset(queryset) if self.action == "list" else queryset

    @extend_schema(request=LineFile, responses={201: StoredLine})
    def create(self, request: Request) -> Response:
        line = services.create_line(without_stored_keys(request.data), request.user)
        return Response(LineSerializer(line).data, status.HTTP_201_CREATED)

    @extend_schema(request=LineFile, responses=StoredLine)
    def update(self, request: Request, pk: str) -> Response:
        """Replace the line. Towers, switches and indicators stay unless their key is given.

        With `revision`, the change is refused if the line has been changed since.
        """
        return self._edit(lambda stored: {})

    @extend_schema(request=OpenApiTypes.OBJECT, responses=StoredLine)
    def partial_update(self, request: Request, pk: str) -> Response:
        """Replace only the top-level keys that are given."""
        return self._edit(services.without_markers)

    def _edit(self, kept: Any) -> Response:
        given = self.request.data
        if not isinstance(given, dict):
            raise InputError("must be an object", place="line")
        line = services.edit_line(
            self.get_object(),
            lambda stored: kept(stored) | without_stored_keys(given),
            self.request.user,
            revision=given.get("revision"),
        )
        return Response(LineSerializer(line).data)

    def destroy(self, request: Request, pk: str) -> Response:
        """Archive the line. Its events, findings and log stay, and it can be restored."""
        services.set_archived(self.get_object(), True, request.user)
        return Response(status=status.HTTP_204_NO_CONTENT)

    @extend_schema(request=None, responses=StoredLine)
    @action(["post"], detail=True)
    def restore(self, request: Request, pk: str) -> Response:
        """Bring an archived line back. If another has taken its name, it gets "(restored)" after it."""
        line = self.get_object()
        services.set_archived(line, False, request.user)
        return Response(LineSerializer(line).data)
