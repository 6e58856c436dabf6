"""What the import routes take and give."""

from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from faultweb.network.api.fields import IdField, NumberField
from faultweb.network.forms.imports import IMPEDANCE_UNITS, LINE_UNITS, ROUTE_UNITS
from faultweb.network.markers import RouteImport
from faultweb.network.models import Line


def one_of(choices: list[tuple[str, str]], what: str) -> serializers.Field[Any, Any, Any, Any]:
    names = [name for name, _ in choices]
    message = f"One of {', '.join(names)}."
    return serializers.RegexField(
        f"^({'|'.join(names)})$",
        required=False,
        help_text=f"{what} {message}",
        error_messages={"invalid": message},
    )


def texts(help_text: str, **options: Any) -> serializers.ListField:
    return serializers.ListField(child=serializers.CharField(), help_text=help_text, **options)


class FileImportSerializer(serializers.Serializer[Any]):
    file = serializers.FileField(allow_empty_file=True)
    preview = serializers.BooleanField(default=False, help_text="Say what would be done, and store nothing.")


class LineImportSerializer(FileImportSerializer):
    frequency_hz = NumberField(
        required=False, min_value=10, max_value=1000, help_text="Where a sheet has none."
    )
    length_unit = one_of(LINE_UNITS, "Where a sheet doesn't say.")
    impedance_unit = one_of(IMPEDANCE_UNITS, "Where a sheet doesn't say.")
    base_mva = NumberField(
        required=False, min_value=0.001, max_value=1e5, help_text="Where a sheet has none."
    )
    columns = serializers.JSONField(
        required=False,
        help_text="For another program's headings, a JSON object with the column that each stands for, as in "
        '{"Xpos": "x1 (pu)", "Notes": ""}. It is kept, with the options, for sheets with these headings.',
    )

    def validate_columns(self, given: Any) -> dict[str, str]:
        if not isinstance(given, dict) or not all(isinstance(each, str) for each in given.values()):
            raise serializers.ValidationError("This must be an object whose values are text.")
        if not all(text.isprintable() for pair in given.items() for text in pair):
            raise serializers.ValidationError("This must not hold control characters.")
        return {" ".join(heading.split()): meaning for heading, meaning in given.items()}


class LineChangeSerializer(serializers.Serializer[Any]):
    field = serializers.CharField()
    before = serializers.JSONField(allow_null=True)
    after = serializers.JSONField(allow_null=True)


class ImportStepSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField(
        source="line.pk", allow_null=True, help_text="Null for a new line's preview."
    )
    name = serializers.CharField()
    place = serializers.CharField(help_text="Where it starts in the file.")
    action = serializers.CharField(help_text="create, update or unchanged.")
    changes = LineChangeSerializer(many=True)
    doubts = texts("Unlikely constants, and terminals taken to be renamed.", source="warnings")


class LineImportResultSerializer(serializers.Serializer[Any]):
    lines = ImportStepSerializer(many=True)
    notes = texts("What was passed over.")


class RouteImportSerializer(FileImportSerializer):
    line = IdField(queryset=Line.objects.active())
    start = serializers.CharField(
        required=False, help_text="Where the list starts, if not at the first terminal."
    )
    end = serializers.CharField(required=False, help_text="Where it runs to, on a branched line.")
    unit = one_of(ROUTE_UNITS, "For lengths whose heading has none.")
    conductor_factor = NumberField(
        required=False, help_text="Conductor length for each unit of listed length."
    )
    stretch = serializers.BooleanField(default=False, help_text="Scale the list to the line's length.")
    replace = serializers.BooleanField(default=False, help_text="Remove those that the file doesn't list.")


class RouteImportResultSerializer(serializers.Serializer[RouteImport]):
    created = texts("Names.")
    updated = texts("Names.")
    removed = texts("Names.")
    unchanged = serializers.IntegerField()
    notes = texts("What was assumed, or looks wrong.")
    listed = serializers.SerializerMethodField(help_text="Where each was placed, as in the line file.")

    @extend_schema_field(serializers.ListField(child=serializers.DictField()))
    def get_listed(self, plan: RouteImport) -> list[dict[str, Any]]:
        return [marker.model_dump(mode="json") for marker in plan.listed]


class RecorderStepSerializer(serializers.Serializer[Any]):
    place = serializers.CharField(help_text="Its row.")
    name = serializers.CharField(help_text="The recorder's station and device.")
    line = serializers.IntegerField(source="terminal.line_id", allow_null=True)
    terminal = serializers.CharField(allow_null=True)
    action = serializers.CharField(help_text="create, update or unchanged.")
    changes = LineChangeSerializer(many=True)


class RecorderImportResultSerializer(serializers.Serializer[Any]):
    recorders = RecorderStepSerializer(many=True)
    notes = texts("What was passed over.")
