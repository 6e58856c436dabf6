"""One record's phasors before a disturbance and after it has settled."""

from dataclasses import dataclass

import numpy as np

from locator.line.sequence import Complex, Real, to_sequence
from locator.signals.recording import GUARD_CYCLES, LONGEST_PREFAULT_CYCLES, ShotRecording
from locator.signals.trace import CURRENTS, VOLTAGES, Trace

# The ringing of a line or a capacitor bank, and a CCVT's transient, have died by then.
SETTLING_CYCLES, SETTLED_CYCLES = 1.5, 4.0
# A phasor of pure noise stays under this many standard errors.
NOISE_MARGIN = 4.0


@dataclass(frozen=True, eq=False)
class Change:
    """RMS phasors, VA to IC, all with their angles at inception. Unlike a prefault, `before` may be dead."""

    recording: ShotRecording
    before: Complex
    after: Complex
    floor: Real
    """(6,) The most that noise makes of a phasor, or of its change."""
    rows: Complex
    """(rows, 6) From the first whole row after inception, until the next shot or the record's end."""

    @classmethod
    def of(cls, recording: ShotRecording, until_s: float) -> "Change | None":
        """None unless the record shows a state both before and after."""
        span, cycle_s, rows = recording.span, recording.trace.cycle_s, recording.rows
        if span.onset_s is None or span.gradual or recording.trace.record.prefault_assumed:
            return None
        before_s = (span.onset_s - LONGEST_PREFAULT_CYCLES * cycle_s, span.onset_s - GUARD_CYCLES * cycle_s)
        since = rows.within(span.inception_s, until_s)
        if not len(rows.within(*before_s)) or len(since) < 4:
            return None
        settled_s = min(span.inception_s + SETTLING_CYCLES * cycle_s, rows.opens_s[since[-1]] - cycle_s / 2)
        before = recording.prefault or recording.read(before_s)
        after = recording.read(
            (settled_s, min(settled_s + SETTLED_CYCLES * cycle_s, rows.closes_s[since[-1]]))
        )
        at = (span.inception_s, recording.frequency_hz)
        floor = NOISE_MARGIN * np.sqrt(2) * before.noise[:6] + 1e-6
        return cls(
            recording, before.at(*at)[:6], after.at(*at)[:6], floor, recording.turned_to(*at)[since, :6]
        )

    @property
    def trace(self) -> Trace:
        return self.recording.trace

    @property
    def terminal(self) -> str:
        return self.recording.terminal

    @property
    def step(self) -> Complex:
        return self.after - self.before

    @property
    def healthy_v(self) -> float:
        return float(np.abs(self.before[VOLTAGES]).max())

    @property
    def load_a(self) -> float:
        return float(np.abs(self.before[CURRENTS]).max())

    @property
    def peak_a(self) -> float:
        return float(np.abs(self.rows[:, CURRENTS]).max())

    def names(self, columns: np.ndarray) -> str:
        """The record's names of the phases marked true."""
        return "".join(
            sorted(name for name, marked in zip(self.trace.phases, columns, strict=True) if marked)
        )


def is_balanced(phases: Complex, within: float, floor: float = 0.0) -> bool:
    """Whether |X0| + |X2| stays under `within` of |X1|, in three phasors or every row of them."""
    zero, positive, negative = np.abs(to_sequence(phases)).T
    return bool(np.all(zero + negative <= within * positive + floor))
