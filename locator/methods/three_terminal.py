"""A line with three terminals: the faulted branch, and the place on it, with no alignment.

    V2tap = V2 - Z1 I2, from each terminal

The two sound branches agree on the magnitude, and the third holds the fault. The angle between the two sound
estimates aligns those ends, their currents are summed, and the tap becomes the far end of the two-ended
negative-sequence method. A balanced fault has no negative sequence, so the change in positive sequence, which
obeys the same network, takes its place. Primary units, currents into the line.
Source: Tziouvaras, Roberts and Benmouyal 1999, section III.
"""

from itertools import combinations

import numpy as np

from locator.line import Phasors, carry_to_node
from locator.line.sequence import NEGATIVE, POSITIVE, to_sequence
from locator.methods.estimate import CannotLocate, Reading
from locator.methods.loops import is_balanced
from locator.methods.negative_sequence import NO_CROSSING, equal_magnitudes
from locator.methods.route import weighted_mean
from locator.methods.two_ended import TwoEnds, all_ends
from locator.signals.fault_data import FaultData

# A root this share of the line past the tap is the tap itself, seen through the instruments' errors.
TAP_ALLOWANCE = 0.02


def three_terminal(data: FaultData) -> Reading:
    pair, sequence = reduce_to_two_ends(data)
    route = pair.route
    along = route.along([root for root, _ in pair.roots(equal_magnitudes, sequence)])
    excess = (weighted_mean(along, data.weights) or 0.0) - route.length
    if excess > TAP_ALLOWANCE * data.line.total_length:
        raise CannotLocate(
            f"The voltages at {route.end} single out {route.start}, but no root is on that branch."
        )
    if excess <= 1e-6 * route.length:
        return route.reading_at(along, data.weights, NO_CROSSING)
    note = f"Reads {excess:.3g} {data.line.length_unit} past {route.end}, and is shown there."
    tap = route.point_at(route.length)
    return Reading(tap, route.from_first_terminal(along), note=note)


def reduce_to_two_ends(data: FaultData) -> tuple[TwoEnds, int]:
    """The faulted branch, from its terminal to the tap, and the sequence to solve it in."""
    if len(data.line.terminals) != 3:
        raise CannotLocate("Needs a line with three terminals.")
    ends, sequence = all_ends(data), NEGATIVE
    if is_balanced(data.fault_type):
        ends, sequence = {name: _change(data, name) for name in ends}, POSITIVE
    line = data.line.in_phase_order(data.phases)
    (tap,) = line.taps_between(*line.terminal_names[:2])
    at_tap = {
        name: to_sequence(carry_to_node(line, {name: at}, name, tap).voltage)[:, sequence]
        for name, at in ends.items()
    }
    size = {name: float(data.weighted(np.abs(voltage)).real) for name, voltage in at_tap.items()}
    # A terminal that stands on the tap has no branch of its own to be faulted.
    pairs = [pair for pair in combinations(ends, 2) if tap in pair or tap not in ends]
    sound, other = min(pairs, key=lambda pair: abs(size[pair[0]] - size[pair[1]]))
    (faulted,) = ends.keys() - {sound, other}
    turn = np.exp(1j * np.angle(at_tap[sound] * at_tap[other].conj()))
    ends[other] = ends[other].turned(turn)
    return TwoEnds(data, ends, faulted, sound, until=tap), sequence


def _change(data: FaultData, terminal: str) -> Phasors:
    end = data.ends[terminal]
    if end.prefault_voltages_v is None or end.prefault_currents_a is None:
        raise CannotLocate(
            f"For a balanced fault, needs the load before it, which {terminal} did not record."
        )
    return Phasors(end.voltages_v - end.prefault_voltages_v, end.currents_a - end.prefault_currents_a)
