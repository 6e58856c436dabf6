"""Weighs every place on the line against the fronts and echoes, and picks out those that remain possible."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from locator.line import Point
from locator.waves.echoes import MODE_SPREAD
from locator.waves.ends import End
from locator.waves.fit import Fit, Timing, fit_place
from locator.waves.grid import Grid, Path
from locator.waves.reflections import Expected, expected_echoes
from locator.waves.trace import Real

# The chance that a clock is wrong, or a pick is of the wrong wave, although the times fit the line.
CLOCK_DOUBT = 0.005
# Echoes at the two ends are partly the same waves, so their evidence doesn't simply multiply.
SHARED_EVIDENCE = 0.75
SPEED_SIGMAS = np.linspace(-3.5, 3.5, 29)
MAX_CANDIDATES = 6


@dataclass(frozen=True)
class Candidate:
    """`weights` is the probability that each place of the grid gives to this candidate."""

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
class Finding:
    """The candidates, likeliest first. `rest` is the probability of each place that none of them explains."""

    candidates: tuple[Candidate, ...]
    rest: Real


class Search:
    """Odds have a row for each speed tried and a column for each place."""

    def __init__(self, grid: Grid, ends: Sequence[End]) -> None:
        self.grid, self.ends = grid, list(ends)
        self._speed_prior = np.exp(-(SPEED_SIGMAS**2) / 2) / np.exp(-(SPEED_SIGMAS**2) / 2).sum()
        self._expected = {end.terminal: expected_echoes(grid, end) for end in ends}
        self._echo_odds = {end.terminal: self._odds_of_echoes(end) for end in ends}
        clocked = [end for end in ends if end.clock]
        # With three ends, any one of the clocks may be the wrong one.
        groups = [clocked, *(map(list, combinations(clocked, len(clocked) - 1)) if len(clocked) > 2 else ())]
        self._clock_odds = [
            (group, self._odds_of_clock(group) * (1.0 if group is clocked else CLOCK_DOUBT))
            for group in groups
            if len(group) > 1
        ]

    def find(self, prior: Real, *, clock: bool = True, echoes: Sequence[End] | None = None) -> Finding:
        """`prior` is each place's probability before the waves. `echoes` limits whose echoes count."""
        listening = self.ends if echoes is None else echoes
        power = SHARED_EVIDENCE if len(listening) > 1 else 1.0
        odds = self._speed_prior[:, None] * np.ones(len(self.grid))
        for end in listening:
            odds *= self._echo_odds[end.terminal] ** power
        if clock and self._clock_odds:
            odds *= CLOCK_DOUBT ** (len(self._clock_odds[0][0]) - 1) + sum(
                each for _, each in self._clock_odds
            )
        evidence = odds.sum(axis=0)
        rest = evidence * prior / (evidence @ prior)
        untried = np.ones(len(rest), dtype=bool)
        candidates: list[Candidate] = []
        for _ in range(3 * MAX_CANDIDATES):
            index = int(np.argmax(np.where(untried, evidence * np.sqrt(prior / self.grid.length), 0)))
            if rest[untried].sum() < 1e-4:
                break
            timings = self._timings(index, int(np.argmax(odds[:, index])), clock, listening)
            hill = _hill(evidence, index, self.grid.spans[self.grid.section(index).key]) & untried
            untried &= ~hill
            if timings:
                fit = fit_place(self.grid, index, timings)
                _add(self.grid, candidates, Candidate(fit, np.where(hill, rest, 0.0)))
                rest = np.where(hill, 0.0, rest)
        candidates.sort(key=lambda candidate: -candidate.probability)
        rest = rest + sum(candidate.weights for candidate in candidates[MAX_CANDIDATES:])
        return Finding(tuple(candidates[:MAX_CANDIDATES]), rest)

    def _times_s(self, path: Path) -> Real:
        return np.asarray(path.time_s + SPEED_SIGMAS[:, None] * self.grid.spread_s(path))

    def _blur_s(self, path: Path) -> float:
        """Enough that no peak falls between the places, or between the speeds, that are tried."""
        speed_step_s = np.abs(self.grid.spread_s(path)).max() * (SPEED_SIGMAS[1] - SPEED_SIGMAS[0])
        return math.hypot(2 * self.grid.step_s, 0.6 * speed_step_s)

    def _odds_of_echoes(self, end: End) -> Real:
        odds = np.ones((len(SPEED_SIGMAS), len(self.grid)))
        for expected in self._expected[end.terminal]:
            odds *= expected.odds(self._times_s(expected.path), self._blur_s(expected.path))
        return odds

    def _odds_of_clock(self, ends: list[End]) -> Real:
        """How well the fronts agree on one launch time, against fronts that might have come at any time."""
        paths = [self.grid.path(end.terminal) for end in ends]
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
        """The fronts and echoes that speak for one place."""
        timings = []
        if clock and self._clock_odds:
            group, odds = max(self._clock_odds, key=lambda each: each[1][speed, index])
            if odds[speed, index] > CLOCK_DOUBT ** (len(self._clock_odds[0][0]) - 1):
                timings += [
                    Timing(
                        self.grid.path(end.terminal), end.arrival_s, end.arrival_sigma_s, True, end.terminal
                    )
                    for end in group
                ]
        clocked = bool(timings)
        for end in listening:
            matches = (self._match(each, index, speed, clocked) for each in self._expected[end.terminal])
            # One echo can't be two of those expected.
            timings += {match.time_s: match for match in reversed(list(filter(None, matches)))}.values()
        return timings if any(timing.role != "round_trip" for timing in timings) else []

    def _match(self, expected: Expected, index: int, speed: int, clocked: bool) -> Timing | None:
        if not expected.echoes or expected.role == "repeat":
            return None
        path = expected.path
        due_s = path.parts_s[:, index] @ (1 + SPEED_SIGMAS[speed] * self.grid.errors)
        odds = expected.each_odds(np.array([due_s]), self._blur_s(path))[:, 0]
        if odds.max() < 1:
            return None
        echo = expected.echoes[int(np.argmax(odds))]
        # First fronts rise from a quiet line, so an echo that rises from ringing is not allowed to move them.
        if clocked and not echo.clear:
            return None
        end, sigma_s = expected.end, echo.sigma_s
        # The far end's echo is shaped by a bus that is not seen, and changes mode as it passes the fault.
        if expected.role == "far":
            sigma_s = math.hypot(sigma_s, MODE_SPREAD * end.reach_s)
        return Timing(path, float(echo.delay_s), sigma_s, False, end.terminal, expected.role, expected.source)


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


def _add(grid: Grid, candidates: list[Candidate], new: Candidate) -> None:
    """Two whose intervals overlap are one place, seen on both sides of a joint or through two lobes."""
    for number, old in enumerate(candidates):
        sigmas = old.fit.sigma, new.fit.sigma
        if max(sigmas) < math.inf and grid.line.separation(old.point, new.point) < 2 * sigmas[0]:
            candidates[number] = replace(old, weights=old.weights + new.weights)
            return
    candidates.append(new)
