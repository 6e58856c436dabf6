"""Studies on the line model: short circuits, nomographs and the check of line constants."""

from locator.studies.conditions import Conditions
from locator.studies.fault_study import study_fault
from locator.studies.nomograph import Nomograph, draw_nomograph
from locator.studies.outside import StudyPoint, check_points
from locator.studies.outside_sheet import read_points
from locator.studies.reading import Conversion, convert_reading
from locator.studies.relay import PlainRelay
from locator.studies.review import ConstantsReview, review_constants
from locator.studies.revising import with_constants
from locator.studies.short_circuit import Network, ShortCircuit, solve_fault

__all__ = [
    "Conditions",
    "ConstantsReview",
    "Conversion",
    "Network",
    "Nomograph",
    "PlainRelay",
    "ShortCircuit",
    "StudyPoint",
    "check_points",
    "convert_reading",
    "draw_nomograph",
    "read_points",
    "review_constants",
    "solve_fault",
    "study_fault",
    "with_constants",
]
