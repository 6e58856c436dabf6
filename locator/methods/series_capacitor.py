"""Series capacitors between the VTs and the line, which a gap may short during the fault.

    V' = V - Zc I, in each phase whose capacitor is in service

The records do not say whether the gap flashed, so each state is a reading of its own. A gap is taken to short
just the faulted phases, for the whole fault window.
Source: Schweitzer 1990, "Series compensation".
"""

from dataclasses import replace
from itertools import combinations
from typing import NamedTuple

import numpy as np

from locator.line import Phasors, Terminal, through_lumps
from locator.signals.fault_data import End, FaultData
from locator.signals.fault_type import faulted_phases

MOST_CAPACITORS = 3


class State(NamedTuple):
    """One supposition of which terminals' capacitors were bypassed."""

    data: FaultData
    """As the buses would have read with every capacitor in service, for the same phasors on the line."""
    bypassed: tuple[str, ...] = ()

    @property
    def words(self) -> str:
        return f"the series capacitor at {' and at '.join(self.bypassed)} bypassed in the faulted phases"


def capacitor_states(data: FaultData) -> list[State]:
    """All in service, and then each way that those at the recorded ends may be bypassed."""
    names = [name for name in data.ends if data.line.terminal(name).has_series_capacitor][:MOST_CAPACITORS]
    phases = np.isin(range(3), faulted_phases(data.fault_type))
    shorted = {name: _shorted(data.line.terminal(name), data.ends[name], phases) for name in names}
    return [State(data)] + [
        State(replace(data, ends=data.ends | {name: shorted[name] for name in chosen}), chosen)
        for count in range(1, len(names) + 1)
        for chosen in combinations(names, count)
    ]


def _shorted(terminal: Terminal, end: End, phases: np.ndarray) -> End:
    beyond = through_lumps(terminal, Phasors(end.voltages_v, end.currents_a))
    missing_drop = phases * (end.voltages_v - beyond.voltage)
    drawn = missing_drop @ terminal.shunt.y_matrix if terminal.shunt else 0
    return replace(end, voltages_v=end.voltages_v + missing_drop, currents_a=end.currents_a + drawn)
