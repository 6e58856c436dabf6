"""Which records of a line show the same fault, whatever their clocks say."""

from locator.pairing.grouping import group
from locator.pairing.matching import Ambiguity, ShotGroup
from locator.pairing.summary import RecordSummary, is_same_moment, measure

__all__ = ["Ambiguity", "RecordSummary", "ShotGroup", "group", "is_same_moment", "measure"]
