"""Every place on a feeder's main line and laterals that fits the reading, narrowed by fault indicators.

Each branch is walked with its own constants: by the tapped-load method for one phase to ground, and otherwise
by Takagi's, or by reactance where there is no prefault. Source: Zimmerman and Costello 2004, "Distribution
systems".
"""

from dataclasses import dataclass
from typing import Any

from locator.line import Point
from locator.methods.estimate import CannotLocate, Reading
from locator.methods.indicators import contradicting_indicators
from locator.methods.one_ended import OneEnd
from locator.methods.radial_tapped_load import tapped_load_readings
from locator.methods.reactance import reactance_equation
from locator.methods.takagi import takagi_equation
from locator.signals.fault_data import FaultData


@dataclass(frozen=True)
class Candidate:
    reading: Reading
    ruled_out_by: tuple[str, ...]
    """The fault indicators that contradict it."""

    @property
    def point(self) -> Point:
        return self.reading.point

    def to_dict(self) -> dict[str, Any]:
        section, distance = self.point
        return {"section": list(section), "distance": distance, "ruled_out_by": list(self.ruled_out_by)}


def feeder_candidates(data: FaultData, terminal: str | None = None) -> list[Candidate]:
    """Those that stand come first. Raises CannotLocate if no branch fits."""
    end = OneEnd(data, terminal or data.line.root)
    try:
        readings = tapped_load_readings(end)
    except CannotLocate:
        readings = end.readings(takagi_equation if end.has_prefault else reactance_equation)
    candidates = [
        Candidate(reading, tuple(contradicting_indicators(data, end.terminal.name, reading.point)))
        for reading in readings
    ]
    return sorted(candidates, key=lambda candidate: len(candidate.ruled_out_by))
