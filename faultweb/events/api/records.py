from typing import Any

from django.db.models import QuerySet
from django.utils import timezone
from drf_spectacular.utils import OpenApiExample, OpenApiResponse, extend_schema
from rest_framework import status, viewsets
from rest_framework.decorators import action
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from faultweb.accounts.roles import Role, check_role, user_of
from faultweb.api.parsers import StorableJSONParser
from faultweb.events import intake
from faultweb.events.api import requests
from faultweb.events.api.requests import BAD_INPUT, RECEIPTS, checked
from faultweb.events.filters import RecordFilter
from faultweb.events.intake.typed import take_phasors, take_reading
from faultweb.events.models import Record
from faultweb.events.serializers import InboxItemSerializer, RecordSerializer, records_for_api
from locator import InputError

JSON = [StorableJSONParser]


def receipt_response(receipt: intake.Receipt) -> Response:
    failures = [
        {"files": failure.files, "cause": failure.cause, "inbox_item": failure.item and failure.item.pk}
        for failure in receipt.failures
    ]
    if not receipt.records:
        detail = "\n".join(failure.cause for failure in receipt.failures) or "The files hold no record."
        return Response({"detail": detail, "failures": failures}, status.HTTP_400_BAD_REQUEST)
    ids = [record.pk for record in receipt.records]
    events = {pk: sorted(p.event_id for p in receipt.placements.get(pk, ()) if p.event_id) for pk in ids}
    answer = {
        "records": [
            {
                "id": r.pk,
                "name": r.name,
                "is_new": r.pk in receipt.news,
                "events": events[r.pk],
                "where": receipt.where(r),
                "assumed_zone": r.assumed_zone,
                "warnings": receipt.warnings_for(r),
            }
            for r in receipt.records
        ],
        "events": sorted({event for own in events.values() for event in own}),
        "inbox": [InboxItemSerializer(item).data for item in receipt.items],
        "failures": failures,
        "skipped": receipt.skipped,
    }
    code = status.HTTP_202_ACCEPTED if receipt.news else status.HTTP_200_OK
    return Response(answer, code)


def assignment_of(request: Request) -> dict[str, Any]:
    """The arguments of `intake.assign` that a request gives."""
    given = checked(requests.AssignmentSerializer, request.data)
    if given.get("setup"):
        check_role(request, Role.ENGINEER)
    return {"terminal": given["terminal"], "is_parallel": given["parallel"], "setup": given.get("setup")}


class RecordViewSet(viewsets.ReadOnlyModelViewSet[Record]):
    """Recordings, newest arrival first. The same content is one record, under any file name."""

    queryset = Record.objects.none()
    serializer_class = RecordSerializer
    filterset_class = RecordFilter
    parser_classes = (MultiPartParser,)
    write_role = Role.DISPATCHER

    def get_queryset(self) -> QuerySet[Record]:
        return records_for_api(Record.objects.all())

    @extend_schema(
        request=requests.UploadSerializer,
        responses=RECEIPTS | {413: OpenApiResponse(requests.BadInputSerializer, "The upload is too large.")},
    )
    def create(self, request: Request) -> Response:
        """Upload records. The good files are kept when others fail, and `failures` gives each cause."""
        given = checked(requests.UploadSerializer, request.data)
        delivery = intake.Delivery(
            user_of(request),
            Record.Origin.API,
            given.get("line"),
            given.get("terminal", ""),
            given.get("parallel"),
        )
        return receipt_response(
            intake.take_in([(file.name, file.read()) for file in given["files"]], delivery)
        )

    @extend_schema(request=requests.AssignmentSerializer, responses={200: RecordSerializer, 400: BAD_INPUT})
    @action(detail=True, methods=["post"], parser_classes=JSON, filterset_class=None)
    def assign(self, request: Request, pk: str) -> Response:
        """Put the record at a terminal, and remember that for its recorder. It stays on its other lines."""
        intake.assign(self.get_object(), user=user_of(request), **assignment_of(request))
        return self.retrieve(request)

    @extend_schema(request=requests.WithdrawalSerializer, responses={200: RecordSerializer, 400: BAD_INPUT})
    @action(detail=True, methods=["post"], parser_classes=JSON, filterset_class=None)
    def withdraw(self, request: Request, pk: str) -> Response:
        """Take the record off a line. If no other line has it, it goes to the inbox."""
        record = self.get_object()
        placement = record.placements.filter(**checked(requests.WithdrawalSerializer, request.data)).first()
        if placement is None:
            raise InputError("the record is not on this line", place="line")
        intake.withdraw(placement, user_of(request))
        return self.retrieve(request)


_POLAR = {
    "IA": (2400, -78),
    "IB": (310, -130),
    "IC": (305, 110),
    "VA": (41, 0),
    "VB": (69, -121),
    "VC": (70, 121),
}
_EXAMPLE = {name: {"magnitude": size, "angle_deg": angle} for name, (size, angle) in _POLAR.items()}


class PhasorsView(APIView):
    parser_classes = JSON
    read_role = write_role = Role.DISPATCHER

    @extend_schema(
        request=requests.PhasorsSerializer,
        responses=RECEIPTS,
        examples=[
            OpenApiExample("Polar", {"line": 1, "terminal": "S", "fault": _EXAMPLE}, request_only=True)
        ],
    )
    def post(self, request: Request) -> Response:
        """Make a record from the phasors that one end saw."""
        given = checked(requests.PhasorsSerializer, request.data)
        terminal, replaces, _ = given.pop("terminal"), given.pop("replaces", None), given.pop("line")
        return receipt_response(take_phasors(given, terminal, user_of(request), Record.Origin.API, replaces))


class ReadingsView(APIView):
    parser_classes = JSON
    read_role = write_role = Role.DISPATCHER

    @extend_schema(request=requests.RelayReadingSerializer, responses=RECEIPTS)
    def post(self, request: Request) -> Response:
        """Make an event from a relay's reading alone, or add the reading to its fault's event."""
        given: dict[str, Any] = {"time": timezone.now()} | checked(
            requests.RelayReadingSerializer, request.data
        )
        terminal, replaces, _ = given.pop("terminal"), given.pop("replaces", None), given.pop("line")
        return receipt_response(take_reading(given, terminal, user_of(request), Record.Origin.API, replaces))
