"""Forms for mail subscriptions, webhooks and private addresses."""

from typing import Any

from django import forms
from django.conf import settings
from django.utils import timezone

from faultweb.accounts.zones import zone_choices
from faultweb.dispatch.forms import RowsField
from faultweb.dispatch.models import AllowedNetwork, Subscription, Webhook
from faultweb.dispatch.notifications.recipients import (
    validate_address,
    validate_network,
    validate_webhook_url,
)
from faultweb.network.models import Line
from faultweb.network.pickers import MultiplePicker


class RecipientForm(forms.ModelForm[Any]):
    lines = RowsField(
        Line.objects.all(),
        required=False,
        widget=MultiplePicker("all_lines"),
        help_text="Choose none to be told about every line, also those added later.",
    )


class SubscriptionForm(RecipientForm):
    time_zone = forms.ChoiceField(
        choices=zone_choices(f"The server's ({settings.TIME_ZONE})"),
        required=False,
        help_text="Times in the mail are in it.",
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if not self.instance.pk:
            self.initial["time_zone"] = timezone.get_current_timezone_name()

    class Meta:
        model = Subscription
        fields = ("address", "time_zone", "lines", "active")

    def clean_address(self) -> str:
        validate_address(self.cleaned_data["address"], self.instance)
        return str(self.cleaned_data["address"])


class WebhookForm(RecipientForm):
    url = forms.CharField(
        label="URL", max_length=2000, validators=[validate_webhook_url], widget=forms.URLInput
    )
    renew_secret = forms.BooleanField(
        required=False, label="Make a new secret", help_text="The receiver must then be given it."
    )

    class Meta:
        model = Webhook
        fields = ("name", "url", "lines", "wants_verdicts", "active")

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if not self.instance.pk:
            del self.fields["renew_secret"]


class AllowedNetworkForm(forms.ModelForm[AllowedNetwork]):
    class Meta:
        model = AllowedNetwork
        fields = ("network", "note")

    def clean_network(self) -> str:
        validate_network(self.cleaned_data["network"])
        return str(self.cleaned_data["network"])
