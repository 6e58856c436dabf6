"""Former names, until the estimator has taken the new ones."""

from locator.signals.event_records import EventRecords as Gathered
from locator.signals.event_records import read_event as gather

__all__ = ["Gathered", "gather"]
