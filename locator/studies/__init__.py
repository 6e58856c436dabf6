"""Studies on the line model: short circuits, nomographs and the check of line constants."""

from locator.studies.conditions import Conditions
from locator.studies.fault_study import study_fault
from locator.studies.nomograph import (
    DEFAULT_STEPS,
    DEFAULT_TYPES,
    MAX_STEPS,
    Nomograph,
    NomographRow,
    draw_nomograph,
)
from locator.studies.outside import MAX_POINTS, StudyPoint, check_points, place_points
from locator.studies.outside_sheet import points_table, read_points
from locator.studies.reading import Conversion, convert_reading
from locator.studies.relay import PlainRelay
from locator.studies.review import DEFAULT_ZONE_1_PERCENT, ConstantsReview, review_constants
from locator.studies.revising import CONSTANTS, Changes, with_constants
from locator.studies.short_circuit import FAULT_TYPES, Network, ShortCircuit, solve_fault

__all__ = [
    "CONSTANTS",
    "DEFAULT_STEPS",
    "DEFAULT_TYPES",
    "DEFAULT_ZONE_1_PERCENT",
    "FAULT_TYPES",
    "MAX_POINTS",
    "MAX_STEPS",
    "Changes",
    "Conditions",
    "ConstantsReview",
    "Conversion",
    "Network",
    "Nomograph",
    "NomographRow",
    "PlainRelay",
    "ShortCircuit",
    "StudyPoint",
    "check_points",
    "convert_reading",
    "draw_nomograph",
    "place_points",
    "points_table",
    "read_points",
    "review_constants",
    "solve_fault",
    "study_fault",
    "with_constants",
]
