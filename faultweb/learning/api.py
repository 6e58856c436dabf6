"""What lines have learnt, and an engineer's say in it."""

from django.db.models import QuerySet
from django.http import Http404
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import OpenApiTypes, extend_schema, extend_schema_field
from rest_framework import generics, serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from faultweb.accounts.roles import user_of
from faultweb.api.pagination import NewestFirst
from faultweb.events.models import Analysis
from faultweb.learning import report, shapes
from faultweb.learning.models import LineLearning, Snapshot
from faultweb.learning.services import decide
from faultweb.learning.views import lines_of_concern
from faultweb.network.models import Line
from locator.line import checked


class ByLine(NewestFirst):
    ordering = "-line_id"


@extend_schema_field(shapes.LineConcerns)  # type: ignore[arg-type]
class ConcernsField(serializers.JSONField):
    pass


class LineOfConcernSerializer(serializers.ModelSerializer[LineLearning]):
    name = serializers.CharField(source="line.name")
    concerns = ConcernsField()

    class Meta:
        model = LineLearning
        fields = ("line", "name", "enabled", "events", "learnt_at", "concerns")


@extend_schema(tags=["learning"])
class FleetView(generics.ListAPIView[LineLearning]):
    """Lines whose constants are far from the listed ones, or that have a CT, VT or finding to look into."""

    queryset = LineLearning.objects.none()
    serializer_class = LineOfConcernSerializer
    pagination_class = ByLine

    def get_queryset(self) -> QuerySet[LineLearning]:
        return lines_of_concern()


@extend_schema(tags=["learning"], responses=shapes.LineLearning)
class LineLearningView(APIView):
    def get(self, request: Request, pk: int) -> Response:
        """Listed and learnt values, and each past fault's error with and without learning."""
        line = get_object_or_404(Line, pk=pk)
        return Response(report.report_of(line, report.current(line)))

    @extend_schema(request=shapes.LearningChoices)
    def patch(self, request: Request, pk: int) -> Response:
        """Turn learning off or on, leave events out, or say when equipment was replaced."""
        line = get_object_or_404(Line, pk=pk)
        decide(line, user_of(request), **checked(shapes.LearningChoices, request.data).model_dump())
        return self.get(request, pk)


@extend_schema(tags=["learning"], responses=OpenApiTypes.OBJECT)
class LearntView(APIView):
    def get(self, request: Request, pk: int) -> Response:
        """The learnt priors that an analysis used, as `locator.Learnt.from_dict` reads them."""
        used = get_object_or_404(Analysis.objects.only("result"), pk=pk).result.get("learning")
        if not used:
            raise Http404("The analysis used nothing learnt.")
        return Response(get_object_or_404(Snapshot, pk=used["id"]).document)
