from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import status, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from faultweb.accounts.roles import Role, user_of
from faultweb.events.api import requests
from faultweb.events.api.records import JSON, assignment_of, receipt_response
from faultweb.events.api.requests import BAD_INPUT, RECEIPTS, checked
from faultweb.events.filters import InboxFilter
from faultweb.events.intake import inbox, proposals
from faultweb.events.models import InboxItem
from faultweb.events.pairing import by_hand
from faultweb.events.serializers import InboxItemSerializer

SETTLED = {200: InboxItemSerializer, 400: BAD_INPUT}
MOST_ITEMS_FOR_PROPOSALS = 200


class InboxViewSet(viewsets.ReadOnlyModelViewSet[InboxItem]):
    """What could not be read, placed or paired without a person, with the reason."""

    queryset = InboxItem.objects.all()
    serializer_class = InboxItemSerializer
    filterset_class = InboxFilter
    parser_classes = JSON
    write_role = Role.DISPATCHER

    def get_queryset(self) -> QuerySet[InboxItem]:
        only_open = self.action == "list" and not self.request.query_params.get("resolved")
        return InboxItem.objects.asked() if only_open else InboxItem.objects.all()

    @extend_schema(request=requests.AssignmentSerializer, responses=SETTLED)
    @action(detail=True, methods=["post"], filterset_class=None)
    def assign(self, request: Request, pk: str) -> Response:
        """Say which terminal the item's record is from. That is remembered for its recorder."""
        inbox.place(self.get_object(), user=user_of(request), **assignment_of(request))
        return self.retrieve(request)

    @extend_schema(request=requests.PairingAnswerSerializer, responses=SETTLED)
    @action(detail=True, methods=["post"], filterset_class=None)
    def answer(self, request: Request, pk: str) -> Response:
        """Say whether two records show the same fault."""
        item = self.get_object()
        by_hand.answer(
            item, checked(requests.PairingAnswerSerializer, request.data)["same_fault"], user_of(request)
        )
        return self.retrieve(request)

    @extend_schema(request=None, responses=SETTLED)
    @action(detail=True, methods=["post"], filterset_class=None)
    def dismiss(self, request: Request, pk: str) -> Response:
        """Take the item out of the inbox. Its files stay stored."""
        inbox.dismiss(self.get_object(), user_of(request))
        return self.retrieve(request)

    @extend_schema(request=None, responses=RECEIPTS)
    @action(detail=True, methods=["post"], url_path="read-again", filterset_class=None)
    def read_again(self, request: Request, pk: str) -> Response:
        """Try once more to read the item's files, as after an upgrade."""
        return receipt_response(inbox.read_again(self.get_object()))

    @extend_schema(
        request=requests.InboxActionSerializer, responses={200: requests.OutcomeSerializer, 400: BAD_INPUT}
    )
    @action(detail=False, methods=["post"], filterset_class=None)
    def bulk(self, request: Request) -> Response:
        """Settle many items in one way. To `place` them, give `line` and `terminal` as well."""
        given = checked(requests.InboxActionSerializer, request.data)
        place = assignment_of(request) if given["action"] == "place" else {}
        items = InboxItem.objects.filter(pk__in=given["items"])
        outcome = inbox.act_on_many(items, given["action"], user_of(request), **place)
        return Response({"done": outcome.done, "refused": outcome.refused})

    @extend_schema(responses=requests.LineOfferSerializer(many=True))
    @action(detail=False, url_path="line-offers", filterset_class=None, pagination_class=None)
    def line_offers(self, request: Request) -> Response:
        """The lines that the relay settings of waiting records describe."""
        items = (
            InboxItem.objects.open().unplaced().select_related("record__recorder")[:MOST_ITEMS_FOR_PROPOSALS]
        )
        return Response(
            [
                {"records": [r.pk for r in o.records], "line": o.draft.line.to_dict(), "notes": o.draft.notes}
                | {"completes": o.far_end and o.far_end.line_id}
                for o in proposals.proposals_for(items)
            ]
        )

    @extend_schema(
        request=requests.LineFromRecordsSerializer,
        responses={201: requests.LineMadeSerializer, 400: BAD_INPUT},
    )
    @action(detail=False, methods=["post"], url_path="make-line", write_role=Role.ENGINEER)
    def make_line(self, request: Request) -> Response:
        """Make the line that these waiting records describe, and put them on it."""
        records = checked(requests.LineFromRecordsSerializer, request.data)["records"]
        line = proposals.make_line(records, user_of(request))
        made = {"line": line.pk, "events": list(line.events.values_list("pk", flat=True))}
        return Response(made, status.HTTP_201_CREATED)
