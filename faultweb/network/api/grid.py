"""/api/v1/grid/: the whole grid as one file, and the import of network models."""

from typing import Any

from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers, status
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from faultweb.api.parsers import StorableJSONParser
from faultweb.network.api.fields import NumberField
from faultweb.network.api.imports import LineChangeSerializer, one_of, texts
from faultweb.network.forms.imports import LINE_UNITS, model_options
from faultweb.network.grid import grid_file
from faultweb.network.grid_import import import_grid
from faultweb.network.grid_plan import GridPlan
from faultweb.network.uploads import model_files
from locator import Grid
from locator.grid import GridImport, read_model


class GridFile(Grid):
    """Stations, and the lines, couplings, ties and transformers between them, in primary ohms."""


class GridOptionsSerializer(serializers.Serializer[Any]):
    preview = serializers.BooleanField(default=False, help_text="Say what would be done, and store nothing.")
    remove_missing = serializers.BooleanField(
        default=False, help_text="Archive the lines, and remove the other parts, whose action is `missing`."
    )


class ModelImportSerializer(GridOptionsSerializer):
    files = serializers.ListField(
        child=serializers.FileField(allow_empty_file=True),
        min_length=1,
        max_length=100,
        help_text="A RAW file and its SEQ, the profiles of a CGMES model, a grid file, or ZIPs of them.",
    )
    length_unit = one_of(LINE_UNITS, "Of a RAW file, which doesn't say.")
    frequency_hz = NumberField(
        required=False, min_value=10, max_value=1000, help_text="Where a file has none."
    )


class GridStepSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField(
        source="row.pk", allow_null=True, help_text="Null for a new part's preview."
    )
    name = serializers.CharField()
    kind = serializers.CharField(help_text="line, station, coupling, tie or transformer.")
    action = serializers.CharField(help_text="create, update, unchanged or missing.")
    changes = LineChangeSerializer(many=True)
    doubts = texts("Unlikely constants, and parts taken to be renamed.", source="warnings")


class RemarkSerializer(serializers.Serializer[Any]):
    kind = serializers.CharField(help_text="left out, assumed or simplified.")
    text = serializers.CharField()
    parts = texts("The names of those that it concerns.")


class GridImportResultSerializer(serializers.Serializer[Any]):
    lines = GridStepSerializer(many=True, help_text="In the file's order.")
    stations = GridStepSerializer(many=True)
    others = GridStepSerializer(many=True, help_text="Couplings, ties and transformers.")
    missing = GridStepSerializer(
        many=True, help_text="Stored between the file's stations, and not in the file."
    )
    remarks = RemarkSerializer(many=True)


def _imported(request: Request, found: GridImport, options: dict[str, Any]) -> Response:
    if options["preview"]:
        plan = GridPlan(found)
    else:
        plan = import_grid(found, request.user, remove_missing=options["remove_missing"])
    result = {
        "lines": plan.listed_lines,
        "stations": plan.stations,
        "others": [step for step in plan.couplings + plan.links if step.action != "missing"],
        "missing": [step for step in plan.steps if step.action == "missing"],
        "remarks": found.remarks,
    }
    is_new = not options["preview"] and any(step.action == "create" for step in plan.steps)
    code = status.HTTP_201_CREATED if is_new else status.HTTP_200_OK
    return Response(GridImportResultSerializer(result).data, code)


_RESULTS = {200: GridImportResultSerializer, 201: GridImportResultSerializer}


class GridView(APIView):
    parser_classes = (StorableJSONParser,)

    @extend_schema(
        responses=GridFile,
        parameters=[OpenApiParameter("towers", bool, description="False leaves out towers and switches.")],
    )
    def get(self, request: Request) -> Response:
        """All stations, and the lines that are not archived, as `locator.read_grid` reads them."""
        return Response(grid_file(route=request.query_params.get("towers") != "false")[0])

    @extend_schema(request=GridFile, responses=_RESULTS, parameters=[GridOptionsSerializer])
    def post(self, request: Request) -> Response:
        """Store a grid file, all or nothing. Each part replaces the stored one of its name or asset ID.

        Lines keep their recorders, events and towers. 201 says that something was added.
        """
        options = GridOptionsSerializer(data=request.query_params)
        options.is_valid(raise_exception=True)
        return _imported(request, GridImport(Grid.from_dict(request.data)), options.validated_data)


class ModelImportView(APIView):
    parser_classes = (MultiPartParser,)

    @extend_schema(request=ModelImportSerializer, responses=_RESULTS)
    def post(self, request: Request) -> Response:
        """Import a PSS/E or CGMES model, all or nothing. Stored lines take only what it has changed."""
        serializer = ModelImportSerializer(data=request.data)
        serializer.is_valid(raise_exception=True)
        given = serializer.validated_data
        return _imported(request, read_model(model_files(given["files"]), model_options(given)), given)
