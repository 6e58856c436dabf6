"""What clients send, and what an upload answers."""

from functools import cache
from typing import Any, get_args

from drf_spectacular.utils import OpenApiResponse, extend_schema_serializer
from rest_framework import serializers

from faultweb.api.filters import LARGEST_ID
from faultweb.events.intake.inbox import ACTIONS
from faultweb.events.models import Event, Record
from faultweb.events.serializers import InboxItemSerializer
from faultweb.network.models import NAME_LENGTH, Line, Terminal
from locator import FaultType


class Plain(serializers.Serializer[Any]):
    pass


def _row(rows: Any, **options: Any) -> serializers.PrimaryKeyRelatedField[Any]:
    whole_number = serializers.IntegerField(min_value=0, max_value=LARGEST_ID)
    return serializers.PrimaryKeyRelatedField(queryset=rows, pk_field=whole_number, **options)


def id_list(most: int = 100, **options: Any) -> serializers.ListField:
    child = serializers.IntegerField(min_value=0, max_value=LARGEST_ID)
    return serializers.ListField(child=child, min_length=1, max_length=most, **options)


class UploadSerializer(Plain):
    files = serializers.ListField(
        child=serializers.FileField(allow_empty_file=True),
        min_length=1,
        help_text="Records in any format, or archives of them. Send a .cfg with its .dat and .hdr.",
    )
    line = _row(Line.objects.all(), required=False, allow_null=True, help_text="Else found from each record.")
    terminal = serializers.CharField(
        required=False, allow_blank=True, max_length=NAME_LENGTH, help_text="A terminal's name."
    )
    parallel = serializers.BooleanField(
        required=False, allow_null=True, help_text="True for the record of the coupled circuit."
    )


class AtTerminal(Plain):
    """Turns `terminal` from a name into the line's terminal."""

    line = _row(Line.objects.all())
    terminal = serializers.CharField(max_length=NAME_LENGTH, help_text="A terminal's name.")

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        terminals = {
            row.name: row for row in Terminal.objects.filter(line=attrs["line"]).select_related("line")
        }
        if attrs["terminal"] not in terminals:
            raise serializers.ValidationError(
                {"terminal": f"The line's terminals are {', '.join(terminals)}."}
            )
        return attrs | {"terminal": terminals[attrs["terminal"]]}


class AssignmentSerializer(AtTerminal):
    parallel = serializers.BooleanField(
        default=False, help_text="True for the record of the coupled circuit."
    )
    setup = serializers.DictField(required=False, help_text="Channels and corrections. Needs an engineer.")


class WithdrawalSerializer(Plain):
    line = _row(Line.objects.all())


class Typed(AtTerminal):
    replaces = _row(
        Record.objects.all(), required=False, help_text="The typed record that this one corrects."
    )


class PhasorsSerializer(Typed):
    time = serializers.CharField(required=False, help_text="The fault's inception, in ISO 8601.")
    prefault = serializers.DictField(required=False, help_text="As `fault`, on the same angle reference.")
    fault = serializers.DictField(
        help_text="IA, IB, IC in A, and VA, VB, VC in kV to ground, all primary RMS. "
        "IP is the parallel circuit's residual current, if known. "
        'Each is {"magnitude", "angle_deg"}, or {"y", "x"} from two rows of a quarter-cycle report.'
    )


@extend_schema_serializer(component_name="ReadingAlone")
class RelayReadingSerializer(Typed):
    time = serializers.DateTimeField(required=False, help_text="Of the fault. Without it, now.")
    fault_type = serializers.CharField(help_text=f"One of: {', '.join(get_args(FaultType))}.")
    reading = serializers.FloatField(help_text="The distance that the relay shows.")
    unit = serializers.CharField(required=False, help_text="km, mi or %. Without it, the line's.")


@extend_schema_serializer(component_name="NewAnalysis")
class AnalysisRequestSerializer(Plain):
    overrides = serializers.DictField(
        required=False, help_text="They replace the event's own and stay with it. {} clears them."
    )
    line_document = serializers.DictField(
        required=False, help_text="A line file to try, for this one analysis."
    )
    setups = serializers.DictField(
        child=serializers.DictField(),
        required=False,
        help_text="Recorder setups to try, by the id of the recorder input.",
    )


class MergeSerializer(Plain):
    event = _row(Event.objects.all(), help_text="The event that gives up its records.")


class SplitSerializer(Plain):
    records = id_list(help_text="The ids of the records that leave for a new event.")


class PairingAnswerSerializer(Plain):
    same_fault = serializers.BooleanField()


class InboxActionSerializer(Plain):
    items = id_list(1000)
    action = serializers.CharField(help_text=f"One of: {', '.join(ACTIONS)}.")
    line = serializers.IntegerField(required=False)
    terminal = serializers.CharField(required=False, help_text="A terminal's name.")


class OutcomeSerializer(Plain):
    done = serializers.IntegerField()
    refused = serializers.DictField(child=serializers.CharField(), help_text="Why one was left, by its id.")


class LineFromRecordsSerializer(Plain):
    records = id_list(help_text="Records in the inbox. The first names the first terminal.")

    def validate_records(self, ids: list[int]) -> list[Record]:
        rows = Record.objects.in_bulk(ids)
        if missing := set(ids) - rows.keys():
            raise serializers.ValidationError(f"There is no record {min(missing)}.")
        return [rows[pk] for pk in dict.fromkeys(ids)]


class LineOfferSerializer(Plain):
    records = serializers.ListField(child=serializers.IntegerField())
    line = serializers.DictField(help_text="The line file.")
    notes = serializers.ListField(child=serializers.CharField(), help_text="What was assumed.")
    completes = serializers.IntegerField(allow_null=True, help_text="A stored line whose far end this is.")


class LineMadeSerializer(Plain):
    line = serializers.IntegerField()
    events = serializers.ListField(child=serializers.IntegerField())


class ReanalysisSerializer(Plain):
    events = serializers.IntegerField(help_text="How many will be analysed again.")


class FailedFileSerializer(Plain):
    files = serializers.ListField(child=serializers.CharField())
    cause = serializers.CharField()
    inbox_item = serializers.IntegerField(
        allow_null=True, help_text="Set where the files are kept to wait for the rest."
    )


class ReceivedRecordSerializer(Plain):
    id = serializers.IntegerField()
    name = serializers.CharField()
    is_new = serializers.BooleanField(help_text="False if it was stored before, and on the same lines.")
    events = serializers.ListField(child=serializers.IntegerField(), help_text="Empty while it waits.")
    where = serializers.CharField(help_text="Where it went, in words.")
    assumed_zone = serializers.CharField(
        help_text="The zone that its clock was read in, if nobody named one."
    )
    warnings = serializers.ListField(child=serializers.CharField())


class ReceiptSerializer(Plain):
    records = ReceivedRecordSerializer(many=True)
    events = serializers.ListField(child=serializers.IntegerField(), help_text="The ids of their events.")
    inbox = InboxItemSerializer(many=True, help_text="Open questions about these records.")
    failures = FailedFileSerializer(many=True)
    skipped = serializers.ListField(child=serializers.CharField(), help_text="Other files in archives.")


class BadInputSerializer(Plain):
    """`detail` names the cause. A field that is missing or of the wrong type is named by a key of its own."""

    detail = serializers.CharField(required=False)
    problems = serializers.ListField(child=serializers.DictField(), required=False)
    failures = FailedFileSerializer(many=True, required=False)


BAD_INPUT = OpenApiResponse(BadInputSerializer, "Nothing could be done with it.")
RECEIPTS = {
    202: OpenApiResponse(ReceiptSerializer, "Stored. Each record is in an event, or in the inbox."),
    200: OpenApiResponse(ReceiptSerializer, "All of it was stored before."),
    400: BAD_INPUT,
}


def checked(serializer: type[Plain], data: Any) -> dict[str, Any]:
    """Raises ValidationError."""
    if data is None:
        raise serializers.ValidationError({"non_field_errors": ["No data provided"]})
    return dict(_shared(serializer).run_validation(data))


@cache
def _shared(serializer: type[Plain]) -> Plain:
    """Making one copies all its fields, which takes longer than checking a request."""
    return serializer()
