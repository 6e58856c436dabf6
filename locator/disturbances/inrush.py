"""Transformer inrush: a core that saturates once a cycle draws pulses of current, all of one sign.

Such pulses have a second harmonic of 15% and more, for as long as they last, and draw no real power. A
saturated CT also has a second harmonic, but only in a current far too large for the voltage to stay up.
"""

import numpy as np

from locator.disturbances.change import Change
from locator.disturbances.kinds import Disturbance
from locator.line import Line
from locator.signals.trace import CURRENTS, VOLTAGES

LEAST_SECOND_HARMONIC = 0.12
FEWEST_CYCLES, MOST_CYCLES = 3, 10
LOWEST_VOLTAGE, LOWEST_LASTING_VOLTAGE = 0.8, 0.6
FEWEST_SAMPLES_PER_CYCLE = 7


def inrush(line: Line, changes: list[Change]) -> Disturbance | None:
    if not all(_is_no_short_circuit(line, change) for change in changes):
        return None
    strongest = max(changes, key=lambda change: np.abs(change.step[CURRENTS]).max())
    share = _second_harmonic(strongest)
    if share < LEAST_SECOND_HARMONIC or any(map(_draws_power_to_ground, changes)):
        return None
    return Disturbance("inrush", f"The added current has {share:.0%} of second harmonic, cycle after cycle.")


def _is_no_short_circuit(line: Line, change: Change) -> bool:
    lowest_v = np.abs(change.rows[2:16, VOLTAGES]).min()
    level = lowest_v / max(change.healthy_v, line.phase_voltage_v)
    # A large bank pulls a weak bus far down, but no fault's offset saturates a CT for so long untripped.
    if not change.recording.span.tripped and len(change.rows) > 4 * MOST_CYCLES:
        return bool(level > LOWEST_LASTING_VOLTAGE)
    # Even through a saturated CT, a fault on the line would show less than twice its impedance.
    loop_ohm = abs(sum(2 * section.z1 + section.z0 for section in line.sections)) / 3
    return bool(level > LOWEST_VOLTAGE and lowest_v > 2 * loop_ohm * np.abs(change.step[CURRENTS]).max())


def _second_harmonic(change: Change) -> float:
    """|I(2f)| / |I(f)| of the added current, over the three phases, in the cycle where it is least."""
    trace, span = change.trace, change.recording.span
    if trace.per_cycle < FEWEST_SAMPLES_PER_CYCLE or trace.record.filtered:
        return 0.0
    until_s = span.steady_until_s if span.tripped else trace.end_s
    count = min(int((until_s - span.inception_s) / trace.cycle_s) - 1, MOST_CYCLES)
    if count < FEWEST_CYCLES or np.abs(change.step[CURRENTS]).max() < 5 * change.floor[CURRENTS].max():
        return 0.0
    firsts = [trace.index_at(span.inception_s + (1 + k) * trace.cycle_s) for k in range(count)]
    indices = np.minimum(np.add.outer(firsts, np.arange(trace.count(1))), trace.samples.shape[1] - 1)
    turning = np.exp(2j * np.pi * change.recording.frequency_hz * (trace.time_s[indices] - span.inception_s))
    added_a = (
        trace.samples[CURRENTS][:, indices]
        - np.sqrt(2) * (change.before[CURRENTS, None, None] * turning).real
    )
    # A decaying offset is a ramp within one cycle, and has every harmonic.
    means_a = added_a.mean(axis=2, keepdims=True)
    added_a -= means_a + np.gradient(means_a, axis=1) * np.linspace(-0.5, 0.5, indices.shape[1])
    first, second = (np.linalg.norm((added_a * turning**-order).mean(axis=2), axis=0) for order in (1, 2))
    return float((second / (first + 1e-9)).min())


def _draws_power_to_ground(change: Change) -> bool:
    """An arc to dry ground can conduct better one way, but its current is in phase with the voltage."""
    phase = int(np.argmax(np.abs(change.step[CURRENTS])))
    added_a, residual_a = change.step[CURRENTS][phase], change.step[CURRENTS].sum()
    return bool(
        abs(residual_a - added_a) < 0.4 * abs(added_a) and abs(np.angle(added_a / change.after[phase])) < 0.6
    )
