"""Switching, which treats the three phases alike and leaves the voltage healthy.

The line itself is closed or opened if its current starts from nothing or ends in it. Otherwise the step of
current tells what was switched elsewhere: a load draws mostly real power, and a capacitor bank none.
"""

import numpy as np

from locator.disturbances.change import Change, is_balanced
from locator.disturbances.kinds import Disturbance
from locator.line import Line
from locator.line.sequence import POSITIVE, to_sequence
from locator.signals.disturbance import DIP, is_fault
from locator.signals.trace import CURRENTS, VOLTAGES

DEAD_BELOW = 0.1
# The first rows hold the ringing too. A fault that cleared itself would leave no step to match them.
MOST_OVERSHOOT = 4.0


def energisation(line: Line, changes: list[Change]) -> Disturbance | None:
    closed = [change for change in changes if _was_dead(change)]
    if not closed or not all(_is_healthy(change, line.phase_voltage_v) for change in changes):
        return None
    closer = max(closed, key=lambda change: np.abs(change.after[CURRENTS]).max())
    evidence = "The line was dead or open, and then took a balanced current at a healthy voltage."
    return Disturbance("energisation", evidence, closer.terminal)


def line_opened(line: Line, changes: list[Change]) -> Disturbance | None:
    opened = [c for c in changes if np.abs(c.after[CURRENTS]).max() < DEAD_BELOW * c.load_a]
    sound = all(
        c.peak_a < 1.2 * c.load_a
        and is_balanced(c.before[CURRENTS], 0.2)
        and c.healthy_v > DIP * line.phase_voltage_v
        for c in changes
    )
    # An end that feeds no fault may be tripped from the other, but it sees the dip first.
    if (
        not opened
        or not sound
        or any(
            is_fault(
                c.before, c.recording.early.at(c.recording.span.inception_s, c.recording.frequency_hz)[:6]
            )
            for c in changes
        )
    ):
        return None
    terminal = opened[0].terminal if len(opened) == 1 < len(changes) else None
    return Disturbance(
        "line_opened", "The load current stopped in all three phases, with no fault.", terminal
    )


def step_elsewhere(line: Line, changes: list[Change]) -> Disturbance | None:
    if not all(map(_is_clean_step, changes)):
        return None
    change = max(changes, key=lambda change: np.abs(change.step[CURRENTS]).max())
    before_v, step_v, step_a = (
        to_sequence(x)[POSITIVE]
        for x in (change.before[VOLTAGES], change.step[VOLTAGES], change.step[CURRENTS])
    )
    power_mva, rise = 3e-6 * before_v * np.conj(step_a), (step_v / before_v).real
    if abs(power_mva.imag) > 2 * abs(power_mva.real) or abs(step_a) < change.floor[CURRENTS].max():
        evidence = (
            f"The voltage {'rose' if rise > 0 else 'fell'} by {abs(rise):.1%} with next to no change of "
            "real power, as when a capacitor bank or a reactor is switched."
        )
        return Disturbance("capacitor_switching", evidence)
    evidence = f"The balanced power into the line at {change.terminal} changed by {power_mva.real:+.0f} MW."
    return Disturbance("load_step", evidence)


def _was_dead(change: Change) -> bool:
    """In any phase, since one pole may be reclosed alone."""
    before, after = np.abs(change.before), np.abs(change.after)
    no_current = (
        before[CURRENTS] < np.minimum(DEAD_BELOW * after[CURRENTS], 5 + change.floor[CURRENTS])
    ).any()
    return bool(no_current or (before[VOLTAGES] < 0.5 * after[VOLTAGES]).any())


def _is_healthy(change: Change, nominal_v: float) -> bool:
    settled, floor_a = change.rows[4:16], change.floor[CURRENTS].max()
    return bool(
        np.abs(settled[:, VOLTAGES]).min(initial=nominal_v) > DIP * nominal_v
        and not is_fault(None, change.after, nominal_v)
        and is_balanced(change.after[CURRENTS], 0.25, 2 * floor_a)
        and np.abs(change.rows[4:, CURRENTS]).max(initial=0)
        < 2 * np.abs(change.after[CURRENTS]).max() + 4 * floor_a
    )


def _is_clean_step(change: Change) -> bool:
    step_a, step_v = np.abs(change.step[CURRENTS]).max(), np.abs(change.step[VOLTAGES]).max()
    moved_a = np.abs(change.rows[:40, CURRENTS] - change.before[CURRENTS]).max()
    return bool(
        change.trace.has_voltages
        and change.trace.has_currents
        and (step_a > 0.05 * change.load_a or step_v > 0.003 * change.healthy_v)
        and moved_a < MOST_OVERSHOOT * step_a + 0.1 * change.load_a + change.floor[CURRENTS].max()
        and change.peak_a < 1.3 * (change.load_a + MOST_OVERSHOOT * step_a)
        and np.abs(change.rows[:, VOLTAGES]).min() > DIP * change.healthy_v
        and is_balanced(change.step[CURRENTS], 0.35, change.floor[CURRENTS].max())
        and not any(is_fault(change.before, state) for state in (change.after, *change.rows[4:24:2]))
    )
