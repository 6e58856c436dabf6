"""Typed phasors come in as a small file, and so take the same way as any record."""

from typing import Any

from faultweb.accounts.models import User
from faultweb.events.intake.delivery import Delivery, Receipt
from faultweb.events.intake.receiving import take_in
from faultweb.network.models import Terminal
from locator.records import parse_phasors


def take_phasors(document: dict[str, Any], terminal: Terminal, user: User | None, origin: str) -> Receipt:
    """`document` has `fault`, and may have `prefault` and `time`. Raises InputError, naming each field."""
    typed = parse_phasors({"station": terminal.name, "frequency_hz": terminal.line.frequency_hz} | document)
    delivery = Delivery(user, origin, terminal.line, terminal.name, parallel=False)
    return take_in({f"Phasors at {terminal.name.replace('/', '-')}.json": typed.to_bytes()}, delivery)
