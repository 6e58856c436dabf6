"""The place that best fits some arrival times, by weighted least squares, with the wave's speed left free."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from locator.line import Line, Point
from locator.waves.grid import Grid, Path

# Sag and the terrain make the conductor longer than the route, and by a different share in each span.
ROUTE_ERROR_MEASURED = 0.001
# Where nobody has measured the line, its listed length and distances may be a survey's or a planner's.
ROUTE_ERROR = 0.004
OUTLIER_SIGMAS = 3.0


class Timing(NamedTuple):
    """A first front on the common clock, whose launch time is unknown, or an echo's delay after its front."""

    path: Path
    time_s: float
    sigma_s: float
    first: bool
    terminal: str
    role: str = "first"
    source: str | None = None


@dataclass(frozen=True)
class Fit:
    """Deviations are in the line's unit. `timing_sigma` is infinite where the times don't fix the place."""

    point: Point
    timing_sigma: float
    speed_sigma: float
    route_sigma: float
    timings: tuple[Timing, ...]

    @property
    def sigma(self) -> float:
        return math.hypot(self.timing_sigma, self.speed_sigma, self.route_sigma)


def fit_place(grid: Grid, index: int, timings: Sequence[Timing]) -> Fit:
    """Starts from a place on the grid. An echo that the rest contradict is left out."""
    timings = list(timings)
    while True:
        fit, misses = _solve(grid, index, timings)
        echoes = [row for row, timing in enumerate(timings) if not timing.first]
        worst = max(echoes, key=lambda row: misses[row], default=None)
        if worst is None or misses[worst] < OUTLIER_SIGMAS or len(timings) < 3:
            return fit
        del timings[worst]


def _solve(grid: Grid, index: int, timings: list[Timing]) -> tuple[Fit, list[float]]:
    """The unknowns are the shift along the line, the launch time, and each kind of section's speed."""
    sigma_s = np.array([timing.sigma_s for timing in timings])
    scale_s, kinds = float(sigma_s.min()), len(grid.errors)
    speed = grid.section(index).length / grid.crossings[grid.section(index).key].time_s
    rows = np.array(
        [
            [
                grid.gradient(t.path, index) * speed * scale_s,
                t.first * scale_s,
                *(t.path.parts_s[:, index] * grid.errors),
            ]
            for t in timings
        ]
    )
    residual_s = np.array([timing.time_s - timing.path.parts_s[:, index].sum() for timing in timings])
    first = np.array([timing.first for timing in timings])
    if first.any():
        residual_s[first] -= residual_s[first].mean()
    rows, residual = rows / sigma_s[:, None], residual_s / sigma_s
    normal = rows.T @ rows + np.diag([1e-12, 1e-12] + [1.0] * kinds)
    covariance = np.linalg.inv(normal)
    solution = covariance @ rows.T @ residual
    misses = np.abs(residual - rows @ solution)
    # Times that disagree among themselves were worse than they claimed.
    spare = max(len(timings) - 1 - first.any(), 1)
    excess = max(1.0, math.sqrt((misses @ misses + solution[2:] @ solution[2:]) / spare))
    unit = speed * scale_s
    known_speed = float(np.linalg.inv(normal[:2, :2])[0, 0])
    fixed = known_speed < 1e9
    shift = float(solution[0]) * unit if fixed else 0.0
    point = moved(grid.line, grid.point(index), shift)
    fit = Fit(
        point,
        excess * unit * math.sqrt(known_speed) if fixed else math.inf,
        excess * unit * math.sqrt(max(covariance[0, 0] - known_speed, 0.0)) if fixed else 0.0,
        _route_sigma(grid, point),
        tuple(timings),
    )
    return fit, misses.tolist()


def moved(line: Line, point: Point, shift: float) -> Point:
    """A point shifted away from the first terminal, and kept on its section."""
    low, high = line.span(line.section(point.section))
    return Point(point.section, min(max(point.distance + shift, low), high))


def _route_sigma(grid: Grid, point: Point) -> float:
    """Greatest in the middle of a section, since the ends are known places."""
    section = grid.line.section(point.section)
    share = (point.distance - grid.line.node_distance(section.start)) / section.length
    measured = grid.crossings[section.key].source in ("given", "permittivity")
    error = ROUTE_ERROR_MEASURED if measured else ROUTE_ERROR
    return error * section.length * 2 * math.sqrt(max(share * (1 - share), 0.0))
