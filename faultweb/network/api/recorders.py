"""/api/v1/recorders/ and /api/v1/feeds/."""

from typing import Any

import django_filters
from django.db import transaction
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import mixins, serializers, viewsets
from rest_framework.decorators import action
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from faultweb.accounts.zones import validate_zone
from faultweb.api.filters import IdFilter
from faultweb.network import services
from faultweb.network.api.fields import ID_PATTERN, IdField
from faultweb.network.api.imports import FileImportSerializer, RecorderImportResultSerializer
from faultweb.network.models import Line, Recorder, RecorderInput
from faultweb.network.recorder_import import import_recorders, plan_recorders
from faultweb.network.storing import Document
from faultweb.network.uploads import content_of
from locator.line.sheets import read_recorders
from locator.records import RecorderSetup


class RecorderSerializer(serializers.ModelSerializer[Recorder]):
    class Meta:
        model = Recorder
        fields = ("id", "station", "device", "time_zone", "created_at")
        extra_kwargs = {
            "station": {"default": ""},
            "device": {"default": ""},
            "time_zone": {"validators": [validate_zone]},
        }

    @transaction.atomic
    def create(self, validated_data: Document) -> Recorder:
        user = self.context["request"].user
        recorder = services.add_recorder(validated_data["station"], validated_data["device"], user)
        services.set_time_zone(recorder, validated_data.get("time_zone", ""), user)
        return recorder


class RecorderChangeSerializer(RecorderSerializer):
    """Its name is what its files say, so only the time zone can change."""

    class Meta(RecorderSerializer.Meta):
        read_only_fields = ("station", "device")
        validators: list[Any] = []

    def update(self, instance: Recorder, validated_data: Document) -> Recorder:
        zone = validated_data.get("time_zone", instance.time_zone)
        services.set_time_zone(instance, zone, self.context["request"].user)
        return instance


class RecorderViewSet(
    mixins.CreateModelMixin, mixins.UpdateModelMixin, viewsets.ReadOnlyModelViewSet[Recorder]
):
    """Relays and fault recorders, as their files name them. The first record of one adds it."""

    queryset = Recorder.objects.all()
    filterset_fields = ("station", "device", "time_zone")
    lookup_value_regex = ID_PATTERN

    def get_serializer_class(self) -> type[RecorderSerializer]:
        return RecorderChangeSerializer if "update" in self.action else RecorderSerializer

    @extend_schema(request=FileImportSerializer, responses=RecorderImportResultSerializer)
    @action(["post"], detail=False, url_path="import", url_name="import", parser_classes=(MultiPartParser,))
    def import_file(self, request: Request) -> Response:
        """Recorders, their terminals, time zones and channels from CSV or XLSX, all or nothing."""
        serializer = FileImportSerializer(data=request.data)
        serializer.is_valid(raise_exception=True)
        upload = serializer.validated_data["file"]
        rows, notes = read_recorders(content_of(upload), upload.name)
        steps = plan_recorders(rows, upload.name)
        if not serializer.validated_data["preview"]:
            import_recorders(steps, request.user)
        return Response(RecorderImportResultSerializer({"recorders": steps, "notes": notes}).data)


@extend_schema_field(RecorderSetup)  # type: ignore[arg-type]
class SetupField(serializers.JSONField):
    pass


class RecorderFeedSerializer(serializers.ModelSerializer[RecorderInput]):
    recorder = IdField(queryset=Recorder.objects.all())
    line = IdField(source="terminal.line", queryset=Line.objects.active())
    terminal = serializers.CharField(source="terminal.name", help_text="The terminal's name.")
    setup = SetupField(required=False)

    class Meta:
        model = RecorderInput
        fields = ("id", "recorder", "line", "terminal", "is_parallel", "setup")
        validators: list[Any] = []

    def create(self, validated_data: Document) -> RecorderInput:
        line, name = (validated_data["terminal"][key] for key in ("line", "name"))
        terminal = line.terminals.filter(name=name).first()
        if terminal is None:
            known = ", ".join(terminal.name for terminal in line.terminals.all())
            raise serializers.ValidationError({"terminal": [f"{line.name} has the terminals {known}."]})
        return services.add_input(
            validated_data["recorder"],
            terminal,
            self.context["request"].user,
            setup=validated_data.get("setup"),
            is_parallel=validated_data.get("is_parallel", False),
        )


class SetupChangeSerializer(serializers.ModelSerializer[RecorderInput]):
    """Only the setup can change. To move a recorder, delete its input and make another."""

    setup = SetupField()

    class Meta:
        model = RecorderInput
        fields = ("setup",)

    def update(self, instance: RecorderInput, validated_data: Document) -> RecorderInput:
        setup = validated_data.get("setup", instance.setup)
        return services.save_setup(instance, setup, self.context["request"].user)

    def to_representation(self, instance: RecorderInput) -> Document:
        return RecorderFeedSerializer(instance).data


class InputFilter(django_filters.FilterSet):
    recorder = IdFilter("recorder_id")
    line = IdFilter("terminal__line_id")
    terminal = django_filters.CharFilter("terminal__name")


class InputViewSet(viewsets.ModelViewSet[RecorderInput]):
    """Which recorder measures at which terminal, on which channels and with what corrections."""

    queryset = RecorderInput.objects.active().select_related("recorder", "terminal__line")
    filterset_class = InputFilter
    lookup_value_regex = ID_PATTERN

    def get_serializer_class(self) -> type[serializers.ModelSerializer[RecorderInput]]:
        return SetupChangeSerializer if "update" in self.action else RecorderFeedSerializer

    def perform_destroy(self, instance: RecorderInput) -> None:
        services.remove_input(instance, self.request.user)
