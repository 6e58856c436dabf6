"""REST routes for loads of history, sheets of findings, and actions on many events."""

from dataclasses import asdict
from typing import Any

from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import mixins, serializers, status, viewsets
from rest_framework.decorators import action
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from faultweb.accounts.roles import Role, check_role, user_of
from faultweb.events.api.records import JSON
from faultweb.events.api.requests import BAD_INPUT, Plain, checked, id_list
from faultweb.events.models import Event
from faultweb.history import adding, bulk, loading
from faultweb.history.findings import import_findings
from faultweb.history.forms import FindingsForm
from faultweb.history.models import PATH_LENGTH, Entry, Load
from faultweb.history.progress import Progress


class LoadProgressSerializer(Plain):
    state = serializers.CharField(help_text="empty, reading, stopped, analysing or done.")
    share_done = serializers.FloatField()
    entries = serializers.IntegerField(help_text="Files, with those of one COMTRADE record as one.")
    waiting = serializers.IntegerField()
    failed = serializers.IntegerField()
    records = serializers.IntegerField()
    known_records = serializers.IntegerField(help_text="Those that were stored before.")
    unplaced_records = serializers.IntegerField()
    events = serializers.IntegerField()
    pending_events = serializers.IntegerField()
    located_events = serializers.IntegerField()
    failed_events = serializers.IntegerField()
    questions = serializers.IntegerField(
        help_text="In the inbox, where each stands for all that are like it."
    )


class LoadSerializer(serializers.ModelSerializer[Load]):
    progress = serializers.SerializerMethodField()

    class Meta:
        model = Load
        fields = ("id", "name", "folder", "created_at", "progress")
        read_only_fields = ("folder",)

    @extend_schema_field(LoadProgressSerializer)
    def get_progress(self, load: Load) -> Any:
        return LoadProgressSerializer(Progress.of(load)).data


class LoadFilesSerializer(Plain):
    files = serializers.ListField(child=serializers.FileField(allow_empty_file=True), min_length=1)
    folder = serializers.CharField(
        required=False, allow_blank=True, max_length=PATH_LENGTH, help_text="Where in the archive they lay."
    )
    more = serializers.BooleanField(default=False, help_text="More files follow, and the analyses may wait.")


class LoadFailureSerializer(serializers.ModelSerializer[Entry]):
    names = serializers.CharField(source="__str__", read_only=True)

    class Meta:
        model = Entry
        fields = ("id", "names", "cause")


class LoadViewSet(mixins.CreateModelMixin, viewsets.ReadOnlyModelViewSet[Load]):
    """Archives that are loaded as history. They send no message, and stay off the board."""

    queryset = Load.objects.all()
    serializer_class = LoadSerializer
    parser_classes = JSON
    lookup_value_regex = "[0-9]{1,18}"

    def perform_create(self, serializer: Any) -> None:
        serializer.instance = loading.start_load(serializer.validated_data["name"], user_of(self.request))

    @extend_schema(request=LoadFilesSerializer, responses={202: LoadSerializer, 400: BAD_INPUT})
    @action(detail=True, methods=["post"], parser_classes=[MultiPartParser])
    def files(self, request: Request, pk: str) -> Response:
        """Add records, or ZIPs of them. Send a .cfg in the same call as its .dat."""
        load, given = self.get_object(), checked(LoadFilesSerializer, request.data)
        adding.add_files(load, ((file.name, file.read()) for file in given["files"]), given.get("folder", ""))
        loading.load_soon(load.pk, given["more"])
        return Response(LoadSerializer(load).data, status.HTTP_202_ACCEPTED)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def stop(self, request: Request, pk: str) -> Response:
        """Read no more of its files for now."""
        return self._set_stopped(True)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def resume(self, request: Request, pk: str) -> Response:
        """Go on, and try the files that failed again."""
        return self._set_stopped(False)

    @extend_schema(responses=LoadFailureSerializer(many=True))
    @action(detail=True)
    def failures(self, request: Request, pk: str) -> Response:
        """The files that could not be read."""
        failed: Any = self.get_object().entries.filter(state=Entry.State.FAILED)
        page: Any = self.paginate_queryset(failed)
        return self.get_paginated_response(LoadFailureSerializer(page, many=True).data)

    def _set_stopped(self, is_stopped: bool) -> Response:
        load = self.get_object()
        loading.set_stopped(load, is_stopped, user_of(self.request))
        loading.load_soon(load.pk)
        return Response(LoadSerializer(load).data)


class FindingsSheetSerializer(Plain):
    file = serializers.FileField(help_text="CSV or XLSX.")
    time_zone = serializers.CharField(
        required=False, help_text="For times whose zone the sheet does not state."
    )
    date_order = serializers.CharField(required=False, help_text="day_first or month_first.")


class FindingsOutcomeSerializer(Plain):
    saved = serializers.IntegerField()
    unchanged = serializers.IntegerField()
    left = serializers.DictField(
        child=serializers.CharField(), help_text="Why a row was left out, by its number."
    )
    notes = serializers.ListField(child=serializers.CharField())


class FindingsSheetView(APIView):
    parser_classes = (MultiPartParser,)
    read_role = Role.ENGINEER

    @extend_schema(
        request=FindingsSheetSerializer, responses={200: FindingsOutcomeSerializer, 400: BAD_INPUT}
    )
    def post(self, request: Request) -> Response:
        """Record past findings and causes from a sheet. No stored finding is replaced."""
        form = FindingsForm(request.POST, request.FILES)
        if not form.is_valid():
            raise serializers.ValidationError(
                {name: list(map(str, errors)) for name, errors in form.errors.items()}
            )
        file, zone, order = (form.cleaned_data[name] for name in ("file", "time_zone", "date_order"))
        return Response(asdict(import_findings(file.read(), file.name, user_of(request), zone, order)))


class EventsActionSerializer(Plain):
    events = id_list(bulk.MOST_AT_ONCE)
    action = serializers.CharField(
        help_text=f"One of: {', '.join(bulk.ACTIONS)}. To analyse needs an engineer."
    )
    cause = serializers.CharField(required=False, help_text="A cause's code, for events that have none.")


class EventsOutcomeSerializer(Plain):
    done = serializers.IntegerField(help_text="Events that the action would not change are not counted.")


class EventsActionView(APIView):
    parser_classes = JSON
    read_role = write_role = Role.DISPATCHER

    @extend_schema(request=EventsActionSerializer, responses={200: EventsOutcomeSerializer, 400: BAD_INPUT})
    def post(self, request: Request) -> Response:
        """Do one thing to many events."""
        given = checked(EventsActionSerializer, request.data)
        if given["action"] in bulk.NEED_AN_ENGINEER:
            check_role(request, Role.ENGINEER)
        events = Event.objects.filter(pk__in=given["events"])
        outcome = bulk.act_on_events(events, given["action"], user_of(request), cause=given.get("cause", ""))
        return Response({"done": outcome.done})
