"""Whether the protection worked: digitals, each end's times, verdicts, the sequence of events, zones."""

from locator.protection.digitals import function_of
from locator.protection.judging import fault_side, judge, location_doubt
from locator.protection.operation import Operation, Step
from locator.protection.readings import from_own_end, readings_add_up
from locator.protection.sequence import Entry, clock_errors_s, sequence_of_events
from locator.protection.timing import time_operations
from locator.protection.verdicts import MISOPERATIONS, EndVerdict, FaultSide, Limits, RecordedEnd, judge_ends
from locator.protection.zones import Zone, zones_of

__all__ = [
    "MISOPERATIONS",
    "EndVerdict",
    "Entry",
    "FaultSide",
    "Limits",
    "Operation",
    "RecordedEnd",
    "Step",
    "Zone",
    "clock_errors_s",
    "fault_side",
    "from_own_end",
    "function_of",
    "judge",
    "judge_ends",
    "location_doubt",
    "readings_add_up",
    "sequence_of_events",
    "time_operations",
    "zones_of",
]
