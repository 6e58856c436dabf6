"""Locates faults on power lines from the event reports of relays and recorders."""

from locator.analysis import locate, same_fault
from locator.disturbances import Disturbance
from locator.errors import InputError, Problem, excerpt
from locator.estimate.reading_alone import with_readings
from locator.grid import Grid, read_grid
from locator.grid_location import GridResult, locate_in_grid
from locator.history import learn, lesson_of, trials_of
from locator.learning import FreshStart, Learnt, PastEvent
from locator.line import Line, read_line
from locator.notices import Notice
from locator.overrides import FaultType, Overrides
from locator.plain import plain
from locator.posterior import Z95
from locator.priors import Priors
from locator.records import Record, read_record
from locator.result import Location, RecordWindows, RelayReading, Result, Shot
from locator.ruler import UNITS, Ruler
from locator.signals.fault_data import End, FaultData
from locator.text import finite_number, printable
from locator.times import ChoiceNeededError, Clock, DateOrder, order_shown_by

__all__ = [
    "UNITS",
    "Z95",
    "ChoiceNeededError",
    "Clock",
    "DateOrder",
    "Disturbance",
    "End",
    "FaultData",
    "FaultType",
    "FreshStart",
    "Grid",
    "GridResult",
    "InputError",
    "Learnt",
    "Line",
    "Location",
    "Notice",
    "Overrides",
    "PastEvent",
    "Priors",
    "Problem",
    "Record",
    "RecordWindows",
    "RelayReading",
    "Result",
    "Ruler",
    "Shot",
    "excerpt",
    "finite_number",
    "learn",
    "lesson_of",
    "locate",
    "locate_in_grid",
    "order_shown_by",
    "plain",
    "printable",
    "read_grid",
    "read_line",
    "read_record",
    "same_fault",
    "trials_of",
    "with_readings",
]
