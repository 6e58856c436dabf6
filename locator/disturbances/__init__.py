"""What happened, where it was no short circuit. One file a kind."""

from locator.disturbances.identifying import identify
from locator.disturbances.kinds import Disturbance, Kind

__all__ = ["Disturbance", "Kind", "identify"]
