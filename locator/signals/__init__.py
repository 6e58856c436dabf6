"""From samples to phasors: shots, windows, fault type and alignment."""

from locator.signals.surveying import Survey, survey

__all__ = ["Survey", "survey"]
