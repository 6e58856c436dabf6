"""One set of phasors for each end, out of all the rows."""

import numpy as np

from locator.line import Phasors
from locator.line.sequence import Complex
from locator.methods.delta_vt import measured_phasors
from locator.signals.fault_data import FaultData


def row_phasors(data: FaultData, row: int | None = None) -> dict[str, Phasors]:
    """Each end's phasors in one row, counted from 0 in the fault data, or weighted over the fault window."""

    def pick(values: Complex) -> Complex:
        return data.weighted(values) if row is None else np.asarray(values[row])

    rows = {name: measured_phasors(data.line.terminal(name), end) for name, end in data.ends.items()}
    return {
        name: Phasors(pick(voltage), pick(current), None if parallel is None else pick(parallel))
        for name, (voltage, current, parallel) in rows.items()
    }
