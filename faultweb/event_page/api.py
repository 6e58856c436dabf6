"""The evidence behind an answer, over REST: the same tables that the pages show."""

from typing import Any, get_type_hints

from drf_spectacular.utils import OpenApiResponse, extend_schema, inline_serializer
from rest_framework import serializers, status
from rest_framework.exceptions import APIException
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from faultweb.accounts.roles import user_of
from faultweb.event_page.choices import choices_serializer, chosen_evidence
from faultweb.event_page.corrections import save_correction
from faultweb.event_page.evidence import Evidence, NoEvidenceError
from faultweb.event_page.reinstating import reinstate_analysis
from faultweb.event_page.tables.catalogue import TABLES, make_table, options_of
from faultweb.events.models import Event
from faultweb.events.services import standing_event


class LacksEvidence(APIException):
    status_code = status.HTTP_409_CONFLICT
    default_detail = "The event has no analysis yet."
    default_code = "no_evidence"


LACKS_EVIDENCE = OpenApiResponse(
    inline_serializer("LacksEvidence", {"detail": serializers.CharField()}),
    "The event has no analysis yet, or its records don't hold what this needs.",
)


def _find(pk: int, query: Any) -> tuple[Event, Evidence]:
    event = standing_event(pk)
    evidence = chosen_evidence(event, query)
    if evidence is None:
        raise LacksEvidence
    return event, evidence


def evidence_view(name: str) -> type[APIView]:
    make = TABLES[name]

    class EvidenceView(APIView):
        @extend_schema(
            operation_id=f"events_evidence_{name}",
            tags=["evidence"],
            description=make.__doc__,
            parameters=[choices_serializer(options_of(name))],
            responses={200: get_type_hints(make)["return"], 409: LACKS_EVIDENCE},
        )
        def get(self, request: Request, pk: int) -> Response:
            _, evidence = _find(pk, request.query_params)
            try:
                return Response(make_table(name, evidence, request.query_params).to_dict())
            except NoEvidenceError as error:
                raise LacksEvidence(str(error)) from None

    return EvidenceView


class SavedCorrectionSerializer(serializers.Serializer):
    analysis = serializers.IntegerField(write_only=True, help_text="The id of the event's current analysis.")
    warning = serializers.IntegerField(write_only=True, help_text="Its place in `warnings`, counted from 0.")
    feed = serializers.IntegerField(read_only=True, help_text="The recorder input.")
    setup = serializers.DictField(read_only=True, help_text="The recorder input's setup as it now stands.")


class CorrectionsView(APIView):
    @extend_schema(
        operation_id="events_corrections_create",
        tags=["evidence"],
        request=SavedCorrectionSerializer,
        responses={202: SavedCorrectionSerializer},
    )
    def post(self, request: Request, pk: int) -> Response:
        """Save the correction that a warning offers with its recorder, and analyse the event again."""
        asked = SavedCorrectionSerializer(data=request.data)
        asked.is_valid(raise_exception=True)
        event, evidence = _find(pk, asked.validated_data)
        recorder_input = save_correction(event, evidence, asked.validated_data["warning"], user_of(request))
        return Response({"feed": recorder_input.pk, "setup": recorder_input.setup}, status.HTTP_202_ACCEPTED)


class ReinstatementSerializer(serializers.Serializer):
    analysis = serializers.IntegerField(help_text="The id of one of the event's analyses.")


class ReinstateView(APIView):
    @extend_schema(
        operation_id="events_reinstate_create",
        tags=["evidence"],
        request=ReinstatementSerializer,
        responses={202: ReinstatementSerializer},
    )
    def post(self, request: Request, pk: int) -> Response:
        """Analyse the event's records again with an older analysis's overrides, constants and corrections."""
        asked = ReinstatementSerializer(data=request.data)
        asked.is_valid(raise_exception=True)
        event, evidence = _find(pk, asked.validated_data)
        reinstate_analysis(event, evidence.analysis, user_of(request))
        return Response(asked.data, status.HTTP_202_ACCEPTED)
