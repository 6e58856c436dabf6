"""What events ask of the studies."""

from typing import Any

from django.dispatch import receiver

from faultweb.events.signals import relay_wanted
from faultweb.network.models import Line
from faultweb.studies.relays import relay_at
from locator.line import Line as LocatorLine
from locator.studies import PlainRelay, StudyPoint


@receiver(relay_wanted)
def on_relay_wanted(
    line: Line, model: LocatorLine, terminal: str, **_: Any
) -> tuple[PlainRelay, tuple[StudyPoint, ...]]:
    relay = relay_at(line, model, terminal)
    return relay.settings, relay.points
