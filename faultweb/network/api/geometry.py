"""/api/v1/tower-constants/."""

from typing import Annotated

from drf_spectacular.utils import extend_schema
from pydantic import BaseModel, Field, StrictBool
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from faultweb.api.parsers import StorableJSONParser
from locator.line import TowerGeometry, checked, tower_constants


class TowerQuestion(TowerGeometry):
    """The wires on a tower, and the length to work the constants out for."""

    length_km: Annotated[float, Field(gt=0, le=8000)] = 1.0
    is_transposed: StrictBool = False


class TowerAnswer(BaseModel):
    """Each circuit's constants under a section's keys, and `r0m` and `x0m` between two circuits."""

    circuits: list[dict[str, float | list[list[float]]]]
    mutual: dict[str, float] | None


class TowerConstantsView(APIView):
    parser_classes = (StorableJSONParser,)

    @extend_schema(request=TowerQuestion, responses=TowerAnswer)
    def post(self, request: Request) -> Response:
        """The phase matrices, sequence constants and mutual of an overhead line. Nothing is stored."""
        asked = checked(TowerQuestion, request.data)
        found = tower_constants(asked)
        mutual = found.mutual(asked.length_km)
        circuits = [
            found.section(asked.length_km, circuit, is_transposed=asked.is_transposed)
            for circuit in ((1, 2) if mutual else (1,))
        ]
        return Response({"circuits": circuits, "mutual": mutual})
