"""Records, events, analyses and inbox items as the REST API gives them."""

from typing import Any

from django.db.models import Prefetch, QuerySet
from drf_spectacular.utils import extend_schema_field, extend_schema_serializer
from rest_framework import serializers

from faultweb.events.models import Analysis, Event, InboxItem, Placement, Record, RecordFile
from faultweb.events.result_schema import ResultField
from faultweb.events.wording import answer_sentence

_ORIGINS = f"How it came: {', '.join(Record.Origin.values)}."


class RecordFileSerializer(serializers.ModelSerializer[RecordFile]):
    sha256 = serializers.CharField(source="stored_id", read_only=True)

    class Meta:
        model = RecordFile
        fields = ("name", "sha256")


class PlacementSerializer(serializers.ModelSerializer[Placement]):
    """A record's part in one line's event."""

    terminal = serializers.CharField(source="terminal.name", read_only=True)
    parallel = serializers.BooleanField(source="recorder_input.is_parallel", read_only=True)
    feed = serializers.IntegerField(
        source="recorder_input_id", read_only=True, help_text="The recorder input."
    )

    class Meta:
        model = Placement
        fields = ("line", "terminal", "parallel", "feed", "event", "shot", "basis")
        read_only_fields = fields


class RecordSerializer(serializers.ModelSerializer[Record]):
    station = serializers.CharField(source="recorder.station", read_only=True)
    device = serializers.CharField(source="recorder.device", read_only=True)
    origin = serializers.CharField(read_only=True, help_text=_ORIGINS)
    files = RecordFileSerializer(many=True, read_only=True)
    placements = PlacementSerializer(many=True, read_only=True, help_text="Empty while it is in the inbox.")

    class Meta:
        model = Record
        fields = (
            *("id", "name", "format", "station", "device", "recorder", "clock_time", "occurred_at"),
            *("duration_s", "samples", "is_wave", "fingerprint", "files", "placements", "relay", "warnings"),
            *("origin", "received_at", "assumed_zone"),
        )
        read_only_fields = fields


def records_for_api(records: QuerySet[Record]) -> QuerySet[Record]:
    placements = Placement.objects.select_related("terminal", "recorder_input")
    return records.select_related("recorder").prefetch_related("files", Prefetch("placements", placements))


@extend_schema_serializer(component_name="EventRecord")
class EventRecordSerializer(PlacementSerializer):
    """One of an event's records."""

    id = serializers.IntegerField(source="record_id", read_only=True, help_text="The record's id.")
    name = serializers.CharField(source="record.name", read_only=True)

    class Meta:
        model = Placement
        fields = ("id", "name", "terminal", "parallel", "feed", "shot", "basis", "occurred_at")
        read_only_fields = fields


class EventSerializer(serializers.ModelSerializer[Event]):
    """A fault on one line. While `state` is pending or failed, `result` is the answer before, if any."""

    line_name = serializers.CharField(source="line.name", read_only=True)
    summary = serializers.SerializerMethodField(help_text="The answer in one sentence.")
    records = EventRecordSerializer(source="placements", many=True, read_only=True)
    result = ResultField(read_only=True, allow_null=True)
    analysis = serializers.IntegerField(
        source="current_analysis_id", read_only=True, allow_null=True, help_text="The current analysis's id."
    )
    verdicts = serializers.SerializerMethodField(help_text="For each recorded end, as under /verdicts/.")

    class Meta:
        model = Event
        fields = (
            *("id", "line", "line_name", "occurred_at", "state", "error", "workflow", "summary", "towers"),
            *("records", "analysis", "result", "verdicts", "overrides", "is_history"),
            *("created_at", "updated_at"),
        )
        read_only_fields = fields

    def get_summary(self, event: Event) -> str:
        return answer_sentence(event)

    def get_verdicts(self, event: Event) -> list[dict[str, Any]]:
        return [verdict.to_dict() for verdict in event.verdicts.all()]


def events_for_api(events: QuerySet[Event]) -> QuerySet[Event]:
    """With all that EventSerializer reads, in a fixed number of queries."""
    placements = Placement.objects.select_related("record", "terminal", "recorder_input").defer(
        "record__relay"
    )
    return events.prefetch_related(
        "line",
        "verdicts__terminal",
        Prefetch("current_analysis", Analysis.objects.only("result")),
        Prefetch("placements", placements),
    )


class AnalysisSerializer(serializers.ModelSerializer[Analysis]):
    """One run of the locator, with all that it was given. It never changes."""

    result = ResultField(read_only=True)
    is_current = serializers.SerializerMethodField()
    requested_by = serializers.CharField(
        source="requested_by.username", read_only=True, allow_null=True, help_text="Null: Faultweb itself."
    )

    class Meta:
        model = Analysis
        fields = (
            *("id", "event", "is_current", "is_trial", "result", "line_document", "overrides", "setups"),
            *("records", "version", "requested_by", "requested_at", "created_at", "duration_s"),
        )
        read_only_fields = fields

    def get_is_current(self, analysis: Analysis) -> bool:
        return analysis.event.current_analysis_id == analysis.pk


class InboxItemSerializer(serializers.ModelSerializer[InboxItem]):
    """Something that intake could not settle. It is open until `resolved_at` is set."""

    origin = serializers.CharField(read_only=True, help_text=_ORIGINS)
    candidates = serializers.SerializerMethodField(help_text="Ids of the terminals that could be meant.")

    class Meta:
        model = InboxItem
        fields = (
            *("id", "kind", "name", "reason", "files", "record", "terminal", "candidates", "event"),
            *("other_event", "origin", "created_at", "resolved_at", "resolution"),
        )
        read_only_fields = fields

    @extend_schema_field(serializers.ListField(child=serializers.IntegerField()))
    def get_candidates(self, item: InboxItem) -> Any:
        return item.candidates
