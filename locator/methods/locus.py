"""The R-X plane: the impedance that a distance relay measures, and the line it is set for."""

import numpy as np

from locator.line import Line, Point
from locator.line.sequence import Complex
from locator.methods.delta_vt import require_zero_sequence_voltage
from locator.methods.loops import loop_weights
from locator.methods.one_ended import OneEnd
from locator.signals.fault_data import FaultData
from locator.signals.fault_type import faulted_phases


def impedance_locus(data: FaultData, terminal: str, loop: str | None = None) -> Complex:
    """V / (I + k IR) at the point of measurement for every row, in primary ohms. NaN where no current flows.

    `loop` is in the records' phase names, and is the fault's own if not given. k is that of the longest path.
    """
    end = OneEnd(data, terminal)
    fault_type = data.record_names(loop) if loop else data.fault_type
    if len(faulted_phases(fault_type)) == 1:
        require_zero_sequence_voltage(end.terminal, end.end)
    k = (end.routes[0].total("z0") / end.routes[0].total("z1") - 1) / 3
    weights = loop_weights(fault_type)
    current = end.phasors.current @ (weights + k * weights.sum())
    with np.errstate(all="ignore"):
        return np.where(np.abs(current) > 0, end.phasors.voltage @ weights / current, np.nan)


def line_impedances(data: FaultData, terminal: str) -> list[list[tuple[str, complex]]]:
    """For each path from the terminal, its nodes with their positive-sequence impedance from the bus."""
    end = OneEnd(data, terminal)
    start = [(terminal, 0j)]
    if end.terminal.series:
        start.append((f"{terminal}, line side", end.terminal.series.z1))
    paths = []
    for route in end.routes:
        path = list(start)
        for leg in route.legs:
            path.append((leg.exit, path[-1][1] + leg.section.z1))
        paths.append(path)
    return paths


def impedance_to(line: Line, terminal: str, point: Point) -> complex:
    """The positive-sequence impedance from a terminal's bus to a point, in primary ohms."""
    *whole, last = line.path_to(terminal, point)
    share = abs(point.distance - line.node_distance(last.entry)) / last.section.length
    series = line.terminal(terminal).series
    return (series.z1 if series else 0j) + sum(leg.section.z1 for leg in whole) + share * last.section.z1
