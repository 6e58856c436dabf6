"""Which records of a line show the same fault, whatever their clocks say."""

from locator.pairing.facts import RecordFacts, is_same_moment, measure
from locator.pairing.grouping import group
from locator.pairing.matching import Ambiguity, ShotGroup

__all__ = ["Ambiguity", "RecordFacts", "ShotGroup", "group", "is_same_moment", "measure"]
