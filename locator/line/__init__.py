"""The line model, and the carrying of phasors along it."""

from locator.line.carrying import (
    Phasors,
    along_section,
    carry,
    carry_to_node,
    through_lumps,
    transfer_matrix,
    walk,
)
from locator.line.model import METRES_PER_UNIT, Leg, Line, read_line
from locator.line.parts import Admittance, Impedance, Marker, Point, Section, Terminal, Tower

__all__ = [
    "METRES_PER_UNIT",
    "Admittance",
    "Impedance",
    "Leg",
    "Line",
    "Marker",
    "Phasors",
    "Point",
    "Section",
    "Terminal",
    "Tower",
    "along_section",
    "carry",
    "carry_to_node",
    "read_line",
    "through_lumps",
    "transfer_matrix",
    "walk",
]
