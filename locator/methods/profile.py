"""Voltage and current anywhere on the line, as each end sees them. Source: SEL-PROFILE manual, chapter 4.

Phasors are RMS volts and amperes in the order of `FaultData.phases`; `to_sequence` gives their sequence form.
Current flows away from the terminal. An end's figures hold only as far as the fault.
"""

from typing import NamedTuple

import numpy as np

from locator.line import Phasors, Point, along_section, carry, through_lumps, walk
from locator.line.sequence import Complex, Real
from locator.methods.route import Route
from locator.methods.rows import row_phasors
from locator.methods.switching import likeliest_state
from locator.signals.fault_data import FaultData


class Station(NamedTuple):
    """One row of the profile: the phasors at one place, as one terminal sees them."""

    terminal: str
    place: str
    """Either "bus", "line" (past the lumps) or "point"."""
    voltage: Complex
    current: Complex


class Curve(NamedTuple):
    """One end's figures along a path, a row for each place."""

    terminal: str
    along: Real
    """From the terminal."""
    distance: Real
    """From the line's first terminal."""
    voltage: Complex
    current: Complex


def profile_at(data: FaultData, point: Point, row: int | None = None) -> list[Station]:
    """Bus, line and the point, from each end in turn."""
    line, ends = data.line.in_phase_order(data.phases), _as_switched(data, row)
    return [
        Station(name, place, at.voltage, at.current)
        for name, bus in row_phasors(data, row).items()
        for place, at in (
            ("bus", bus),
            ("line", through_lumps(line.terminal(name), ends[name])),
            ("point", carry(line, _on_one_clock(data, ends, name), name, point)),
        )
    ]


def profile_along(data: FaultData, point: Point, row: int | None = None, samples: int = 41) -> list[Curve]:
    """From each end, through the point and on to the farthest end of the line, so that the curves cross."""
    line, ends = data.line.in_phase_order(data.phases), _as_switched(data, row)
    curves = []
    for name in ends:
        beyond = [leg.exit for leg in line.branch(line.path_to(name, point)[-1])]
        far = max(beyond, key=lambda node: (node in ends, line.path_length(name, node)))
        route = Route(line, line.path(name, far))
        legs = walk(line, _on_one_clock(data, ends, name), name, route.legs)
        parts = []
        for offset, (leg, entering) in zip(route.offsets, legs, strict=False):
            fractions = np.linspace(0, 1, max(2, round(samples * leg.section.length / route.length)))
            at = along_section(leg.section, entering, fractions)
            parts.append((offset + fractions * leg.section.length, at.voltage, at.current))
        along, voltage, current = (np.concatenate(column) for column in zip(*parts, strict=True))
        curves.append(Curve(name, along, route.from_first_terminal(along), voltage, current))
    return curves


def _as_switched(data: FaultData, row: int | None) -> dict[str, Phasors]:
    state = likeliest_state(data)
    return row_phasors(state.data if state else data, row)


def _on_one_clock(data: FaultData, ends: dict[str, Phasors], terminal: str) -> dict[str, Phasors]:
    """The ends whose currents may be added to this one's at a tap."""
    aligned = {name: at for name, at in ends.items() if data.ends[name].alignment_deg is not None}
    return aligned if terminal in aligned else {terminal: ends[terminal]}
