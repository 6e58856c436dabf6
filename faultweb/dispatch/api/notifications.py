"""Mail subscriptions, webhooks, the private addresses that they may reach, and the delivery log."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from faultweb.accounts.fields import OptionalFlag
from faultweb.accounts.roles import Role, user_of
from faultweb.dispatch.filters import DeliveryFilter
from faultweb.dispatch.models import AllowedNetwork, Delivery, Subscription, Webhook
from faultweb.dispatch.notifications.outbox import queue_test, send_again
from faultweb.dispatch.notifications.recipients import (
    delete_entry,
    save_entry,
    validate_address,
    validate_network,
    validate_webhook_url,
)
from faultweb.network.api.fields import IdField
from faultweb.network.models import Line


class EntrySerializer(serializers.ModelSerializer[Any]):
    def create(self, validated_data: dict[str, Any]) -> Any:
        model: Any = self.Meta.model
        return self.update(model(), validated_data)

    def update(self, instance: Any, validated_data: dict[str, Any]) -> Any:
        return save_entry(instance, validated_data, user_of(self.context["request"]))


class RecipientSerializer(EntrySerializer):
    lines = IdField(
        many=True, queryset=Line.objects.all(), required=False, help_text="Empty means every line."
    )
    active = OptionalFlag()


class SubscriptionSerializer(RecipientSerializer):
    class Meta:
        model = Subscription
        fields = ("id", "address", "time_zone", "lines", "active", "created_at")

    def validate_address(self, address: str) -> str:
        validate_address(address, self.instance)
        return address


class WebhookSerializer(RecipientSerializer):
    wants_verdicts = OptionalFlag()

    class Meta:
        model = Webhook
        fields = ("id", "name", "url", "secret", "lines", "wants_verdicts", "active", "created_at")
        extra_kwargs: dict[str, dict[str, Any]] = {
            "url": {"validators": [validate_webhook_url]},
            "secret": {"write_only": True},
        }


class NewWebhookSerializer(WebhookSerializer):
    class Meta(WebhookSerializer.Meta):
        extra_kwargs = WebhookSerializer.Meta.extra_kwargs | {
            "secret": {
                "help_text": "Signs each message. One is made if you give none, and shown only this once."
            }
        }


class AllowedNetworkSerializer(EntrySerializer):
    class Meta:
        model = AllowedNetwork
        fields = ("id", "network", "note")
        extra_kwargs = {"network": {"validators": [validate_network]}}


class DeliverySerializer(serializers.ModelSerializer[Delivery]):
    class Meta:
        model = Delivery
        fields = (
            *("id", "message_id", "channel", "recipient", "subscription", "webhook", "event", "topic"),
            *("content", "created_at", "outcome", "attempts", "next_attempt_at", "log"),
        )


class EntryViewSet(viewsets.ModelViewSet[Any]):
    def perform_destroy(self, instance: Any) -> None:
        delete_entry(instance, user_of(self.request))


class RecipientViewSet(EntryViewSet):
    @extend_schema(request=None, responses={202: DeliverySerializer})
    @action(detail=True, methods=["post"])
    def test(self, request: Request, pk: str) -> Response:
        """Send a test message. The delivery log tells how it went."""
        return Response(DeliverySerializer(queue_test(self.get_object())).data, status.HTTP_202_ACCEPTED)


class SubscriptionViewSet(RecipientViewSet):
    """Mail addresses that are told when an event is located."""

    queryset = Subscription.objects.prefetch_related("lines")
    serializer_class = SubscriptionSerializer
    read_role = write_role = Role.DISPATCHER


class WebhookViewSet(RecipientViewSet):
    """URLs that get a signed POST when an event is located."""

    queryset = Webhook.objects.prefetch_related("lines")
    read_role = write_role = Role.ENGINEER

    def get_serializer_class(self) -> type[WebhookSerializer]:
        return NewWebhookSerializer if self.action == "create" else WebhookSerializer


class AllowedNetworkViewSet(EntryViewSet):
    """Private addresses that webhooks may reach. Only an administrator changes them."""

    queryset = AllowedNetwork.objects.all()
    serializer_class = AllowedNetworkSerializer
    read_role, write_role = Role.ENGINEER, Role.ADMINISTRATOR


class DeliveryViewSet(viewsets.ReadOnlyModelViewSet[Delivery]):
    """Each mail and webhook call, with every attempt."""

    queryset = Delivery.objects.all()
    serializer_class = DeliverySerializer
    filterset_class = DeliveryFilter
    read_role = write_role = Role.DISPATCHER

    @extend_schema(request=None, responses={202: DeliverySerializer})
    @action(detail=True, methods=["post"])
    def retry(self, request: Request, pk: str) -> Response:
        """Send a failed message again."""
        delivery = self.get_object()
        send_again(delivery)
        return Response(DeliverySerializer(delivery).data, status.HTTP_202_ACCEPTED)
