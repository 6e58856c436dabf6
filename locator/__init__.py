"""Locates faults on power lines from the event reports of relays and recorders."""

from locator.analysis import locate, same_fault
from locator.errors import InputError
from locator.line import Line, read_line
from locator.overrides import Overrides
from locator.priors import Priors
from locator.records import Record, read_record
from locator.result import Result

__all__ = [
    "InputError",
    "Line",
    "Overrides",
    "Priors",
    "Record",
    "Result",
    "locate",
    "read_line",
    "read_record",
    "same_fault",
]
