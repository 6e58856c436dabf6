"""The feed of changes."""

from collections.abc import Callable, Iterable
from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from faultweb.dispatch.api.work import CauseSerializer, FindingSerializer, NoteSerializer
from faultweb.dispatch.feed import changes_since
from faultweb.dispatch.models import Cause, FeedEntry, Finding, Note
from faultweb.events.models import Event
from faultweb.events.serializers import EventSerializer, events_for_api
from faultweb.network.models import Line

Kind = FeedEntry.Kind


class ChangedLineSerializer(serializers.ModelSerializer[Line]):
    """Only its name and revision: a line with its towers is large."""

    class Meta:
        model = Line
        fields = ("id", "name", "revision", "archived_at")


PRESENT: dict[str, Callable[[list[int]], Iterable[Any]]] = {
    Kind.EVENT: lambda ids: EventSerializer(events_for_api(Event.objects.filter(pk__in=ids)), many=True).data,
    Kind.LINE: lambda ids: ChangedLineSerializer(Line.objects.filter(pk__in=ids), many=True).data,
    Kind.FINDING: lambda ids: (
        FindingSerializer(Finding.objects.filter(pk__in=ids).select_related("event__cause"), many=True).data
    ),
    Kind.CAUSE: lambda ids: (
        CauseSerializer(
            Cause.objects.filter(pk__in=ids, event__finding=None).select_related("event"), many=True
        ).data
    ),
    Kind.NOTE: lambda ids: NoteSerializer(Note.objects.filter(pk__in=ids), many=True).data,
}


class FeedQuerySerializer(serializers.Serializer[None]):
    since = serializers.IntegerField(min_value=0, default=0, help_text="The `cursor` of your last call.")
    page_size = serializers.IntegerField(min_value=1, max_value=500, default=200)


class FeedChangeSerializer(serializers.Serializer[None]):
    kind = serializers.CharField(
        help_text="event, line, finding, note, or cause for one that has no finding."
    )
    id = serializers.IntegerField()
    at = serializers.DateTimeField()
    removed = serializers.BooleanField(help_text="It was deleted, or merged into another event.")
    merged_into = serializers.IntegerField(allow_null=True)
    object = serializers.DictField(allow_null=True, help_text="As it is now.")


class FeedSerializer(serializers.Serializer[object]):
    cursor = serializers.IntegerField(help_text="Keep it, and send it as `since`.")
    has_more = serializers.BooleanField(help_text="Call again at once.")
    results = FeedChangeSerializer(many=True)


def _with_objects(entries: list[FeedEntry]) -> list[dict[str, Any]]:
    ids = {kind: [entry.object_id for entry in entries if entry.kind == kind] for kind in PRESENT}
    present = {(kind, found["id"]): found for kind, read in PRESENT.items() for found in read(ids[kind])}
    merged = Event.with_merged.filter(pk__in=ids[Kind.EVENT]).values_list("pk", "merged_into")
    successors = {(Kind.EVENT.value, pk): target for pk, target in merged}
    return [
        {
            "kind": entry.kind,
            "id": entry.object_id,
            "at": entry.at,
            "removed": key not in present,
            "merged_into": successors.get(key),
            "object": present.get(key),
        }
        for entry in entries
        for key in [(entry.kind, entry.object_id)]
    ]


class FeedView(APIView):
    @extend_schema(parameters=[FeedQuerySerializer], responses=FeedSerializer)
    def get(self, request: Request) -> Response:
        """Every event, line, finding, cause and note that changed since your last call, oldest first."""
        query = FeedQuerySerializer(data=request.query_params)
        query.is_valid(raise_exception=True)
        page = changes_since(query.validated_data["since"], query.validated_data["page_size"])
        answer = {"cursor": page.cursor, "has_more": page.has_more, "results": _with_objects(page.entries)}
        return Response(FeedSerializer(answer).data)
