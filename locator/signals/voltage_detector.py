"""Finding and naming a fault from the three voltages alone.

A clock samples twelve times a cycle, at each phase's zero crossings and peaks. At a zero the other two phases
sum to nothing, at a peak they are equal, and each stays near its running average. A counter goes up for a
miss and down for a pass, so a spike is forgotten and a fault is not. The clock follows the system while all
is well, and holds its frequency when it is not.
Source: Ramchandani 1977, chapters II, IV and VI.

The thesis names only solid faults at the bus itself. Here the type comes from the change in the sequence
voltages, which also holds for a distant fault and one with resistance.
"""

from dataclasses import dataclass

import numpy as np

from locator.line.sequence import A, Complex, Real, to_sequence
from locator.signals.fault_data import rename_phases
from locator.signals.fault_type import classify
from locator.signals.interpolation import along_sine

TICKS = 12
TICK = np.arange(TICKS)
TURN = np.exp(2j * np.pi * TICK / TICKS)
AT_PEAK = TICK % 2 == 0
QUARTER_ON = (TICK + TICKS // 4) % TICKS
# The phase at its zero or peak times the tick, and the other two are sampled.
SAMPLED = np.array([(TICK + 1) % 3, (TICK + 2) % 3])

# As shares of the peak: 15% of the 0.5 that is seen at a peak, and 10% of the 0.866 at a zero.
PHASE_TOLERANCE = np.where(AT_PEAK, 0.15 * 0.5, 0.10 * np.sqrt(3) / 2)
PAIR_TOLERANCE = 0.10
COUNT_LIMITS = (3, 3, 3, 2)
AVERAGING = 0.25
# With fewer calm ticks in a cycle, the clock and the averages hold.
CALM_TICKS = 9

# The clock starts on voltages that are this near to balanced, and to the nominal frequency.
START_DISTORTION = 0.15
START_FREQUENCY = 0.06
# A spike shows as a difference between the two half cycles.
START_SPIKE = 0.04

# In the zero-sequence change over the positive.
TO_GROUND = 0.03
UNGROUNDED_SYSTEM = 10.0


@dataclass(frozen=True)
class VoltageFault:
    """Times are on the record's own axis."""

    inception_s: float
    """The first miss of the run. The fault began up to a quarter cycle before."""
    detected_s: float
    fault_type: str
    """In the record's phase names."""
    recovered_s: float | None
    """When the voltages were back to normal, if they ever were."""


@dataclass(frozen=True)
class VoltageWatch:
    phases: str | None
    """The rotation, "ABC" or "ACB". None if no cycle is steady enough to start from: no verdict."""
    fault: VoltageFault | None = None


@dataclass
class _Clock:
    """The next cycle starts at a positive peak of phase A."""

    start_s: float
    period_s: float

    def ticks(self, cycles: int = 1) -> Real:
        return self.start_s + self.period_s * np.arange(TICKS * cycles) / TICKS

    def advance(self, lead_rad: float = 0.0) -> None:
        correction_s = self.period_s * lead_rad / (2 * np.pi)
        self.start_s += self.period_s - correction_s
        self.period_s -= AVERAGING * correction_s


@dataclass(frozen=True)
class _Waves:
    time_s: Real
    voltages_v: Real
    frequency_hz: float

    def at(self, times_s: Real) -> Real:
        between = along_sine(self.time_s, self.voltages_v, times_s, self.frequency_hz)
        return np.where(times_s <= self.time_s[-1], between, np.nan)


def watch_voltages(
    time_s: Real, voltages_v: Real, frequency_hz: float, sensitivity: float = 1.0
) -> VoltageWatch:
    """The first fault in instantaneous voltages shaped (3, samples), in any unit. NaN is passed over.

    It needs one steady cycle before the fault. Voltages that are switched off look like a three-phase fault.
    The tolerances are the thesis's over `sensitivity`: at 1, a dip of under about 15% goes unseen.
    Behind delta VTs, give (VAB - VCA) / 3 and so on; two phases to ground are then named without the G.
    """
    with np.errstate(all="ignore"):
        found = _first_steady_cycle(_Waves(time_s, voltages_v, frequency_hz)) if len(time_s) > 1 else None
        if found is None:
            return VoltageWatch(None)
        phases, clock, normal = found
        waves = _Waves(time_s, voltages_v[["ABC".index(name) for name in phases]], 1 / clock.period_s)
        return VoltageWatch(phases, _watch(waves, clock, normal, phases, sensitivity))


def _first_steady_cycle(waves: _Waves) -> tuple[str, _Clock, Real] | None:
    """The rotation, a clock set by that cycle, and the voltages at its ticks in the order of rotation."""
    period_s = 1 / waves.frequency_hz
    for start_s in np.arange(waves.time_s[0], waves.time_s[-1] - period_s, period_s / 2):
        times_s = _Clock(start_s, period_s).ticks()
        vector = A ** np.arange(3) @ waves.at(times_s)
        angle = np.unwrap(np.angle(vector))
        # Over half a cycle, the ripple of unbalance and odd harmonics cancels.
        speed = np.median(angle[TICKS // 2 :] - angle[: TICKS // 2]) / np.pi
        size = np.abs(vector)
        if abs(abs(speed) - 1) < START_FREQUENCY and np.ptp(size) < 2 * START_DISTORTION * size.mean():
            phases, cycle_s = "ABC" if speed > 0 else "ACB", period_s / abs(speed)
            peak_s = np.median(times_s - angle * period_s / (2 * np.pi * speed))
            ticks_s = start_s + (_Clock(peak_s, cycle_s).ticks() - start_s) % cycle_s
            normal = waves.at(ticks_s)[["ABC".index(name) for name in phases]]
            if np.ptp(normal + np.roll(normal, TICKS // 2, axis=1), axis=1).max() < START_SPIKE * size.mean():
                return phases, _Clock(float(ticks_s[0]), float(cycle_s)), normal
    return None


def _misses(change: Real) -> np.ndarray:
    """For each tick and counter (A, B, C and the pair): 1 for a miss, -1 for a pass and 0 for no test."""
    first, second = change[SAMPLED, TICK]
    pair = np.where(AT_PEAK, first - second, first + second)
    steps = np.zeros((4, TICKS))
    steps[SAMPLED, TICK] = np.sign(np.abs([first, second]) - PHASE_TOLERANCE)
    steps[3] = np.sign(np.abs(pair) - PAIR_TOLERANCE)
    return np.nan_to_num(steps.T)


def _phasors(cycle: Real) -> Complex:
    return np.asarray(cycle @ TURN.conj() * 2 / TICKS, complex)


def _watch(
    waves: _Waves, clock: _Clock, normal: Real, phases: str, sensitivity: float
) -> VoltageFault | None:
    counts, inception_s, missed_s = np.zeros(4), clock.start_s, -np.inf
    while clock.start_s < waves.time_s[-1]:
        ticks_s = clock.ticks()
        sampled = waves.at(ticks_s)
        change = sensitivity * (sampled - normal) / np.abs(_phasors(normal)).mean()
        is_quiet = not counts.any() and np.abs(change).max() < PAIR_TOLERANCE / 2
        for tick, step in enumerate(() if is_quiet else _misses(change)):
            if step.max() > 0:
                is_new = ticks_s[tick] - missed_s > clock.period_s / 2
                inception_s, missed_s = ticks_s[tick] if is_new else inception_s, ticks_s[tick]
            counts = np.maximum(counts + step, 0)
            if (counts > COUNT_LIMITS).any():
                kind = rename_phases(_fault_type(waves, clock, normal, inception_s), phases)
                recovered_s = _recovery_s(waves, clock, normal, tick)
                return VoltageFault(float(inception_s), float(ticks_s[tick]), kind, recovered_s)
        is_calm = np.abs(change).max(axis=0) < PAIR_TOLERANCE
        if is_calm.sum() >= CALM_TICKS:
            normal = _follow(clock, normal, np.where(is_calm, sampled, normal))
        else:
            clock.advance()
    return None


def _follow(clock: _Clock, normal: Real, sampled: Real) -> Real:
    """Sets the clock by one cycle, and gives the new running averages."""
    lead_rad = float(np.angle(np.vdot(_phasors(normal), _phasors(sampled))))
    clock.advance(lead_rad)
    on_time = sampled - lead_rad * sampled[:, QUARTER_ON]
    return normal + AVERAGING * (on_time - normal)


def _recovery_s(waves: _Waves, clock: _Clock, normal: Real, tick: int) -> float | None:
    """The start of the first whole cycle with its old magnitudes. Angles may have moved for good."""
    ticks_s = clock.ticks(int((waves.time_s[-1] - clock.start_s) / clock.period_s) + 1)[tick:]
    if len(ticks_s) < TICKS:
        return None
    cycles = np.lib.stride_tricks.sliding_window_view(waves.at(ticks_s), TICKS, axis=1)
    before, now = np.abs(to_sequence(_phasors(normal))), np.abs(to_sequence(_phasors(cycles).T))
    change = np.abs(now - before).max(axis=1)
    (steady,) = np.nonzero(change < min(PAIR_TOLERANCE * before.max(), change[0] / 4))
    # That cycle is a quarter faulted at most, and its first ticks are.
    return float(ticks_s[steady[0] + TICKS // 4]) if len(steady) else None


def _fault_type(waves: _Waves, clock: _Clock, normal: Real, inception_s: float) -> str:
    """From the cycle after the first miss, because a weak fault may be declared only as it clears."""
    ticks = TICK + 1 + round(TICKS * (inception_s - clock.start_s) / clock.period_s)
    change = waves.at(clock.start_s + clock.period_s * ticks / TICKS) - normal[:, ticks % TICKS]
    known = np.isfinite(change).all(axis=0)
    turn = TURN[ticks[known] % TICKS]
    fit = np.linalg.lstsq(np.column_stack([turn.real, -turn.imag]), change[:, known].T, rcond=None)[0]
    return type_from_voltage_change(_phasors(normal), fit[0] + 1j * fit[1])


def type_from_voltage_change(before: Complex, change: Complex) -> str:
    """The fault type from the three voltage phasors and their change, both in the order of rotation."""
    zero, positive, _ = np.abs(to_sequence(change))
    if zero > UNGROUNDED_SYSTEM * positive:
        # No current flows to ground there: the neutral shifts, and the faulted phase is the lowest.
        return "ABC"[int(np.argmin(np.abs(before + change)))] + "G"
    return classify(change, ungrounded_below=TO_GROUND)
