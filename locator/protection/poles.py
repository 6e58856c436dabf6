"""When each pole of a breaker stopped and started to conduct, from its current alone.

With T the period, a(t) = (i(t) - 2 i(t + T/2) + i(t + T)) / 4 is the alternating current from t on. It passes
a sine whole, and next to nothing of the slow tail that a CT leaves after an interruption. A pole is open
where the RMS of a(t) is down in the noise. A current that only falls, to the load or to the line's charging
current, is no interruption.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.ndimage import uniform_filter1d

from locator.line.sequence import Real
from locator.signals.shots import runs
from locator.signals.trace import CURRENTS, Trace

# What an open pole may still show (crosstalk, grading capacitors): of the largest current, and of the load.
RESIDUE_OF_PEAK, RESIDUE_OF_LOAD = 0.002, 0.05
# The current has stopped once it stays under this share of its last peak. A recorder's filter rings below it.
STOPPED_SHARE = 0.06
# No breaker recloses faster, so a current that is back sooner has restruck.
SHORTEST_DEAD_TIME_CYCLES = 8.0
SHORTEST_LULL_CYCLES = 0.4
# A relay's one-cycle filter lets the current fall to that share about this long after the interruption.
FILTER_DELAY_CYCLES = 0.8


@dataclass(frozen=True)
class Opening:
    """One stretch in which a pole carried nothing, in seconds from the record's first sample."""

    phase: str
    start_s: float
    end_s: float | None
    """None where it lasts to the record's end."""
    interrupted_a: float
    """RMS, over the last cycle of conduction."""
    restruck: bool = False


@dataclass(frozen=True)
class PoleCurrents:
    """A record's three currents. `charging_a` is what the line draws with its far end open, RMS."""

    trace: Trace
    charging_a: float

    @cached_property
    def currents_a(self) -> Real:
        """Without the constant values that some converters put on both sides of a shorter recording.

        They start and stop every current dead in mid-wave, as no breaker does.
        """
        currents_a, cycle = self.trace.samples[CURRENTS], self.trace.count(1)
        moving = np.flatnonzero(np.diff(currents_a).any(axis=0))
        if len(moving) < 2 * cycle or moving[0] < cycle:
            return currents_a
        end = int(moving[-1])
        last_cycle = np.abs(currents_a[:, end - cycle : end])
        in_mid_wave = last_cycle[:, -1] > 0.3 * last_cycle.max(axis=1)
        return currents_a[:, :end] if in_mid_wave.sum() > 1 else currents_a

    def _ahead(self, cycles: float) -> Real:
        later = np.arange(self.currents_a.shape[1]) + self.trace.count(cycles)
        return self.currents_a.take(later, axis=1, mode="clip")

    @cached_property
    def levels_a(self) -> Real:
        """The RMS of a(t) over the half cycle that starts at each sample, a row for each phase."""
        half = self.trace.count(0.5)
        power = ((self.currents_a - 2 * self._ahead(0.5) + self._ahead(1)) / 4) ** 2
        mean = uniform_filter1d(power, half, origin=-(half // 2), mode="nearest")
        # Less than a cycle before the record's end, a sine can't be told from nothing.
        return np.sqrt(np.abs(mean[:, : -self.trace.count(1)]))

    @cached_property
    def noise_a(self) -> float:
        """A sample's standard deviation, by i(t - dt) - 2 cos(w dt) i(t) + i(t + dt), which no sine has."""
        twice_cosine, values = 2 * np.cos(2 * np.pi / self.trace.per_cycle), self.currents_a
        rest = np.abs(values[:, :-2] - twice_cosine * values[:, 1:-1] + values[:, 2:])
        return float(1.48 * np.median(rest) / np.sqrt(2 + twice_cosine**2))

    @cached_property
    def load_a(self) -> float:
        """RMS, at the record's start, in the middle one of the three phases."""
        return float(np.median(self.currents_a[:, : self.trace.count(1)].std(axis=1)))

    @cached_property
    def floor_a(self) -> float:
        """The level under which a pole carries nothing."""
        of_load = min(RESIDUE_OF_LOAD * self.load_a, 0.4 * self.charging_a)
        return max(1.5 * self.noise_a, RESIDUE_OF_PEAK * float(self.levels_a.max()), of_load, 1e-9)

    @property
    def carried_load(self) -> bool:
        return self.load_a > 3 * self.floor_a

    def openings(self, since_s: float) -> list[Opening]:
        """Every pole's, from `since_s` on, in the order of time."""
        first, found = self.trace.index_at(since_s), []
        for row in range(3):
            stops = self._stops(row, first)
            found += [*stops, *self._lulls(row, first, stops)]
        return sorted(found, key=lambda opening: opening.start_s)

    def _stops(self, row: int, first: int) -> list[Opening]:
        trace, levels = self.trace, self.levels_a[row]
        cycle, found = trace.count(1), []
        # A stretch must touch the floor, and lasts while it stays near it.
        for start, end in runs((levels < 2 * self.floor_a) & ~trace.missing[: len(levels)]):
            is_last = end == len(levels) - 1
            if start <= first or np.median(levels[start : end + 1]) > self.floor_a:
                continue
            stopped, peak_a = self._last_conducting(row, start)
            resumed = None if is_last else self._first_conducting(row, end)
            restruck = resumed is not None and resumed - stopped < SHORTEST_DEAD_TIME_CYCLES * cycle
            # A healthy phase's small current may cancel for a while, with every breaker closed.
            if peak_a < 4 * self.floor_a or (restruck and peak_a < 0.3 * self.levels_a.max()):
                continue
            found.append(self._opening(row, stopped, resumed, restruck))
        return found

    def _last_conducting(self, row: int, quiet: int) -> tuple[int, float]:
        """The last sample before a quiet stretch that differs from the one half a cycle on; and the peak."""
        trace, values = self.trace, self.currents_a[row]
        span = np.arange(max(quiet - trace.count(2.5), 0), min(quiet + trace.count(1), len(values)))
        moved = np.abs(values[span] - values.take(span + trace.count(0.5), mode="clip"))
        peak_a = float(moved.max()) / 2
        loud = np.flatnonzero(moved > max(6 * self.noise_a, STOPPED_SHARE * peak_a))
        return int(span[loud[-1]]) if len(loud) else quiet, peak_a

    def _first_conducting(self, row: int, quiet: int) -> int:
        ahead = self.currents_a[row, quiet : quiet + self.trace.count(2.5)]
        moved = np.abs(ahead - ahead[0])
        return quiet + int(
            np.argmax(moved > max(min(6 * self.noise_a, 0.5 * moved.max()), 0.05 * moved.max()))
        )

    def _lulls(self, row: int, first: int, stops: list[Opening]) -> list[Opening]:
        """An interruption that failed within a cycle or so, which is too brief to show in the levels.

        A saturated CT too gives nothing for part of a cycle, but it does so cycle after cycle.
        """
        trace, size = self.trace, np.abs(self.currents_a[row])
        if trace.record.filtered or self.levels_a[row].max() < 0.5 * self.levels_a.max():
            return []
        cycle, peak_a = trace.count(1), float(size.max())
        lulls = [
            (start, end)
            for start, end in runs((size < 0.02 * peak_a) & ~trace.missing[: len(size)])
            if start > first
            and 0.3 * cycle <= end - start < 2 * cycle
            and size[max(start - cycle // 2, 0) : start].max() > 0.3 * peak_a
            and size[end : end + cycle].max() > 0.3 * peak_a
        ]
        return [
            self._opening(row, start - 1, end + 1, restruck=True)
            for start, end in lulls
            if end - start + 1 >= SHORTEST_LULL_CYCLES * cycle
            and start > first + 1.5 * cycle
            and sum(abs(start - other) < 1.5 * cycle for other, _ in lulls) == 1
            and all(abs(stop.start_s - trace.time_at(start)) > trace.cycle_s / 2 for stop in stops)
        ]

    def _opening(self, row: int, stopped: int, resumed: int | None, restruck: bool) -> Opening:
        trace = self.trace
        start_s = trace.time_at(stopped + 0.5) - FILTER_DELAY_CYCLES * trace.filter_s
        last = trace.index_at(start_s)
        interrupted_a = float(self.currents_a[row, max(last - trace.count(1), 0) : last + 1].std())
        end_s = None if resumed is None else trace.time_at(resumed - 0.5)
        return Opening(trace.phases[row], start_s, end_s, interrupted_a, restruck)

    def zeros_passed(self, opening: Opening, since_s: float) -> int:
        """The chances to interrupt that a pole let go by. A small current with an offset may give it none."""
        trace = self.trace
        span = slice(trace.index_at(since_s), trace.index_at(opening.start_s - trace.cycle_s / 4))
        values = self.currents_a[trace.phases.index(opening.phase), span]
        return int(np.count_nonzero(np.diff(np.sign(values[np.abs(values) > 3 * self.noise_a]))))

    def overcurrent_until_s(self, inception_s: float) -> float | None:
        """When the overcurrent that began at inception ended, to half a cycle. Infinite if it never did.

        None where this end fed none.
        """
        trace = self.trace
        first = trace.index_at(inception_s)
        largest_a = self.levels_a[:, first:].max(axis=0)
        before_a = self.load_a if first > trace.count(1) else 0.0
        early_a = float(largest_a[: trace.count(3)].max(initial=0))
        if early_a < 1.5 * before_a + 4 * self.floor_a:
            return None
        heavy = runs(largest_a > before_a + 0.3 * (early_a - before_a), trace.count(3))
        if heavy[0][1] == len(largest_a) - 1:
            return np.inf
        return trace.time_at(first + heavy[0][1]) + 0.6 * trace.cycle_s - 0.5 * trace.filter_s
