"""The viewer's contents, curves, readings and export over REST."""

from django.http.response import HttpResponseBase
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from faultweb.event_page.records.api import FileView
from faultweb.viewer import files, tables
from faultweb.viewer.choices import StretchSerializer, SubjectSerializer, ViewSerializer, read_choices
from faultweb.viewer.view import View

TAGS = ["viewer"]


def _view(request: Request) -> View:
    return View.of(read_choices(request.query_params))


class ContentsView(APIView):
    @extend_schema(
        operation_id="viewer_contents",
        tags=TAGS,
        parameters=[SubjectSerializer],
        responses=tables.ViewerContents,
    )
    def get(self, request: Request) -> Response:
        """The records on one time axis, and everything of theirs that can be shown."""
        return Response(tables.contents(_view(request)).to_dict())


class CurvesView(APIView):
    @extend_schema(
        operation_id="viewer_curves", tags=TAGS, parameters=[ViewSerializer], responses=tables.ViewerCurves
    )
    def get(self, request: Request) -> Response:
        """The shown channels between two times, thinned so that no peak is lost."""
        return Response(tables.curves(_view(request)).to_dict())


class ReadingsView(APIView):
    @extend_schema(
        operation_id="viewer_readings",
        tags=TAGS,
        parameters=[ViewSerializer],
        responses=tables.ViewerReadings,
    )
    def get(self, request: Request) -> Response:
        """Each shown channel at two cursors, and one record's phasors and harmonics at one of them."""
        return Response(tables.readings(_view(request)).to_dict())


class AlignedExportView(FileView):
    @extend_schema(
        operation_id="viewer_export",
        tags=TAGS,
        parameters=[StretchSerializer],
        responses={(200, "application/zip"): OpenApiTypes.BINARY},
    )
    def get(self, request: Request) -> HttpResponseBase:
        """The aligned records as one COMTRADE 2013 record, in a ZIP archive."""
        return files.exported(_view(request))
