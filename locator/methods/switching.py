"""Whether series capacitors were bypassed: in the true state, both ends agree on a resistive fault."""

from contextlib import suppress

import numpy as np

from locator.methods.estimate import CannotLocate
from locator.methods.long_line import long_line
from locator.methods.loops import is_balanced
from locator.methods.negative_sequence import negative_sequence
from locator.methods.resistance import path_as_given
from locator.methods.series_capacitor import State, capacitor_states
from locator.methods.two_ended import TwoEnds, all_ends
from locator.signals.fault_data import FaultData


def likeliest_state(data: FaultData) -> State | None:
    """None where there are capacitors, and the records can't tell their state."""
    states = capacitor_states(data)
    if len(states) == 1:
        return states[0]
    if len(data.line.terminals) != 2:
        return None
    misfits = {}
    locate = long_line if is_balanced(data.fault_type) else negative_sequence
    for index, state in enumerate(states):
        with suppress(CannotLocate), np.errstate(all="ignore"):
            point = locate(TwoEnds(state.data, all_ends(state.data), *data.line.terminal_names)).point
            misfits[index] = path_as_given(state.data, point).misfit_v
    return states[min(misfits, key=misfits.__getitem__)] if misfits else None
