"""Keeping the lists of mail addresses, webhooks and private networks, with every change logged."""

from collections.abc import Mapping
from ipaddress import ip_network
from typing import Any, TypeVar

from django.core.exceptions import ValidationError
from django.db import transaction

from faultweb.accounts.audit import log_change
from faultweb.accounts.models import User
from faultweb.dispatch.models import AllowedNetwork, Subscription, Webhook
from faultweb.dispatch.notifications.addresses import (
    Network,
    RefusedAddressError,
    check_address,
    host_of,
    literal_address,
    parse_webhook_url,
)

Entry = TypeVar("Entry", bound=Subscription | Webhook | AllowedNetwork)


def listed_networks() -> list[Network]:
    return [ip_network(allowed.network) for allowed in AllowedNetwork.objects.all()]


def validate_webhook_url(text: str) -> None:
    """A host name is not looked up here. What it leads to can change, so that is checked at each delivery."""
    try:
        if address := literal_address(host_of(parse_webhook_url(text))):
            check_address(address, listed_networks())
    except RefusedAddressError as error:
        raise ValidationError(str(error)) from error


def validate_network(text: str) -> None:
    try:
        ip_network(text)
    except ValueError as error:
        raise ValidationError(
            "Give an address such as 10.20.0.5, or a range from its first address, such as 10.20.0.0/16."
        ) from error


def validate_address(address: str, own: Subscription | None) -> None:
    """Mail servers ignore case, so both spellings would reach one person."""
    if own and own.address == address:
        return
    others = Subscription.objects.exclude(pk=own.pk) if own and own.pk else Subscription.objects.all()
    if same := others.filter(address__iexact=address).first():
        raise ValidationError(f"{same} is on the list already.")


def _describe(entry: Subscription | Webhook | AllowedNetwork) -> dict[str, Any]:
    if isinstance(entry, AllowedNetwork):
        return {"network": entry.network, "note": entry.note}
    shared = {"active": entry.active, "lines": [line.name for line in entry.lines.order_by("name")] or "all"}
    if isinstance(entry, Subscription):
        return {"address": entry.address, "time_zone": entry.time_zone} | shared
    return {"name": entry.name, "url": entry.url, "verdicts": entry.wants_verdicts} | shared


@transaction.atomic
def save_entry(entry: Entry, values: Mapping[str, Any], user: User) -> Entry:
    stored: Any = type(entry)._default_manager.filter(pk=entry.pk).first()
    before = stored and _describe(stored)
    for name, value in values.items():
        if name != "lines":
            setattr(entry, name, value)
    entry.save()
    if "lines" in values and not isinstance(entry, AllowedNetwork):
        entry.lines.set(values["lines"])
    if (after := _describe(entry)) != before:
        log_change(user, entry, "changed" if stored else "created", before, after)
    if stored and isinstance(entry, Webhook) and entry.secret != stored.secret:
        log_change(user, entry, "secret changed")
    return entry


@transaction.atomic
def delete_entry(entry: Subscription | Webhook | AllowedNetwork, user: User) -> None:
    log_change(user, entry, "deleted", _describe(entry), None)
    entry.delete()
