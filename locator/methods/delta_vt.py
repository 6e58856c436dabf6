"""Phase-to-ground voltages at a terminal whose VTs are connected in delta.

    VA = (VAB - VCA) / 3 + V0,    V0 = -Z0s I0

Line-to-line voltages hold no zero sequence, so it is estimated from the current and the zero-sequence
source impedance Z0s (primary ohms). That assumes the fault is in front of the terminal, and Z0s is what
it was in the study. A recorded parallel circuit draws its I0 from the same source.
Source: Schweitzer 1990, "Delta-connected PTs".
"""

from locator.line import Phasors, Terminal
from locator.methods.estimate import CannotLocate
from locator.signals.fault_data import End


def measured_phasors(terminal: Terminal, end: End) -> Phasors:
    """An end's rows, with the zero-sequence voltage put back where it is missing and can be."""
    voltage = end.voltages_v
    if end.delta and terminal.source_z0 is not None:
        residual = end.currents_a.sum(axis=-1)
        if end.parallel_residual_a is not None:
            residual = residual + end.parallel_residual_a
        voltage = voltage - (terminal.source_z0 * residual / 3)[:, None]
    return Phasors(voltage, end.currents_a, end.parallel_residual_a)


def knows_zero_sequence_voltage(terminal: Terminal, end: End) -> bool:
    return not end.delta or terminal.source_z0 is not None


def require_zero_sequence_voltage(terminal: Terminal, end: End) -> None:
    if not knows_zero_sequence_voltage(terminal, end):
        raise CannotLocate(
            f"{terminal.name} has delta VTs, so this needs the zero-sequence source impedance behind it."
        )
