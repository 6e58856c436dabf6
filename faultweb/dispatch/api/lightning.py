"""Lightning strikes, and those that match an event."""

from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers, status, viewsets
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from faultweb.accounts.roles import Role, user_of
from faultweb.accounts.zones import validate_zone
from faultweb.dispatch.filters import StrikeFilter
from faultweb.dispatch.lightning.forms import ORDER_HELP, ZONE_HELP
from faultweb.dispatch.lightning.importing import delete_strikes, import_strikes
from faultweb.dispatch.lightning.matching import Lightning, Match, match_event
from faultweb.dispatch.models import Strike, StrikeFile
from faultweb.events.services import standing_event
from locator import DateOrder


class StrikeSerializer(serializers.ModelSerializer[Strike]):
    class Meta:
        model = Strike
        fields = ("id", "file", "occurred_at", "latitude", "longitude", "peak_current_ka")


class StrikeFileSerializer(serializers.ModelSerializer[StrikeFile]):
    class Meta:
        model = StrikeFile
        fields = (
            "id",
            "name",
            "strike_count",
            "skipped_count",
            "notes",
            "first_at",
            "last_at",
            "imported_by",
            "imported_at",
        )


class StrikeUploadSerializer(serializers.Serializer[None]):
    file = serializers.FileField(help_text="CSV or XLSX.")
    time_zone = serializers.CharField(required=False, validators=[validate_zone], help_text=ZONE_HELP)
    date_order = serializers.ChoiceField(
        [order.value for order in DateOrder], required=False, help_text=ORDER_HELP
    )


class StrikeFileViewSet(mixins.DestroyModelMixin, viewsets.ReadOnlyModelViewSet[StrikeFile]):
    """Imported lists of strikes. Deleting one deletes its strikes."""

    queryset = StrikeFile.objects.all()
    serializer_class = StrikeFileSerializer
    parser_classes = (MultiPartParser,)
    write_role = Role.DISPATCHER

    @extend_schema(request=StrikeUploadSerializer, responses=dict.fromkeys((200, 201), StrikeFileSerializer))
    def create(self, request: Request) -> Response:
        """Import a list, all or nothing. 200 means that these strikes were stored already."""
        upload = StrikeUploadSerializer(data=request.data)
        upload.is_valid(raise_exception=True)
        stored, is_new = import_strikes(user=user_of(request), **upload.validated_data)
        return Response(
            StrikeFileSerializer(stored).data, status.HTTP_201_CREATED if is_new else status.HTTP_200_OK
        )

    def perform_destroy(self, instance: StrikeFile) -> None:
        delete_strikes(instance, user_of(self.request))


class StrikeViewSet(viewsets.ReadOnlyModelViewSet[Strike]):
    """Lightning strikes. They are imported through strike-files."""

    queryset = Strike.objects.all()
    serializer_class = StrikeSerializer
    filterset_class = StrikeFilter


class StrikeMatchSerializer(serializers.Serializer[Match]):
    strike = StrikeSerializer()
    likely = serializers.BooleanField(help_text="Within 1 s and 1 km.")
    delay_s = serializers.FloatField(help_text="From the strike to the fault.")
    offset_m = serializers.FloatField(
        help_text="From the interval, or from the route where there is no answer."
    )
    tower = serializers.CharField(help_text="The tower nearest to the strike.")


class LightningSerializer(serializers.Serializer[Lightning]):
    strikes_at_the_time = serializers.IntegerField(help_text="Anywhere, within 10 s.")
    has_route = serializers.BooleanField(
        help_text="False where there were strikes, but no coordinates to compare."
    )
    matches = StrikeMatchSerializer(many=True)


class EventLightningView(APIView):
    @extend_schema(responses=LightningSerializer)
    def get(self, request: Request, pk: int) -> Response:
        """The strikes that match an event by time and place, best first."""
        return Response(LightningSerializer(match_event(standing_event(pk))).data)
