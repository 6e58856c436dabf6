"""A record's channels, samples and circuits, as the API gives and takes them."""

from rest_framework import serializers

from faultweb.event_page.choices import LARGEST_ID

MOST_POINTS = 100_000


def channel_roles() -> serializers.DictField:
    return serializers.DictField(
        child=serializers.ListField(child=serializers.CharField(), max_length=16),
        help_text="The channels that are summed for IA, IB, IC, VA, VB, VC (or VAB, VBC, VCA) and IP.",
    )


class AnalogChannelSerializer(serializers.Serializer):
    name = serializers.CharField()
    unit = serializers.CharField()
    phase = serializers.CharField()
    circuit = serializers.CharField()
    skew_us = serializers.FloatField()
    secondary = serializers.BooleanField(help_text="The file calls it secondary, and gives no ratio.")
    lowest = serializers.FloatField(allow_null=True)
    highest = serializers.FloatField(allow_null=True)
    missing = serializers.IntegerField(help_text="How many samples have no value.")


class DigitalChannelSerializer(serializers.Serializer):
    name = serializers.CharField()
    starts_on = serializers.BooleanField()
    changes = serializers.IntegerField()
    first_change_s = serializers.FloatField(allow_null=True)


class RecordChannelsSerializer(serializers.Serializer):
    sample_rate_hz = serializers.FloatField(help_text="Near the trigger.")
    trigger_s = serializers.FloatField(help_text="Like every time here, from the first sample.")
    analog = AnalogChannelSerializer(many=True)
    digital = DigitalChannelSerializer(many=True)


class SamplesQuerySerializer(serializers.Serializer):
    channel = serializers.CharField(help_text="An analog or a digital channel's name.")
    start_s = serializers.FloatField(required=False)
    end_s = serializers.FloatField(required=False)
    points = serializers.IntegerField(
        default=2000,
        min_value=2,
        max_value=MOST_POINTS,
        help_text="Past this many samples, each stretch gives only its lowest and its highest.",
    )


class SamplesSerializer(serializers.Serializer):
    complete = serializers.BooleanField(help_text="False if only the peaks are given.")
    time_s = serializers.ListField(child=serializers.FloatField())
    values = serializers.ListField(child=serializers.FloatField(allow_null=True))


class CircuitCandidateSerializer(serializers.Serializer):
    name = serializers.CharField(source="label")
    channels = channel_roles()
    change_a = serializers.FloatField(help_text="How far its current jumps from one cycle to the next.")


class RecordCircuitsSerializer(serializers.Serializer):
    circuits = CircuitCandidateSerializer(many=True, help_text="The likeliest first.")


class CircuitChoiceSerializer(serializers.Serializer):
    line = serializers.IntegerField(min_value=1, max_value=LARGEST_ID)
    terminal = serializers.CharField()
    channels = channel_roles()
    parallel = serializers.BooleanField(default=False, help_text="The circuit runs beside that line.")
    ct_ratio = serializers.FloatField(required=False, min_value=10, max_value=1e6, help_text="If secondary.")
    vt_ratio = serializers.FloatField(required=False, min_value=10, max_value=1e6, help_text="If secondary.")


class ChosenCircuitSerializer(serializers.Serializer):
    feed = serializers.IntegerField(allow_null=True)
    event = serializers.IntegerField(allow_null=True)
