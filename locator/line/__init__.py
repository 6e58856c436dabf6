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
from locator.line.directions import directions
from locator.line.edits import MARKER_KEYS, carry_markers, find_renames, without_stored_keys
from locator.line.geography import Position, degrees_east, distance_m, metres_per_degree
from locator.line.geojson import route_geojson
from locator.line.geometry import TowerConstants, TowerGeometry, Wire, tower_constants
from locator.line.isolation import isolating_switches
from locator.line.model import MAX_MARKERS, MAX_SECTIONS, MAX_TERMINALS, METRES_PER_UNIT, Leg, Line, read_line
from locator.line.parts import (
    MAX_OHM,
    Admittance,
    Impedance,
    LineReactance,
    Marker,
    Name,
    Part,
    Point,
    Resistance,
    Section,
    Terminal,
    Tower,
)
from locator.line.patrol import NEAR_M, position_at, position_of
from locator.line.plausibility import is_cable, unlikely_constants
from locator.line.rearranging import reversed_sections, split_section
from locator.line.relay_settings import (
    FAR_END,
    SAME_LINE_PERCENT,
    LineDraft,
    line_from_records,
    measured_kv,
    setting_differences,
    station_in,
)
from locator.line.sequence import SEQUENCES, Complex, to_sequence
from locator.line.station_names import file_keys, heading_keys, mentions, station_key, words
from locator.line.stretch import find_stretch, remeasured
from locator.line.validation import checked

__all__ = [
    "FAR_END",
    "MARKER_KEYS",
    "MAX_MARKERS",
    "MAX_OHM",
    "MAX_SECTIONS",
    "MAX_TERMINALS",
    "METRES_PER_UNIT",
    "NEAR_M",
    "SAME_LINE_PERCENT",
    "SEQUENCES",
    "Admittance",
    "Complex",
    "Impedance",
    "Leg",
    "Line",
    "LineDraft",
    "LineReactance",
    "Marker",
    "Name",
    "Part",
    "Phasors",
    "Point",
    "Position",
    "Resistance",
    "Section",
    "Terminal",
    "Tower",
    "TowerConstants",
    "TowerGeometry",
    "Wire",
    "along_section",
    "carry",
    "carry_markers",
    "carry_to_node",
    "checked",
    "degrees_east",
    "directions",
    "distance_m",
    "file_keys",
    "find_renames",
    "find_stretch",
    "heading_keys",
    "is_cable",
    "isolating_switches",
    "line_from_records",
    "measured_kv",
    "mentions",
    "metres_per_degree",
    "position_at",
    "position_of",
    "read_line",
    "remeasured",
    "reversed_sections",
    "route_geojson",
    "setting_differences",
    "split_section",
    "station_in",
    "station_key",
    "through_lumps",
    "to_sequence",
    "tower_constants",
    "transfer_matrix",
    "unlikely_constants",
    "walk",
    "without_stored_keys",
    "words",
]
