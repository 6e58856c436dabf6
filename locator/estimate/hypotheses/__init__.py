"""What may be wrong with a shot's data. To add a hypothesis, subclass `Hypothesis` and list it here."""

from locator.estimate.hypotheses.base import AsRecorded, Hypothesis
from locator.estimate.hypotheses.leak import Leak
from locator.estimate.hypotheses.miswiring import Miswiring
from locator.estimate.hypotheses.unlisted_shunt import UnlistedShunt

ALTERNATIVES: tuple[type[Hypothesis], ...] = (UnlistedShunt, Leak, Miswiring)

__all__ = ["ALTERNATIVES", "AsRecorded", "Hypothesis", "Leak", "Miswiring", "UnlistedShunt"]
