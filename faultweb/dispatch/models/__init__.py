from faultweb.dispatch.models.causes import Cause, CauseCode
from faultweb.dispatch.models.feed import FeedCounter, FeedEntry
from faultweb.dispatch.models.lightning import Strike, StrikeFile
from faultweb.dispatch.models.notifications import (
    AllowedNetwork,
    Announcement,
    Delivery,
    Recipient,
    Subscription,
    Webhook,
)
from faultweb.dispatch.models.work import Finding, Note

__all__ = [
    "AllowedNetwork",
    "Announcement",
    "Cause",
    "CauseCode",
    "Delivery",
    "FeedCounter",
    "FeedEntry",
    "Finding",
    "Note",
    "Recipient",
    "Strike",
    "StrikeFile",
    "Subscription",
    "Webhook",
]
