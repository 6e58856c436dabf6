"""A record's files, channels and circuits over REST."""

from typing import Any

from django.http.response import HttpResponseBase
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import status
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from faultweb.accounts.roles import Role, user_of
from faultweb.event_page.records import channels, files, serializers
from faultweb.event_page.records.circuits import choose_circuit
from faultweb.event_page.records.forms import open_terminals
from faultweb.event_page.records.loading import find_record, samples_of
from locator import InputError, excerpt, plain
from locator.records import AnalogChannel, DigitalChannel, find_circuits, peak_rows, rows_between

TAGS = ["records"]


class FileView(APIView):
    def perform_content_negotiation(self, request: Request, force: bool = False) -> Any:
        """The answer is a file, whatever the client says that it accepts."""
        return super().perform_content_negotiation(request, force=True)


class DownloadView(FileView):
    @extend_schema(
        operation_id="records_download",
        tags=TAGS,
        responses={
            (200, kind): OpenApiTypes.BINARY for kind in ("application/octet-stream", "application/zip")
        },
    )
    def get(self, request: Request, pk: int) -> HttpResponseBase:
        """The record as it came: its one file, or a ZIP archive of its files."""
        return files.original(find_record(pk))


class ExportView(FileView):
    @extend_schema(
        operation_id="records_export",
        tags=TAGS,
        parameters=[OpenApiParameter("kind", str, "path", enum=list(files.EXPORTS))],
        responses={(200, kind): OpenApiTypes.BINARY for kind in ("application/zip", "text/csv")},
    )
    def get(self, request: Request, pk: int, kind: str) -> HttpResponseBase:
        """Every channel in primary values, as COMTRADE in a ZIP archive or as CSV."""
        return files.exported(find_record(pk), kind)


class ChannelsView(APIView):
    @extend_schema(operation_id="records_channels", tags=TAGS, responses=serializers.RecordChannelsSerializer)
    def get(self, request: Request, pk: int) -> Response:
        """Every analog and digital channel, summed up."""
        record = samples_of(find_record(pk))
        facts = {
            "sample_rate_hz": record.sample_rate_hz,
            "trigger_s": record.trigger_s,
            "analog": [channels.analog_facts(channel) for channel in record.analog],
            "digital": [channels.digital_facts(record, channel) for channel in record.digital],
        }
        return Response(serializers.RecordChannelsSerializer(facts).data)


class SamplesView(APIView):
    @extend_schema(
        operation_id="records_samples",
        tags=TAGS,
        parameters=[serializers.SamplesQuerySerializer],
        responses=serializers.SamplesSerializer,
    )
    def get(self, request: Request, pk: int) -> Response:
        """One channel's samples between two times, thinned so that no peak is lost."""
        record = samples_of(find_record(pk))
        query = serializers.SamplesQuerySerializer(data=request.query_params)
        query.is_valid(raise_exception=True)
        asked = query.validated_data
        every: list[AnalogChannel | DigitalChannel] = [*record.analog, *record.digital]
        channel = next((channel for channel in every if channel.name == asked["channel"]), None)
        if channel is None:
            raise InputError(f"the record has no channel {excerpt(asked['channel'])}", place="channel")
        rows = rows_between(record.time, asked.get("start_s"), asked.get("end_s"))
        time, values = record.time[rows], channel.values[rows].astype(float, copy=False)
        kept = peak_rows(values, asked["points"])
        return Response(
            plain({"complete": len(kept) == len(time), "time_s": time[kept], "values": values[kept]})
        )


class CircuitsView(APIView):
    write_role = Role.DISPATCHER

    @extend_schema(operation_id="records_circuits", tags=TAGS, responses=serializers.RecordCircuitsSerializer)
    def get(self, request: Request, pk: int) -> Response:
        """The circuits that the record may be read as."""
        circuits = find_circuits(samples_of(find_record(pk)))
        return Response(serializers.RecordCircuitsSerializer({"circuits": circuits}).data)

    @extend_schema(
        operation_id="records_circuits_choose",
        tags=TAGS,
        request=serializers.CircuitChoiceSerializer,
        responses={202: serializers.ChosenCircuitSerializer},
    )
    def post(self, request: Request, pk: int) -> Response:
        """Say which channels are a line's, for this record and its recorder's later ones. Once a line."""
        row = find_record(pk)
        choice = serializers.CircuitChoiceSerializer(data=request.data)
        choice.is_valid(raise_exception=True)
        asked = choice.validated_data
        terminal = open_terminals().filter(line=asked["line"], name=asked["terminal"]).first()
        if terminal is None:
            raise InputError(
                f"line {asked['line']} has no terminal {excerpt(asked['terminal'])}", place="terminal"
            )
        ratios = {name: asked.get(name) for name in ("ct_ratio", "vt_ratio")}
        user = user_of(request)
        placement = choose_circuit(
            row, terminal, asked["channels"], user, is_parallel=asked["parallel"], **ratios
        )
        answer = {
            "feed": placement and placement.recorder_input_id,
            "event": placement and placement.event_id,
        }
        return Response(answer, status.HTTP_202_ACCEPTED)
