"""The one way in, for the browser, the API and watched folders."""

from faultweb.events.intake.corrections import assign, withdraw
from faultweb.events.intake.delivery import Delivery, Receipt
from faultweb.events.intake.receiving import take_in

__all__ = ["Delivery", "Receipt", "assign", "take_in", "withdraw"]
