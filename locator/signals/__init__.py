"""From samples to phasors: shots, windows, fault type and alignment."""

from locator.signals.summary import RecordSummary, summarise

# The names of 1.0.0.
Survey, survey = RecordSummary, summarise

__all__ = ["RecordSummary", "Survey", "summarise", "survey"]
