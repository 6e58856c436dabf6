"""Which line or bus faulted, and where, from the records of a whole neighbourhood."""

from locator.grid_location.analysis import locate_in_grid
from locator.grid_location.gathering import LineEvent, gather, lines_near, may_be_related, mixed_events
from locator.grid_location.result import GridResult
from locator.grid_location.signature import Signature

__all__ = [
    "GridResult",
    "LineEvent",
    "Signature",
    "gather",
    "lines_near",
    "locate_in_grid",
    "may_be_related",
    "mixed_events",
]
