"""Lines as files: import, export and the route."""

from typing import Any

from django.http import HttpResponse
from drf_spectacular.utils import OpenApiParameter, OpenApiTypes, extend_schema
from rest_framework import generics
from rest_framework.negotiation import BaseContentNegotiation
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from faultweb.network import bulk, column_maps, downloads
from faultweb.network.api.imports import LineImportResultSerializer, LineImportSerializer
from faultweb.network.api.lines import LineFilter, LineSerializer
from faultweb.network.forms.imports import sheet_defaults
from faultweb.network.models import Line
from faultweb.network.uploads import content_of
from locator.line import MARKER_KEYS
from locator.line.sheets import list_headings


def _in_path(name: str, *choices: str) -> OpenApiParameter:
    return OpenApiParameter(name, str, OpenApiParameter.PATH, enum=choices)


def _files(*kinds: str) -> dict[Any, Any]:
    return {(200, downloads.CONTENT_TYPES[kind].split(";")[0]): OpenApiTypes.BINARY for kind in kinds}


class LineImportView(APIView):
    parser_classes = (MultiPartParser,)

    @extend_schema(request=LineImportSerializer, responses=LineImportResultSerializer)
    def post(self, request: Request) -> Response:
        """Lines from JSON, CSV or XLSX, all or nothing. Each replaces the stored line of its name."""
        serializer = LineImportSerializer(data=request.data)
        serializer.is_valid(raise_exception=True)
        given = serializer.validated_data
        name = given["file"].name
        headings = list_headings(data := content_of(given["file"]))
        defaults, is_recalled = column_maps.recall(headings, sheet_defaults(given))
        found = bulk.read_file(data, name, defaults)
        found.notes += [column_maps.RECALLED] * is_recalled
        steps = (
            bulk.plan_import(found, name)
            if given["preview"]
            else bulk.import_lines(found, request.user, name)
        )
        if not given["preview"]:
            column_maps.remember(headings, defaults, request.user)
        return Response(LineImportResultSerializer({"lines": steps, "notes": found.notes}).data)


class ByAddress(BaseContentNegotiation):
    """The address names the format, so whatever a client accepts is fine. Refusals are JSON."""

    def select_renderer(self, request: Request, renderers: Any, format_suffix: str | None = None) -> Any:
        return renderers[0], renderers[0].media_type


class DownloadView(generics.GenericAPIView[Line]):
    queryset = Line.objects.all()
    serializer_class = LineSerializer
    content_negotiation_class = ByAddress
    pagination_class = None


class LineExportView(DownloadView):
    queryset = Line.objects.prefetch_related("terminals", "sections", *MARKER_KEYS)
    filterset_class = LineFilter

    @extend_schema(
        operation_id="lines_export",
        parameters=[_in_path("kind", "json", "csv", "xlsx")],
        responses=_files("json", "csv", "xlsx"),
        filters=True,
    )
    def get(self, request: Request, kind: str) -> HttpResponse:
        """Importing the file gives the same lines. CSV leaves out towers, switches and indicators."""
        return downloads.lines_download(self.filter_queryset(self.get_queryset()), kind)


class LineFileView(DownloadView):
    @extend_schema(operation_id="lines_file", responses={200: OpenApiTypes.OBJECT})
    def get(self, request: Request, pk: int) -> HttpResponse:
        """The line file alone, as `faultweb locate --line` and the library read it."""
        return downloads.line_file_download(self.get_object())


class RouteView(DownloadView):
    @extend_schema(operation_id="lines_route", responses=_files("geojson"))
    def get(self, request: Request, pk: int) -> HttpResponse:
        """The route, towers, switches and terminals, for a GIS."""
        return downloads.route_download(self.get_object())


class MarkerExportView(DownloadView):
    @extend_schema(
        operation_id="lines_markers_export",
        parameters=[_in_path("key", *MARKER_KEYS), _in_path("kind", "csv", "xlsx")],
        responses=_files("csv", "xlsx"),
    )
    def get(self, request: Request, pk: int, key: str, kind: str) -> HttpResponse:
        """The line's towers, switches or indicators, as a sheet that can be imported again."""
        return downloads.markers_download(self.get_object(), key, kind)
