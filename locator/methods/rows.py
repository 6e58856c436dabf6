"""One set of phasors for each end, out of all the rows."""

import numpy as np

from locator.line import Phasors
from locator.line.sequence import Complex
from locator.methods.delta_vt import measured_phasors
from locator.signals.fault_data import End, FaultData


def row_phasors(data: FaultData, row: int | None = None) -> dict[str, Phasors]:
    """Each end's phasors in one row, counted from 0 in the fault data, or weighted over the fault window."""

    def pick(values: Complex) -> Complex:
        return data.weighted(values) if row is None else np.asarray(values[row])

    rows = {name: measured_phasors(data.line.terminal(name), end) for name, end in data.ends.items()}
    return {
        name: Phasors(pick(voltage), pick(current), None if parallel is None else pick(parallel))
        for name, (voltage, current, parallel) in rows.items()
    }


def angle_reference(data: FaultData, end: End) -> End:
    """The end that this one's angles are measured against: the first that shares its clock."""
    if end.alignment_deg is None:
        return end
    return next(other for other in data.ends.values() if other.alignment_deg is not None)


def rotation_to_reference(data: FaultData, end: End) -> complex:
    """The factor that lays the reference end's VA at 0 degrees: the prefault one, where there is one."""
    reference = angle_reference(data, end)
    voltages = reference.prefault_voltages_v
    if voltages is None:
        voltages = data.weighted(reference.voltages_v)
    return complex(np.exp(-1j * np.nan_to_num(np.angle(voltages[0]))))
