"""Incidents as the REST API gives them."""

from django.db.models import Prefetch, QuerySet
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers, status, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from faultweb.accounts.roles import Role, user_of
from faultweb.api.filters import LARGEST_ID
from faultweb.events.api.records import JSON
from faultweb.events.api.requests import BAD_INPUT, Plain, checked, id_list
from faultweb.events.paging import LatestFaultFirst
from faultweb.events.result_schema import LocationSerializer, ResultSerializer
from faultweb.incidents import services
from faultweb.incidents.filters import IncidentFilter
from faultweb.incidents.models import Incident, Member
from locator import InputError

_STATUSES = f"One of {', '.join(Incident.Status.values)}."


class CandidateSerializer(Plain):
    status = serializers.CharField(help_text="located, bus or external.")
    probability = serializers.FloatField()
    line = serializers.CharField(allow_null=True)
    station = serializers.CharField(allow_null=True)
    location = LocationSerializer(allow_null=True)
    text = serializers.CharField()


class EndViewSerializer(Plain):
    line = serializers.CharField()
    terminal = serializers.CharField()
    station = serializers.CharField()
    record = serializers.CharField()
    direction = serializers.CharField(allow_null=True, help_text="forward (into the line) or reverse.")
    current_a = serializers.FloatField(allow_null=True)
    voltage_pu = serializers.FloatField(allow_null=True)
    used = serializers.BooleanField(help_text="Whether the fit over the network used it.")


class GridResultSerializer(ResultSerializer):
    status = serializers.CharField(help_text=_STATUSES)  # type: ignore[assignment]
    line = serializers.CharField(allow_null=True, help_text="The faulted line. `location` is on it.")
    station = serializers.CharField(allow_null=True, help_text="Whose bus faulted, or that it lies behind.")
    candidates = CandidateSerializer(many=True, help_text="Each line or bus that fits, likeliest first.")
    ends = EndViewSerializer(many=True, help_text="What each recorded end saw.")
    missing_record = serializers.DictField(allow_null=True, help_text="The end whose record would help most.")


@extend_schema_field(GridResultSerializer)
class GridResultField(serializers.JSONField):
    pass


class IncidentSerializer(serializers.ModelSerializer[Incident]):
    """One disturbance. While `state` is pending or failed, `result` is the answer before, if any."""

    state = serializers.CharField(read_only=True, help_text="pending, done or failed.")
    events = serializers.SerializerMethodField(help_text="Their ids.")
    result = GridResultField(read_only=True, allow_null=True)

    class Meta:
        model = Incident
        fields = (
            "id",
            "occurred_at",
            "state",
            "error",
            "summary",
            "line",
            "lead",
            "events",
            "result",
            "updated_at",
        )
        read_only_fields = fields

    def get_events(self, incident: Incident) -> list[int]:
        return sorted(member.pk for member in incident.members.all())


class IncidentMergeSerializer(Plain):
    incident = serializers.IntegerField(min_value=0, max_value=LARGEST_ID, help_text="The one to take over.")


class IncidentSplitSerializer(Plain):
    events = id_list(help_text="Those to take out.")


class IncidentViewSet(viewsets.ReadOnlyModelViewSet[Incident]):
    """Disturbances, latest first. The address of an incident that became part of another gives that other."""

    queryset = Incident.objects.none()
    serializer_class = IncidentSerializer
    filterset_class = IncidentFilter
    pagination_class = LatestFaultFirst
    parser_classes = JSON
    lookup_value_regex = "[0-9]{1,18}"
    write_role = Role.DISPATCHER

    def get_queryset(self) -> QuerySet[Incident]:
        members = Prefetch("members", Member.objects.only("incident"))
        return Incident.objects.defer("neighbourhood").prefetch_related(members)

    def get_object(self) -> Incident:
        return self.get_queryset().get(pk=services.standing_incident(self.kwargs["pk"]).pk)

    @extend_schema(request=None, responses={202: IncidentSerializer})
    @action(detail=True, methods=["post"], write_role=Role.ENGINEER)
    def analyse(self, request: Request, pk: str) -> Response:
        """Run the incident again, as after a failure."""
        return self._answer(
            services.analyse_again(self.get_object(), user_of(request)), status.HTTP_202_ACCEPTED
        )

    @extend_schema(request=IncidentMergeSerializer, responses={202: IncidentSerializer, 400: BAD_INPUT})
    @action(detail=True, methods=["post"])
    def merge(self, request: Request, pk: str) -> Response:
        """Take over the events of another incident."""
        target, number = self.get_object(), checked(IncidentMergeSerializer, request.data)["incident"]
        source = Incident.objects.filter(pk=number).first()
        if source is None:
            raise InputError(f"there is no incident {number}", place="incident")
        return self._answer(services.merge(source, target, user_of(request)), status.HTTP_202_ACCEPTED)

    @extend_schema(request=IncidentSplitSerializer, responses={201: IncidentSerializer, 400: BAD_INPUT})
    @action(detail=True, methods=["post"])
    def split(self, request: Request, pk: str) -> Response:
        """Take events out into a new incident, which is the answer."""
        incident, events = self.get_object(), checked(IncidentSplitSerializer, request.data)["events"]
        return self._answer(services.split(incident, events, user_of(request)), status.HTTP_201_CREATED)

    def _answer(self, incident: Incident, code: int) -> Response:
        return Response(IncidentSerializer(self.get_queryset().get(pk=incident.pk)).data, code)
