"""One or two phases stop carrying load, with no fault current: a breaker's pole, or a broken conductor.

Each end then feeds only the capacitance of that phase as far as the gap, so its current leads the voltage by
a right angle and is at most the whole line's charging current. Behind an open pole there is none to charge.
A break may leave a live conductor on the ground, so where the records can't tell the two apart it is a break.
"""

import re

import numpy as np

from locator.checks.capacitance import charging_s, with_natural_capacitance
from locator.disturbances.change import Change
from locator.disturbances.kinds import Disturbance
from locator.line import Line
from locator.signals.trace import CURRENTS, VOLTAGES

# The other phases' currents couple a little into an open one, and into its CT's leads.
COUPLED_SHARE = 0.02
# A pole's current is nil if it is under this share of the line's charging current.
NIL_SHARE = 0.01
_BREAKER = re.compile(r"(?<!\d)52(?!\d)|(?<![A-Z])(CB|BKR?|BRK|BREAKER|POLE|DJ|[3S]PO[ABC]?)(?![A-Z])")
_NOT_POSITION = re.compile(r"FAIL|BF|READY|HEALTH|SPRING|GAS|ALARM|COIL|OK|TRIP")


def open_phase(line: Line, changes: list[Change]) -> Disturbance | None:
    charging_a = charging_s(with_natural_capacitance(line) or line) * line.phase_voltage_v
    shunts_a = sum(abs(t.shunt.y1) for t in line.terminals if t.shunt) * line.phase_voltage_v
    changes = [change for change in changes if change.trace.has_currents]
    opened = np.all([_open_phases(change, charging_a + shunts_a) for change in changes], axis=0)
    if not changes or opened.sum() not in (1, 2) or not all(_rest_is_sound(c, opened) for c in changes):
        return None
    phases = changes[0].names(opened)
    for change in changes:
        left_a, floor_a = np.abs(change.after[CURRENTS][opened]).max(), change.floor[CURRENTS].max()
        moved = _breaker_moved(change)
        nil = left_a < floor_a + NIL_SHARE * charging_a and floor_a < 0.05 * charging_a
        if moved or (nil and moved is None):
            evidence = "Its current stopped with no fault, and " + (
                "the breaker's contact changed." if moved else "not even the line's charging current is left."
            )
            return Disturbance("open_pole", evidence, change.terminal, phases)
    evidence = (
        "Its load current stopped with no fault, and no record shows a breaker opening. The conductor may be "
        "broken, and lying live on the ground."
    )
    return Disturbance("open_conductor", evidence, None, phases)


def _open_phases(change: Change, charging_a: float) -> np.ndarray:
    currents_a, voltages_v = change.after[CURRENTS], change.after[VOLTAGES]
    slack_a = COUPLED_SHARE * change.load_a + change.floor[CURRENTS]
    real_a = np.abs((currents_a * np.exp(-1j * np.angle(voltages_v))).real) * change.trace.has_voltages
    step_a = np.abs(change.step[CURRENTS])
    return np.asarray(
        (np.abs(currents_a) < 1.4 * charging_a + slack_a)
        & (real_a < 0.3 * np.abs(currents_a) + slack_a)
        & (step_a > np.maximum(0.65 * step_a.max(), 2 * change.floor[CURRENTS]))
    )


def _rest_is_sound(change: Change, opened: np.ndarray) -> bool:
    """No current rose, and no voltage fell but that of a phase that nothing feeds."""
    currents_a = np.abs(change.after[CURRENTS])
    unfed = opened & (currents_a < COUPLED_SHARE * change.load_a + change.floor[CURRENTS])
    voltages = np.abs(change.rows[:12, VOLTAGES]) / (np.abs(change.before[VOLTAGES]) + 1e-9)
    steady = not change.trace.has_voltages or np.abs(voltages[:, ~unfed] - 1).max() < 0.12
    carrying = currents_a[~opened].min() > 0.3 * np.abs(change.before[CURRENTS][~opened]).min()
    return bool(steady and carrying and change.peak_a < 1.8 * max(change.load_a, currents_a[opened].max()))


def _breaker_moved(change: Change) -> bool | None:
    """By the channels that are named as a breaker's position. None if the record has none."""
    record, span, cycle_s = change.trace.record, change.recording.span, change.trace.cycle_s
    near = np.abs(record.time - span.inception_s) < 6 * cycle_s
    named = ((channel, channel.name.upper()) for channel in record.digital)
    contacts = [
        c.values[near] for c, name in named if _BREAKER.search(name) and not _NOT_POSITION.search(name)
    ]
    return any(values.min() != values.max() for values in contacts) if contacts else None
