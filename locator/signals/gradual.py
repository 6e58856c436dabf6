"""A fault whose resistance falls over many cycles, as a tree's does while it chars.

It has no step to be timed by, and its current may be below the load or even cancel it. So it is found by its
unbalance u = |I0| + |I2|, which load does not have, growing between two sudden changes of the waveform. The
second of these, a flashover or the first pole to open, is seen by every end at once, and times the shot.
"""

from dataclasses import dataclass, replace

import numpy as np

from locator.line.sequence import NEGATIVE, POSITIVE, ZERO, Complex, to_sequence
from locator.signals.phasors import Rows
from locator.signals.shots import ShotSpan, pole_openings_s, shot_ending, sudden_changes_s
from locator.signals.trace import CURRENTS, VOLTAGES, Trace

SHORTEST_CYCLES = 4.0
# The first pole to open may be a lightly loaded one, which shows little.
GUARD_CYCLES = 0.5
# An untransposed line unbalances its load by up to a tenth.
LEAST_UNBALANCE, LEAST_UNBALANCE_A = 0.12, 15.0
GROWTH, FLASHOVER = 1.6, 1.6
# Wrong wiring unbalances the currents too, but by a share that never moves, and it leaves the voltages alone.
LEAST_DRIFT, LEAST_VOLTAGE_UNBALANCE = 0.03, 0.01


@dataclass(frozen=True)
class Stretch:
    """The rows between two sudden changes, or the record's ends."""

    start_s: float | None
    end_s: float
    rows: np.ndarray


@dataclass(frozen=True)
class GradualFault:
    """What one record shows of it, in seconds from the first sample."""

    onset_s: float | None
    """None where it was already conducting when the record began."""
    end_s: float
    flashed_over: bool
    opened: bool
    """Whether a pole here, or the far end, opened at `end_s`."""


def find_gradual_fault(trace: Trace, rows: Rows, *, expected: bool = False) -> GradualFault | None:
    """`expected` says that another end has seen one, so that a faint sign of it will do."""
    if not (trace.has_currents or trace.residual_only) or not trace.circuit.primary:
        return None
    currents_a = np.abs(to_sequence(np.nan_to_num(rows.phasors[:, CURRENTS])))
    unbalance_a = currents_a[:, ZERO] + currents_a[:, NEGATIVE]
    notable = unbalance_a > LEAST_UNBALANCE * currents_a[:, POSITIVE] + LEAST_UNBALANCE_A
    if not expected and np.count_nonzero(notable) < 8:
        return None
    stretches = _stretches(trace, rows)
    growing = [s for s in stretches if _grows(unbalance_a[s.rows], unbalance_a[0])]
    stretch = next(iter(growing or [s for s in stretches if s.start_s is None]), None)
    if stretch is None or not (expected or notable[stretch.rows[-1]]):
        return None
    last = stretch.rows[-1]
    opened = bool(pole_openings_s(trace, stretch.end_s - trace.cycle_s, stretch.end_s + 1.2 * trace.cycle_s))
    after = rows.within(stretch.end_s, stretch.end_s + 2 * trace.cycle_s)
    opened = opened or (len(after) > 0 and _far_end_opened(rows.phasors[last], rows.phasors[after[-1]]))
    flashed = not opened and len(after) > 0 and unbalance_a[after].min() > FLASHOVER * unbalance_a[last]
    tripped = bool(pole_openings_s(trace, stretch.end_s - trace.cycle_s, stretch.end_s + 8 * trace.cycle_s))
    certain = (
        _is_fed_from_here(trace, rows.phasors[last])
        and not _is_open_phase(rows.phasors[stretch.rows])
        and (bool(growing) or _stands(rows.phasors[stretch.rows], opened=opened, tripped=tripped))
    )
    if not (certain or expected):
        return None
    return GradualFault(_onset_s(trace, rows, stretch), stretch.end_s, bool(flashed), opened)


def with_gradual_fault(
    trace: Trace, rows: Rows, spans: list[ShotSpan], fault: GradualFault, *, flashed_over: bool
) -> list[ShotSpan]:
    """The record's shots, with this fault in place of whatever the overcurrent made of it."""
    current_a = np.nan_to_num(np.abs(rows.phasors[:, CURRENTS])).max(axis=1)
    later = np.flatnonzero(rows.opens_s >= fault.end_s)
    fallen = later[current_a[later] < 0.3 * np.maximum.accumulate(current_a)[later]]
    fallen_s = float(rows.opens_s[fallen[0] - 1 if len(fallen) else -1])
    if flashed_over:
        # With no clean prefault, the leakage just before the flashover is the best that there is.
        span = shot_ending(trace, fault.onset_s or fault.end_s, fault.end_s, fallen_s)
    else:
        span = replace(
            shot_ending(trace, fault.onset_s, fault.end_s - trace.cycle_s, fallen_s),
            inception_s=fault.onset_s or trace.start_s - trace.filter_s,
            steady_until_s=fault.end_s - GUARD_CYCLES * trace.cycle_s,
            gradual=True,
        )
    earlier = [s for s in spans if s.tripped and (s.clearing_s or np.inf) < (span.onset_s or -np.inf)]
    return [
        *earlier,
        span,
        *(s for s in spans if s.inception_s > (span.clearing_s or np.inf) + trace.cycle_s),
    ]


def _stretches(trace: Trace, rows: Rows) -> list[Stretch]:
    changes_s, guard_s = sudden_changes_s(trace), GUARD_CYCLES * trace.cycle_s
    return [
        Stretch(start_s, end_s, inside)
        for start_s, end_s in zip([None, *changes_s], [*changes_s, trace.end_s], strict=True)
        if end_s - (start_s or trace.start_s) >= SHORTEST_CYCLES * trace.cycle_s
        and len(inside := rows.within(-np.inf if start_s is None else start_s + guard_s, end_s - guard_s)) > 4
    ]


def _grows(unbalance_a: np.ndarray, opening_a: float) -> bool:
    """Steadily, unlike the beat of a series capacitor's oscillation."""
    if unbalance_a[-4:].max() <= GROWTH * unbalance_a[:4].min() + LEAST_UNBALANCE_A / 3:
        return False
    first_a, last_a = max(np.median(unbalance_a[:4]), opening_a), np.median(unbalance_a[-4:])
    setback_a = (np.maximum.accumulate(unbalance_a) - unbalance_a).max()
    return bool(last_a > GROWTH * first_a + LEAST_UNBALANCE_A / 3 and setback_a < 0.3 * last_a)


def _is_fed_from_here(trace: Trace, phasors: Complex) -> bool:
    """One phase sends real power to ground."""
    currents_a, voltages_v = phasors[CURRENTS], phasors[VOLTAGES]
    phase = faulted_phase(phasors)
    if not trace.has_voltages:
        return True
    _, positive_v, negative_v = np.abs(to_sequence(voltages_v))
    extra_a = currents_a[phase] - np.delete(currents_a, phase) @ _to_phase_turns(phase)
    return bool(negative_v < 0.3 * positive_v and abs(np.angle(extra_a * voltages_v[phase].conj())) < 1.2)


def _is_open_phase(phasors: Complex) -> bool:
    """A tree may cancel the load that arrives in its phase, but by degrees. An open phase stays as it is."""
    currents_a = np.abs(phasors[:, CURRENTS])
    shares = currents_a[:, faulted_phase(phasors[-1])] / (currents_a.max(axis=1) + 1e-9)
    moved = np.ptp([np.median(third) for third in np.array_split(shares, 3)])
    return bool(shares[-1] < 0.5 and moved < 2 * LEAST_DRIFT)


def _far_end_opened(before: Complex, after: Complex) -> bool:
    """Both sound phases lose their load, which a flashover leaves them."""
    was_a, is_a = (np.delete(np.abs(each[CURRENTS]), faulted_phase(before)) for each in (before, after))
    return bool((is_a < 0.4 * was_a).all())


def _to_phase_turns(phase: int) -> Complex:
    """Weights that give what a phase would carry, in a balanced set, from the other two."""
    return np.asarray(np.exp(-2j * np.pi / 3 * (phase - np.delete(np.arange(3), phase))) / 2)


def faulted_phase(phasors: Complex) -> int:
    """Of a fault from one phase to ground: the one from which I2 and I0 are seen in phase."""
    zero, _, negative = to_sequence(phasors[CURRENTS])
    if abs(negative) < 1e-6 * abs(zero):
        return int(np.argmax((zero * phasors[VOLTAGES].conj()).real))
    return -round(float(np.angle(negative * np.conj(zero), deg=True)) / 120) % 3


def _stands(phasors: Complex, *, opened: bool, tripped: bool) -> bool:
    """Whether an unbalance that was there from the first sample is a fault's."""
    zero_a, positive_a, negative_a = np.abs(to_sequence(phasors[:, CURRENTS])).T
    _, positive_v, negative_v = np.abs(to_sequence(phasors[-1, VOLTAGES]))
    unbalance_a, third = zero_a + negative_a, len(phasors) // 3
    levels_a = [np.median(unbalance_a[start : start + third]) for start in (0, third, 2 * third)]
    noise_a = np.median(np.abs(np.diff(unbalance_a)))
    drifts = np.ptp(levels_a) > LEAST_DRIFT * levels_a[-1] + 2 * noise_a
    large = levels_a[-1] > 0.5 * positive_a[-1]
    if opened and large and negative_v > LEAST_VOLTAGE_UNBALANCE * positive_v:
        return True
    return bool(drifts and (tripped or large))


def _onset_s(trace: Trace, rows: Rows, stretch: Stretch) -> float | None:
    """When the unbalance first left its opening value, if that was small and held for a while."""
    phasors = np.nan_to_num(rows.phasors[: stretch.rows[-1] + 1])
    reference = to_sequence(phasors[:, VOLTAGES if trace.has_voltages else CURRENTS])[:, POSITIVE]
    unbalance_a = (
        to_sequence(phasors[:, CURRENTS])[:, [ZERO, NEGATIVE]] * np.exp(-1j * np.angle(reference))[:, None]
    )
    moved_a = np.abs(unbalance_a - unbalance_a[:3].mean(axis=0)).sum(axis=1)
    noise_a = np.median(np.abs(np.diff(unbalance_a[:8], 2, axis=0)).sum(axis=1))
    first = int(np.argmax(moved_a > max(0.005 * moved_a[-1], 3 * noise_a)))
    if first < 4 or np.abs(unbalance_a[0]).sum() > 0.6 * moved_a[-1]:
        return None
    onset_s = float(rows.closes_s[first]) - 0.75 * trace.cycle_s
    return min(onset_s, stretch.start_s or onset_s)
