"""The curves that take the whole line to work out, from the analysis's phasors every quarter cycle.

    differential current = |sum of the currents into the line at its ends|
    fault resistance     = Re(V / If), at the place that was found (`methods.resistance`)

The differential current holds the line's charging current, as a relay's does without compensation.
"""

from __future__ import annotations

from functools import partial

import numpy as np

from locator.line import Point
from locator.methods.resistance import aligned_at_fault, fault_path
from locator.records.record import Floats
from locator.result import Result
from locator.signals.fault_data import FaultData
from locator.signals.phasors import ROW_CYCLES
from locator.viewer.curves import Curve, Lane
from locator.viewer.track import Track

MOST_RESISTANCES = 120
# With less than this share of the fault window's current, V / If is mostly error.
LEAST_FAULT_CURRENT = 0.25


def line_lanes(result: Result, track: Track) -> dict[str, Lane]:
    """`Idiff` and `Rf`, where the result can give them. `track` is its first end's record."""
    data = result.data
    if not (data and data.ends):
        return {}
    # A row is timed at the middle of its window, and the other curves at the end of theirs.
    half_window_s = (0.25 if track.record.filtered else ROW_CYCLES) / 2 / track.frequency_hz
    time_s, origin_s = next(iter(data.ends.values())).time_s + half_window_s, track.origin_s
    lanes = {}
    point = result.location.point if result.location else None
    aligned = all(end.alignment_deg is not None for end in data.ends.values())
    if len(data.ends) == len(data.line.terminals) > 1 and (aligned or point):
        curves = (
            Curve(f"I{phase}", time_s, partial(_differential_a, data, point, phase), origin_s, phase)
            for phase in "ABC"
        )
        lanes["Idiff"] = Lane("Differential current, RMS", "A", tuple(curves))
    if point and result.fault_resistance_ohm is not None:
        rows = np.arange(0, len(time_s), -(-len(time_s) // MOST_RESISTANCES))
        curve = Curve("Rf", time_s[rows], partial(_resistance_ohm, data, point, rows.tolist()), origin_s, "N")
        whole = fault_path(data, point).complete
        lanes["Rf"] = Lane("Fault resistance" + ("" if whole else ", too high by the infeed"), "Ω", (curve,))
    return lanes


def _differential_a(data: FaultData, point: Point | None, phase: str) -> Floats:
    turns = aligned_at_fault(data, point) if point else dict.fromkeys(data.ends, 1 + 0j)
    column = data.phases.index(phase)
    return np.abs(
        np.sum([end.currents_a[:, column] * turns[name] for name, end in data.ends.items()], axis=0)
    )


def _resistance_ohm(data: FaultData, point: Point, rows: list[int]) -> Floats:
    least_a = LEAST_FAULT_CURRENT * fault_path(data, point).current_a
    whole = np.all(
        [np.isfinite(end.currents_a + end.voltages_v).all(axis=1) for end in data.ends.values()], axis=0
    )
    resistances = np.full(len(rows), np.nan)
    for index, row in enumerate(rows):
        path = fault_path(data, point, row) if whole[row] else None
        if path and path.current_a > least_a and path.resistance_ohm is not None:
            resistances[index] = path.resistance_ohm
    return resistances
