"""Findings, notes and an event's state."""

from typing import Any

from django.db import transaction
from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers, viewsets
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from faultweb.accounts.roles import Role, user_of
from faultweb.dispatch.filters import CauseFilter, OfEventFilter
from faultweb.dispatch.findings import delete_finding, save_cause, save_finding
from faultweb.dispatch.models import Cause, CauseCode, Finding, Note
from faultweb.dispatch.models.work import TEXT_LENGTH
from faultweb.dispatch.workflow import Workflow, add_note, lock, set_workflow
from faultweb.events.models import Event
from faultweb.events.serializers import EventSerializer, events_for_api
from faultweb.events.services import standing_event
from faultweb.network.api.fields import IdField, NumberField
from faultweb.network.models import NAME_LENGTH, Tower
from locator import InputError


class EventField(IdField):
    """An event's id. That of a merged event means the one that took its place."""

    queryset = Event.with_merged.all()

    def to_internal_value(self, data: Any) -> Event:
        return standing_event(super().to_internal_value(data).pk)


class FindingSerializer(serializers.ModelSerializer[Finding]):
    """Where the crew found the fault. Give a tower or a distance."""

    event = EventField()
    line = serializers.IntegerField(source="event.line_id", read_only=True)
    tower = serializers.CharField(
        max_length=NAME_LENGTH,
        required=False,
        allow_blank=True,
        allow_null=True,
        help_text="The tower's name.",
    )
    tower_id = IdField(
        queryset=Tower.objects.all(), required=False, write_only=True, help_text="In place of its name."
    )
    distance = NumberField(
        min_value=0,
        required=False,
        allow_null=True,
        help_text="In the line's unit. It is read back from `origin`.",
    )
    measured_from = serializers.CharField(
        required=False, write_only=True, help_text="A terminal's name. The default is the first."
    )
    section = serializers.ListField(
        child=serializers.CharField(),
        min_length=2,
        max_length=2,
        required=False,
        help_text="Needed where the distance fits more than one branch.",
    )

    cause_code = serializers.ChoiceField(
        CauseCode.choices,
        required=False,
        help_text="Left out, it is read from the words of `cause`.",
    )

    class Meta:
        model = Finding
        fields = (
            *("id", "event", "line", "tower", "tower_id", "distance", "measured_from", "section", "origin"),
            *("unit", "cause", "cause_code", "details", "answer", "recorded_by", "recorded_at"),
        )
        read_only_fields = ("origin", "unit")

    @transaction.atomic
    def create(self, validated_data: dict[str, Any]) -> Finding:
        event = lock(validated_data.pop("event"))
        if stored := Finding.objects.filter(event=event).first():
            raise serializers.ValidationError(
                {"event": [f"It has finding {stored.pk} already. Change that one."]}
            )
        return self._save(event, validated_data)

    def update(self, instance: Finding, validated_data: dict[str, Any]) -> Finding:
        if validated_data.pop("event", instance.event) != instance.event:
            raise serializers.ValidationError({"event": ["A finding stays with its event."]})
        return self._save(
            instance.event, {"cause": instance.cause, "details": instance.details} | validated_data
        )

    def _save(self, event: Event, values: dict[str, Any]) -> Finding:
        if tower := values.pop("tower_id", None):
            if tower.line_id != event.line_id or values.get("tower") not in (None, "", tower.name):
                raise serializers.ValidationError({"tower_id": [f"That is tower {tower} of {tower.line}."]})
            values["tower"] = tower.name
        return save_finding(event, user_of(self.context["request"]), **values)


class FindingViewSet(viewsets.ModelViewSet[Finding]):
    """What crews found. An event has at most one finding."""

    queryset: QuerySet[Finding] = Finding.objects.select_related("event__cause")
    serializer_class = FindingSerializer
    filterset_class = OfEventFilter
    write_role = Role.DISPATCHER

    def perform_destroy(self, instance: Finding) -> None:
        delete_finding(instance.event, user_of(self.request))


class CauseSerializer(serializers.ModelSerializer[Cause]):
    event = EventField()
    line = serializers.IntegerField(source="event.line_id", read_only=True)
    tads_cause = serializers.CharField(
        read_only=True, help_text="The NERC TADS cause that the code falls under."
    )

    class Meta:
        model = Cause
        fields = ("id", "event", "line", "code", "tads_cause", "details", "recorded_by", "recorded_at")

    @transaction.atomic
    def create(self, validated_data: dict[str, Any]) -> Cause:
        event = lock(validated_data.pop("event"))
        if stored := Cause.objects.filter(event=event).first():
            raise serializers.ValidationError(
                {"event": [f"It has cause {stored.pk} already. Change that one."]}
            )
        return save_cause(event, user_of(self.context["request"]), **validated_data)

    def update(self, instance: Cause, validated_data: dict[str, Any]) -> Cause:
        if validated_data.pop("event", instance.event) != instance.event:
            raise serializers.ValidationError({"event": ["A cause stays with its event."]})
        values = {"code": instance.code, "details": instance.details} | validated_data
        return save_cause(instance.event, user_of(self.context["request"]), **values)


class CauseViewSet(viewsets.ModelViewSet[Cause]):
    """Each event's coded cause, with or without a place. A finding brings one with it."""

    queryset: QuerySet[Cause] = Cause.objects.select_related("event")
    serializer_class = CauseSerializer
    filterset_class = CauseFilter
    write_role = Role.DISPATCHER

    def perform_destroy(self, instance: Cause) -> None:
        if finding := Finding.objects.filter(event=instance.event).first():
            raise InputError(f"this is the cause of finding {finding.pk}; change it, or delete the finding")
        delete_finding(instance.event, user_of(self.request))


class NoteSerializer(serializers.ModelSerializer[Note]):
    event = EventField()

    class Meta:
        model = Note
        fields = ("id", "event", "text", "author", "created_at")

    def create(self, validated_data: dict[str, Any]) -> Note:
        return add_note(validated_data["event"], validated_data["text"], user_of(self.context["request"]))


class NoteViewSet(mixins.CreateModelMixin, viewsets.ReadOnlyModelViewSet[Note]):
    """Notes on events. They are added, and never changed."""

    queryset = Note.objects.all()
    serializer_class = NoteSerializer
    filterset_class = OfEventFilter
    write_role = Role.DISPATCHER


class StepSerializer(serializers.Serializer[None]):
    workflow = serializers.ChoiceField(Workflow.choices)
    expected = serializers.ChoiceField(
        Workflow.choices,
        required=False,
        help_text="Refuse the step if the event has meanwhile left this state.",
    )
    note = serializers.CharField(max_length=TEXT_LENGTH, required=False, allow_blank=True)


class WorkflowView(APIView):
    write_role = Role.DISPATCHER

    @extend_schema(request=StepSerializer, responses=EventSerializer)
    def post(self, request: Request, pk: int) -> Response:
        """Acknowledge an event, note that a crew was sent, close it or open it again."""
        event, step = standing_event(pk), StepSerializer(data=request.data)
        step.is_valid(raise_exception=True)
        asked = dict(step.validated_data)
        set_workflow(event, asked.pop("workflow"), user_of(request), **asked)
        return Response(EventSerializer(events_for_api(Event.with_merged.all()).get(pk=event.pk)).data)
