"""Every route that the project has, as an address that leads to stored things."""

from itertools import product

from django.apps import apps
from django.urls import Resolver404, URLResolver, get_resolver, resolve
from django.utils.regex_helper import normalize

# The model whose id follows each word of an address.
MODELS = {
    "users": "accounts.User",
    "tokens": "accounts.Token",
    "change-log": "accounts.Change",
    "lines": "network.Line",
    "towers": "network.Tower",
    "switches": "network.Switch",
    "indicators": "network.Indicator",
    "recorders": "network.Recorder",
    "feeds": "network.Feed",
    "records": "events.Record",
    "events": "events.Event",
    "analyses": "events.Analysis",
    "inbox": "events.InboxItem",
    "verdicts": "protection.Verdict",
    "limits": "protection.TimeLimits",
    "time-limits": "protection.TimeLimits",
    "zones": "network.Terminal",
    "history": "history.Load",
    "findings": "dispatch.Finding",
    "notes": "dispatch.Note",
    "lightning": "dispatch.StrikeFile",
    "strike-files": "dispatch.StrikeFile",
    "strikes": "dispatch.Strike",
    "mail": "dispatch.Subscription",
    "subscriptions": "dispatch.Subscription",
    "webhooks": "dispatch.Webhook",
    "networks": "dispatch.AllowedNetwork",
    "allowed-networks": "dispatch.AllowedNetwork",
    "log": "dispatch.Delivery",
    "deliveries": "dispatch.Delivery",
}
WORDS = {"kind": ("csv",), "key": ("towers",), "name": ("waveforms",), "source": ("lines",)}


def all_routes(patterns=None, prefix=""):
    """Each as a template such as `events/%(pk)s/`, with its parameters and its view."""
    for pattern in get_resolver().url_patterns if patterns is None else patterns:
        regex = prefix + pattern.pattern.regex.pattern.removeprefix("^")
        if isinstance(pattern, URLResolver):
            yield from all_routes(pattern.url_patterns, regex)
        else:
            template, parameters = normalize(regex)[0]
            yield template, parameters, pattern.callback


def address_of(template, parameters, view):
    for values in product(*(WORDS.get(name, (None, "0")) for name in parameters)):
        parts = (
            template % {name: value or "ID" for name, value in zip(parameters, values, strict=True)}
        ).split("/")
        address = "/" + "/".join(
            _an_id(before) if part == "ID" else part
            for before, part in zip(["", *parts], parts, strict=False)
        )
        try:
            if resolve(address).func is view:
                return address
        except Resolver404:
            continue
    raise LookupError(f"No address leads to {template}: add its parameters to WORDS.")


def _an_id(word):
    rows = apps.get_model(MODELS[word]).objects.order_by("pk") if word in MODELS else None
    return str(rows.values_list("pk", flat=True).first() or 0) if rows is not None else "0"
