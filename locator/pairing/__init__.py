"""Which records of a line show the same fault, whatever their clocks say."""

from locator.pairing.facts import (
    ARRIVAL_GAP_S,
    CLOCK_ERROR_S,
    DOUBTFUL_DRIFT_S,
    READING_ERROR_S,
    WIDEST_ZONE_GAP_S,
    RecordFacts,
    is_one_relay,
    is_plain_match,
    is_same_moment,
    measure,
    show_one_end,
    split_zone,
)
from locator.pairing.grouping import group
from locator.pairing.matching import Ambiguity, ShotGroup

__all__ = [
    "ARRIVAL_GAP_S",
    "CLOCK_ERROR_S",
    "DOUBTFUL_DRIFT_S",
    "READING_ERROR_S",
    "WIDEST_ZONE_GAP_S",
    "Ambiguity",
    "RecordFacts",
    "ShotGroup",
    "group",
    "is_one_relay",
    "is_plain_match",
    "is_same_moment",
    "measure",
    "show_one_end",
    "split_zone",
]
