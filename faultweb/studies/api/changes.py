"""/api/v1/constants-changes/: accepting new constants, and their effect on past events."""

from typing import Any

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from django_filters import FilterSet
from drf_spectacular.utils import extend_schema
from rest_framework import generics, serializers, status
from rest_framework.request import Request
from rest_framework.response import Response

from faultweb.accounts.roles import user_of
from faultweb.api.filters import IdFilter
from faultweb.events.models import Event
from faultweb.network.models import Line
from faultweb.studies import changes
from faultweb.studies.api import shapes
from faultweb.studies.models import ConstantsChange
from locator import InputError
from locator.line import checked
from locator.studies import CONSTANTS


class ConstantsChangeFilter(FilterSet):
    line = IdFilter("line_id")


class ConstantsChangeSerializer(serializers.ModelSerializer[ConstantsChange]):
    class Meta:
        model = ConstantsChange
        fields = ("id", "line", "event", "accepted_by", "accepted_at", "sections")


class ConstantsProgressSerializer(ConstantsChangeSerializer):
    progress = serializers.SerializerMethodField(
        help_text="How many `events` had an answer, and are `waiting`."
    )

    class Meta:
        model = ConstantsChange
        fields = (*ConstantsChangeSerializer.Meta.fields, "progress")

    def get_progress(self, change: ConstantsChange) -> dict[str, int]:
        return changes.progress(change)


class AnswerInBriefSerializer(serializers.Serializer[Any]):
    analysis = serializers.IntegerField()
    status = serializers.CharField()
    fault_type = serializers.CharField(allow_null=True)
    location = serializers.DictField(allow_null=True)
    miss = serializers.FloatField(allow_null=True, help_text="Along the line from the crew's finding.")
    takagi = serializers.DictField(child=serializers.FloatField(allow_null=True), help_text="By terminal.")


class BeforeAndAfterSerializer(serializers.Serializer[Any]):
    event = serializers.IntegerField()
    occurred_at = serializers.DateTimeField()
    state = serializers.CharField(help_text="Of the new analysis: pending, done or failed.")
    finding = serializers.DictField(allow_null=True)
    before = AnswerInBriefSerializer()
    after = AnswerInBriefSerializer(allow_null=True)


@extend_schema(tags=["studies"])
class ChangeList(generics.ListAPIView[ConstantsChange]):
    """Constants that were accepted."""

    queryset = ConstantsChange.objects.all()
    serializer_class = ConstantsChangeSerializer
    filterset_class = ConstantsChangeFilter

    @extend_schema(request=shapes.NewConstants, responses={201: ConstantsProgressSerializer})
    def post(self, request: Request) -> Response:
        """Give a line new constants, and run all its events again."""
        given = checked(shapes.NewConstants, request.data)
        line = Line.objects.filter(pk=given.line).first()
        if line is None:
            raise InputError("there is no such line", place="line")
        event = Event.objects.filter(pk=given.event or 0, line=line).first()
        if given.event and event is None:
            raise InputError("the line has no such event", place="event")
        values = {
            (each.start, each.end): each.model_dump(include=set(CONSTANTS), exclude_none=True)
            for each in given.sections
        }
        if len(values) < len(given.sections):
            raise InputError("a section is listed twice", place="sections")
        change = changes.accept_constants(
            line, values, user_of(request), event=event, revision=given.revision
        )
        return Response(ConstantsProgressSerializer(change).data, status.HTTP_201_CREATED)


@extend_schema(tags=["studies"])
class ChangeDetail(generics.RetrieveAPIView[ConstantsChange]):
    """One change of constants, and how far the line's events have been run again."""

    queryset = ConstantsChange.objects.all()
    serializer_class = ConstantsProgressSerializer


@extend_schema(tags=["studies"])
class ChangeEvents(generics.ListAPIView[Event]):
    """Each past event's answer before the change and after it."""

    queryset = Event.objects.none()
    serializer_class = BeforeAndAfterSerializer

    def list(self, request: Request, *args: Any, **kwargs: Any) -> Response:
        change = get_object_or_404(ConstantsChange, pk=self.kwargs["pk"])
        events: QuerySet[Event] = changes.events_around(change)
        rows = changes.comparisons(
            [*(self.paginate_queryset(events) or ())], change.line.to_locator(route=False)
        )
        return self.get_paginated_response(self.get_serializer(rows, many=True).data)
