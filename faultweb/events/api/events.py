from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import status, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from faultweb.accounts.roles import Role, user_of
from faultweb.events.api import requests
from faultweb.events.api.records import JSON
from faultweb.events.api.requests import BAD_INPUT, checked
from faultweb.events.filters import AnalysisFilter, EventFilter
from faultweb.events.models import Analysis, Event
from faultweb.events.paging import LatestFaultFirst
from faultweb.events.pairing import by_hand
from faultweb.events.serializers import AnalysisSerializer, EventSerializer, events_for_api
from faultweb.events.services import reanalyse_line, request_analysis, standing_event
from faultweb.network.models import Line


class EventViewSet(viewsets.ReadOnlyModelViewSet[Event]):
    """Faults, latest first. The address of an event that was merged into another gives that other."""

    queryset = Event.objects.none()
    serializer_class = EventSerializer
    filterset_class = EventFilter
    pagination_class = LatestFaultFirst
    parser_classes = JSON
    lookup_value_regex = "[0-9]{1,18}"
    write_role = Role.DISPATCHER

    def get_queryset(self) -> QuerySet[Event]:
        return events_for_api(Event.objects.all())

    def get_object(self) -> Event:
        found = self.get_queryset().filter(pk=self.kwargs["pk"]).first()
        return found or self.get_queryset().get(pk=standing_event(self.kwargs["pk"]).pk)

    @extend_schema(
        request=requests.AnalysisRequestSerializer, responses={202: EventSerializer, 400: BAD_INPUT}
    )
    @action(detail=True, methods=["post"], write_role=Role.ENGINEER)
    def analyse(self, request: Request, pk: str) -> Response:
        """Run the event again, as after a failure or with overrides. The earlier analyses stay."""
        given = checked(requests.AnalysisRequestSerializer, request.data)
        event = request_analysis(standing_event(int(pk)), user=user_of(request), **given)
        return self._answer(event, status.HTTP_202_ACCEPTED)

    @extend_schema(request=requests.MergeSerializer, responses={202: EventSerializer, 400: BAD_INPUT})
    @action(detail=True, methods=["post"])
    def merge(self, request: Request, pk: str) -> Response:
        """Take over the records, notes and finding of another event of the same line."""
        target = standing_event(int(pk))
        source = checked(requests.MergeSerializer, request.data)["event"]
        return self._answer(by_hand.merge(source, target, user_of(request)), status.HTTP_202_ACCEPTED)

    @extend_schema(request=requests.SplitSerializer, responses={201: EventSerializer, 400: BAD_INPUT})
    @action(detail=True, methods=["post"])
    def split(self, request: Request, pk: str) -> Response:
        """Take records out into a new event, which is the answer."""
        event = standing_event(int(pk))
        records = checked(requests.SplitSerializer, request.data)["records"]
        return self._answer(by_hand.split(event, records, user_of(request)), status.HTTP_201_CREATED)

    def _answer(self, event: Event, code: int) -> Response:
        return Response(EventSerializer(self.get_queryset().get(pk=event.pk)).data, code)


class AnalysisViewSet(viewsets.ReadOnlyModelViewSet[Analysis]):
    """Every run of the locator, newest first."""

    queryset = Analysis.objects.select_related("event", "requested_by").defer("evidence")
    serializer_class = AnalysisSerializer
    filterset_class = AnalysisFilter


class ReanalysisView(APIView):
    @extend_schema(request=None, responses={202: requests.ReanalysisSerializer})
    def post(self, request: Request, id: int) -> Response:
        """Run all of a line's events again, closed ones too. New faults go first."""
        count = reanalyse_line(get_object_or_404(Line, pk=id), user=user_of(request))
        return Response({"events": count}, status.HTTP_202_ACCEPTED)
