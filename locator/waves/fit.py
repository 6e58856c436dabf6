"""The place that best fits some arrival times, by weighted least squares.

Each time is t = t0 + sum(T_k(x) (1 + e_k)), where T_k is its path's travel time in sections of kind k, e_k
the error of their speed, held near zero by its prior, and t0 the launch time, which a reflection's delay
lacks. Within a section that is linear in the place x.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from locator.line import Point
from locator.waves.travel_table import Path, TravelTable

OUTLIER_SIGMAS = 3.0


class Timing(NamedTuple):
    """A first front on the common clock, whose launch time is unknown, or a reflection's delay."""

    path: Path
    time_s: float
    sigma_s: float
    first: bool
    terminal: str
    role: str = "first"
    source: str | None = None
    doubtful: bool = False
    """Whether a reflection has the wrong size or polarity for its role, and may only happen to fit."""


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


def fit_place(table: TravelTable, index: int, timings: Sequence[Timing]) -> Fit:
    """Starts from a place on the table. A reflection that the rest contradict is left out."""
    timings = list(timings)
    while True:
        fit, misses = _solve(table, index, timings)
        reflections = [row for row, timing in enumerate(timings) if not timing.first]
        worst = max(reflections, key=lambda row: misses[row], default=None)
        if worst is None or misses[worst] < OUTLIER_SIGMAS or len(timings) < 3:
            return fit
        del timings[worst]


def _solve(table: TravelTable, index: int, timings: list[Timing]) -> tuple[Fit, list[float]]:
    """The unknowns are the shift along the line, the launch time, and each kind of section's speed."""
    sigma_s = np.array([timing.sigma_s for timing in timings])
    scale_s, kinds = float(sigma_s.min()), len(table.errors)
    speed = table.section(index).length / table.crossings[table.section(index).key].time_s
    rows = np.array(
        [
            [
                table.gradient(t.path, index) * speed * scale_s,
                t.first * scale_s,
                *(t.path.parts_s[:, index] * table.errors),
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
    low, high = table.line.span(table.section(index))
    point = Point(table.section(index).key, min(max(float(table.distance[index]) + shift, low), high))
    fit = Fit(
        point,
        excess * unit * math.sqrt(known_speed) if fixed else math.inf,
        excess * unit * math.sqrt(max(covariance[0, 0] - known_speed, 0.0)) if fixed else 0.0,
        _route_sigma(table, point),
        tuple(timings),
    )
    return fit, misses.tolist()


def _route_sigma(table: TravelTable, point: Point) -> float:
    """Greatest in the middle of a section, since the ends are known places."""
    section = table.line.section(point.section)
    share = (point.distance - table.line.node_distance(section.start)) / section.length
    measured = table.crossings[section.key].source in ("given", "permittivity")
    error = table.priors.measured_route if measured else table.priors.listed_route
    return error * section.length * 2 * math.sqrt(max(share * (1 - share), 0.0))
