"""The published impedance methods, one to a file, and the views of a fault that go with them."""

from locator.methods.delta_vt import knows_zero_sequence_voltage
from locator.methods.estimate import CannotLocate, MethodEstimate
from locator.methods.feeder import Candidate, feeder_candidates
from locator.methods.locus import impedance_locus, impedance_to, line_impedances
from locator.methods.loops import LOOPS
from locator.methods.names import METHOD_HELP, METHOD_LABELS
from locator.methods.profile import Curve, Station, profile_along, profile_at
from locator.methods.resistance import FaultPath, fault_path
from locator.methods.rows import angle_reference, rotation_to_reference, row_phasors
from locator.methods.runner import run_methods
from locator.methods.six_loops import six_loop_table
from locator.methods.voltage_only import voltage_verdict

__all__ = [
    "LOOPS",
    "METHOD_HELP",
    "METHOD_LABELS",
    "Candidate",
    "CannotLocate",
    "Curve",
    "FaultPath",
    "MethodEstimate",
    "Station",
    "angle_reference",
    "fault_path",
    "feeder_candidates",
    "impedance_locus",
    "impedance_to",
    "knows_zero_sequence_voltage",
    "line_impedances",
    "profile_along",
    "profile_at",
    "rotation_to_reference",
    "row_phasors",
    "run_methods",
    "six_loop_table",
    "voltage_verdict",
]
