"""The likelihood of the fronts and reflections for a fault at each place on the line.

    L(x) = sum over speeds v of p(v) * F(x, v) * product over terminals of R(x, v)

F is the odds of the first fronts' times on the common clock, and R those of one terminal's reflections
(`expected.py`), each against arrivals at random times. One error of speed is shared by the whole line. L is
tabulated, and each of its peaks is then found exactly by least squares (`fit.py`).
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from locator.line import Point
from locator.posterior import LineLikelihood, Posterior, flat, mixture, normal
from locator.priors import WavePriors
from locator.result import Location
from locator.waves.ends import End
from locator.waves.expected import ExpectedReflection, expected_reflections
from locator.waves.fit import Fit, Timing, fit_place
from locator.waves.through_wave import round_trip_reflection
from locator.waves.trace import Real
from locator.waves.travel_table import Path, TravelTable

# Reflections at the two ends are partly the same waves, so their evidence doesn't simply multiply.
SHARED_EVIDENCE = 0.75
SPEED_SIGMAS = np.linspace(-3.5, 3.5, 29)
MAX_PEAKS = 6


@dataclass(frozen=True)
class Peak:
    """A place that the waves fit. `weights` is the probability that it holds at each place of the table."""

    fit: Fit
    weights: Real

    @property
    def point(self) -> Point:
        return self.fit.point

    @property
    def probability(self) -> float:
        return float(self.weights.sum())

    @property
    def on_clock(self) -> bool:
        return any(timing.first for timing in self.fit.timings)


@dataclass(frozen=True)
class WaveLikelihood:
    """`odds` is L at each place of the table, and `peaks` are likeliest first."""

    table: TravelTable
    odds: Real
    peaks: tuple[Peak, ...]

    def along_line(self) -> LineLikelihood:
        """Each fitted peak is normal, with the area that it has in the table. The rest is as tabulated."""
        line, areas = self.table.line, self.odds * self.table.length
        parts = []
        for peak in (peak for peak in self.peaks if peak.fit.sigma < math.inf):
            parts.append((float(areas[peak.weights > 0].sum()), normal(line, peak.point, peak.fit.sigma)))
            areas = np.where(peak.weights > 0, 0.0, areas)
        wrong = self.table.priors.wrong_wave_chance * float(self.odds @ self.table.length)
        return mixture(line, [*parts, (float(areas.sum()), self.table.curves(areas)), (wrong, flat(line))])

    def place(self, peak: Peak) -> Location:
        """One peak with its own 95% interval."""
        line, sigma = self.table.line, peak.fit.sigma
        shape = normal(line, peak.point, sigma) if sigma < math.inf else self.table.curves(peak.weights)
        place = replace(Posterior(line, shape).places()[0], probability=None)
        return (
            replace(place, section=peak.point.section, distance=peak.point.distance)
            if sigma < math.inf
            else place
        )


class WaveModel:
    """What the ends would see of a fault at each place. Odds have a row for each speed tried."""

    def __init__(self, table: TravelTable, ends: Sequence[End]) -> None:
        self.table, self.ends = table, list(ends)
        self._speed_prior = np.exp(-(SPEED_SIGMAS**2) / 2) / np.exp(-(SPEED_SIGMAS**2) / 2).sum()
        self._expected = {end.terminal: expected_reflections(table, end) for end in ends}
        self._reflection_odds = {end.terminal: self._odds_of_reflections(end) for end in ends}
        clocked = [end for end in ends if end.clock]
        self._picked_on_clock = any(end.picks.first_s is not None for end in clocked)
        wrong = 1e-9 if self._picked_on_clock else _wrong_clock_chance(clocked, table.priors)
        self._all_clocks_wrong = wrong ** (len(clocked) - 1)
        # With three ends, any one of the clocks may be the wrong one.
        groups = [clocked, *(map(list, combinations(clocked, len(clocked) - 1)) if len(clocked) > 2 else ())]
        self._clock_odds = [
            (group, self._odds_of_clock(group) * (1.0 if group is clocked else wrong))
            for group in groups
            if len(group) > 1
        ]

    def likelihood(
        self, prior: Real, *, clock: bool = True, reflections: Sequence[End] | None = None
    ) -> WaveLikelihood:
        """`prior`, each place's probability before the waves, ranks the peaks and decides which are fitted.

        `reflections` limits whose reflections count, and `clock` says whether the first fronts' times do.
        """
        listening = self.ends if reflections is None else reflections
        if clock and self._picked_on_clock:
            # An engineer who moves a first front means the place to follow it, whatever else was found.
            listening = [end for end in listening if end.picks[1:] != (None, None)]
        power = SHARED_EVIDENCE if len(listening) > 1 else 1.0
        odds = self._speed_prior[:, None] * np.ones(len(self.table))
        for end in listening:
            odds *= self._reflection_odds[end.terminal] ** power
        if clock and self._clock_odds:
            odds *= self._all_clocks_wrong + sum(each for _, each in self._clock_odds)
        evidence = odds.sum(axis=0)
        rest = evidence * prior / (evidence @ prior)
        untried = np.ones(len(rest), dtype=bool)
        peaks: list[Peak] = []
        for _ in range(3 * MAX_PEAKS):
            index = int(np.argmax(np.where(untried, evidence * np.sqrt(prior / self.table.length), 0)))
            if rest[untried].sum() < 1e-4:
                break
            timings = self._timings(index, int(np.argmax(odds[:, index])), clock, listening)
            hill = _hill(evidence, index, self.table.spans[self.table.section(index).key]) & untried
            untried &= ~hill
            if timings:
                fit = fit_place(self.table, index, timings)
                _add(self.table, peaks, Peak(fit, np.where(hill, rest, 0.0)))
                rest = np.where(hill, 0.0, rest)
        peaks.sort(key=lambda peak: -peak.probability)
        return WaveLikelihood(self.table, evidence, tuple(peaks[:MAX_PEAKS]))

    def _times_s(self, path: Path) -> Real:
        return np.asarray(path.time_s + SPEED_SIGMAS[:, None] * self.table.spread_s(path))

    def _blur_s(self, path: Path) -> float:
        """Enough that no peak falls between the places, or between the speeds, that are tried."""
        speed_step_s = np.abs(self.table.spread_s(path)).max() * (SPEED_SIGMAS[1] - SPEED_SIGMAS[0])
        return math.hypot(2 * self.table.step_s, 0.6 * speed_step_s)

    def _odds_of_reflections(self, end: End) -> Real:
        odds = np.ones((len(SPEED_SIGMAS), len(self.table)))
        for expected in self._expected[end.terminal]:
            odds *= expected.odds(self._times_s(expected.path), self._blur_s(expected.path))
        return odds

    def _odds_of_clock(self, ends: list[End]) -> Real:
        """How well the fronts agree on one launch time, against fronts that might have come at any time."""
        paths = [self.table.path(end.terminal) for end in ends]
        launch_s = np.array(
            [end.arrival_s - self._times_s(path) for end, path in zip(ends, paths, strict=True)]
        )
        weights = np.array(
            [
                1 / (end.arrival_sigma_s**2 + self._blur_s(path) ** 2 / 2)
                for end, path in zip(ends, paths, strict=True)
            ]
        )
        mean_s = np.tensordot(weights, launch_s, axes=1) / weights.sum()
        misfit = np.tensordot(weights, (launch_s - mean_s) ** 2, axes=1)
        any_time_s = 2 * max(end.reach_s for end in ends) / math.sqrt(2 * math.pi)
        peak = any_time_s ** (len(ends) - 1) * math.sqrt(weights.prod() / weights.sum())
        # One pick in twenty is out by several times its deviation.
        return np.asarray(
            peak * (0.95 * np.exp(-misfit / 2) + 0.05 * np.exp(-misfit / 32) / 4 ** (len(ends) - 1))
        )

    def _timings(self, index: int, speed: int, clock: bool, listening: Sequence[End]) -> list[Timing]:
        """The fronts and reflections that speak for one place."""
        timings = []
        if clock and self._clock_odds:
            group, odds = max(self._clock_odds, key=lambda each: each[1][speed, index])
            if odds[speed, index] > self._all_clocks_wrong:
                timings += [
                    Timing(
                        self.table.path(end.terminal), end.arrival_s, end.arrival_sigma_s, True, end.terminal
                    )
                    for end in group
                ]
        clocked = bool(timings)
        for end in listening:
            matches = (self._match(each, index, speed, clocked) for each in self._expected[end.terminal])
            # One reflection can't be two of those expected.
            timings += {match.time_s: match for match in reversed(list(filter(None, matches)))}.values()
        return timings if any(timing.role != "round_trip" for timing in timings) else []

    def _match(self, expected: ExpectedReflection, index: int, speed: int, clocked: bool) -> Timing | None:
        if not expected.reflections or expected.role == "repeat":
            return None
        path = expected.path
        due_s = path.parts_s[:, index] @ (1 + SPEED_SIGMAS[speed] * self.table.errors)
        odds = expected.each_odds(np.array([due_s]), self._blur_s(path))[:, 0]
        if odds.max() < 1:
            return None
        reflection = expected.reflections[int(np.argmax(odds))]
        # First fronts rise from a quiet line, so a reflection that rises from ringing is not allowed to move
        # them.
        if clocked and not reflection.clear:
            return None
        end, sigma_s = expected.end, reflection.sigma_s
        # The far end's reflection is shaped by a bus that is not seen, and changes mode as it passes the
        # fault.
        if expected.role == "far":
            sigma_s = math.hypot(sigma_s, end.priors.mode_spread * end.reach_s)
        delay_s = float(reflection.delay_s)
        if end.picks.first_s is not None and expected.sign:
            # The place follows a moved front by the fault's own reflection. The others only vouch for it.
            delay_s, sigma_s = (
                (delay_s - end.moved_s, sigma_s) if expected.role == "fault" else (delay_s, 1e3 * sigma_s)
            )
        doubtful = reflection.size * expected.sign < 0
        if expected.role == "far" and expected.source:
            # The round trip is reflected twice and passes the fault twice, so it must be the smaller.
            trip = round_trip_reflection(self.table.line, end, expected.source)
            doubtful = doubtful or bool(trip and trip.weight > reflection.weight)
        return Timing(path, delay_s, sigma_s, False, end.terminal, expected.role, expected.source, doubtful)


def _wrong_clock_chance(clocked: Sequence[End], priors: WavePriors) -> float:
    vouched = all(end.record.clock_error_s is not None for end in clocked)
    return priors.wrong_clock_chance if vouched else priors.unstated_clock_chance


def _hill(evidence: Real, top: int, section: slice) -> np.ndarray:
    """The places round one that the evidence falls away from, or stays level with."""
    hill = np.zeros(len(evidence), dtype=bool)
    for step, stop in ((1, section.stop), (-1, section.start - 1)):
        way = np.arange(top, stop, step)
        values = evidence[way]
        lowest = np.minimum.accumulate(values)
        # It ends where another hill begins, or on the plain below it.
        ended = (
            (values > 2 * lowest) | (values < 1e-4 * values[0]) | ((values < values[0] / 3) & _level(values))
        )
        hill[way[: int(np.argmax(ended)) if ended.any() else None]] = True
    return hill


def _level(values: Real) -> np.ndarray:
    return np.asarray(np.abs(np.diff(values, prepend=np.inf)) < 1e-3 * values)


def _add(table: TravelTable, peaks: list[Peak], new: Peak) -> None:
    """Two whose intervals overlap are one place, seen on both sides of a joint or through two lobes."""
    for number, old in enumerate(peaks):
        sigmas = old.fit.sigma, new.fit.sigma
        if max(sigmas) < math.inf and table.line.separation(old.point, new.point) < 2 * sigmas[0]:
            peaks[number] = replace(old, weights=old.weights + new.weights)
            return
    peaks.append(new)
